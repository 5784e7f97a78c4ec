using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace Moh.Migrations.Sqlite.Migrations
{
    /// <inheritdoc />
    internal sealed partial class Zrtp : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.CreateTable(
                name: "moh_zrtp_identity",
                columns: table => new
                {
                    id = table.Column<long>(type: "INTEGER", nullable: false),
                    zid = table.Column<string>(type: "TEXT", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_zrtp_identity", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "moh_zrtp_peers",
                columns: table => new
                {
                    zid = table.Column<string>(type: "TEXT", maxLength: 24, nullable: false),
                    uri = table.Column<string>(type: "TEXT", nullable: false),
                    client = table.Column<string>(type: "TEXT", nullable: false),
                    sas = table.Column<string>(type: "TEXT", nullable: false),
                    state = table.Column<string>(type: "TEXT", nullable: false),
                    seen_at = table.Column<DateTime>(type: "TEXT", nullable: false),
                    expires_at = table.Column<DateTime>(type: "TEXT", nullable: false),
                    rs1 = table.Column<byte[]>(type: "BLOB", nullable: false),
                    rs2 = table.Column<byte[]>(type: "BLOB", nullable: true),
                    pending = table.Column<byte[]>(type: "BLOB", nullable: true),
                    pending_expires_at = table.Column<DateTime>(type: "TEXT", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_zrtp_peers", x => x.zid);
                });
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "moh_zrtp_identity");

            migrationBuilder.DropTable(
                name: "moh_zrtp_peers");
        }
    }
}
