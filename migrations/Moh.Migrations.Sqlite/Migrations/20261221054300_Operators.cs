using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace Moh.Migrations.Sqlite.Migrations
{
    /// <inheritdoc />
    internal sealed partial class Operators : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.CreateTable(
                name: "moh_operators",
                columns: table => new
                {
                    id = table.Column<long>(type: "INTEGER", nullable: false)
                        .Annotation("Sqlite:Autoincrement", true),
                    name = table.Column<string>(type: "TEXT", maxLength: 100, nullable: false),
                    uri = table.Column<string>(type: "TEXT", nullable: false),
                    queues = table.Column<string>(type: "TEXT", nullable: true),
                    tier = table.Column<int>(type: "INTEGER", nullable: true, defaultValue: 1),
                    presence = table.Column<string>(type: "TEXT", nullable: true, defaultValue: "logged_out")
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_operators", x => x.id);
                });

            migrationBuilder.CreateIndex(
                name: "IX_moh_operators_name",
                table: "moh_operators",
                column: "name",
                unique: true);
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "moh_operators");
        }
    }
}
