using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace Moh.Migrations.Sqlite.Migrations
{
    /// <inheritdoc />
    internal sealed partial class ZrtpEnrolments : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.CreateTable(
                name: "moh_zrtp_enrolments",
                columns: table => new
                {
                    node = table.Column<string>(type: "TEXT", maxLength: 64, nullable: false),
                    zid = table.Column<string>(type: "TEXT", maxLength: 24, nullable: false),
                    operator_name = table.Column<string>(type: "TEXT", maxLength: 100, nullable: false),
                    client = table.Column<string>(type: "TEXT", nullable: false),
                    sas = table.Column<string>(type: "TEXT", nullable: false),
                    secret = table.Column<byte[]>(type: "BLOB", nullable: false),
                    enrolled_at = table.Column<DateTime>(type: "TEXT", nullable: false),
                    confirmed_at = table.Column<DateTime>(type: "TEXT", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_zrtp_enrolments", x => new { x.node, x.zid });
                });
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "moh_zrtp_enrolments");
        }
    }
}
