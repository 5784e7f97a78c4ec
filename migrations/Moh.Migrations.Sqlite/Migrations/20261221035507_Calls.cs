using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace Moh.Migrations.Sqlite.Migrations
{
    /// <inheritdoc />
    internal sealed partial class Calls : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.CreateTable(
                name: "moh_calls",
                columns: table => new
                {
                    id = table.Column<Guid>(type: "TEXT", nullable: false),
                    short_call_id = table.Column<string>(type: "TEXT", maxLength: 100, nullable: false),
                    mohq_id = table.Column<int>(type: "INTEGER", nullable: false),
                    call_id = table.Column<string>(type: "TEXT", nullable: false),
                    call_status = table.Column<int>(type: "INTEGER", nullable: false),
                    call_from = table.Column<string>(type: "TEXT", nullable: false),
                    call_contact = table.Column<string>(type: "TEXT", nullable: true),
                    arrived_at = table.Column<DateTime>(type: "TEXT", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_calls", x => x.id);
                });
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "moh_calls");
        }
    }
}
