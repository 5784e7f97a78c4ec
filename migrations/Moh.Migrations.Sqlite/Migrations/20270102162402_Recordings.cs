using System;
using Microsoft.EntityFrameworkCore.Migrations;

#nullable disable

namespace Moh.Migrations.Sqlite.Migrations
{
    /// <inheritdoc />
    internal sealed partial class Recordings : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.CreateTable(
                name: "moh_recording_files",
                columns: table => new
                {
                    uuid = table.Column<Guid>(type: "TEXT", nullable: false),
                    node = table.Column<string>(type: "TEXT", maxLength: 100, nullable: false),
                    folder = table.Column<Guid>(type: "TEXT", nullable: false),
                    name = table.Column<string>(type: "TEXT", nullable: false),
                    is_deleted = table.Column<bool>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_recording_files", x => new { x.uuid, x.node });
                });

            migrationBuilder.CreateTable(
                name: "moh_recording_talks",
                columns: table => new
                {
                    uuid = table.Column<Guid>(type: "TEXT", nullable: false),
                    began_at = table.Column<DateTime>(type: "TEXT", nullable: false),
                    queue = table.Column<string>(type: "TEXT", maxLength: 255, nullable: false),
                    @operator = table.Column<string>(name: "operator", type: "TEXT", maxLength: 255, nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_recording_talks", x => new { x.uuid, x.began_at });
                });

            migrationBuilder.CreateTable(
                name: "moh_recordings",
                columns: table => new
                {
                    id = table.Column<long>(type: "INTEGER", nullable: false)
                        .Annotation("Sqlite:Autoincrement", true),
                    uuid = table.Column<Guid>(type: "TEXT", nullable: false),
                    call_id = table.Column<string>(type: "TEXT", nullable: false),
                    short_call_id = table.Column<string>(type: "TEXT", maxLength: 100, nullable: false),
                    call_from = table.Column<string>(type: "TEXT", nullable: false),
                    caller = table.Column<string>(type: "TEXT", maxLength: 255, nullable: true),
                    caller_key = table.Column<string>(type: "TEXT", maxLength: 255, nullable: false),
                    caller_name = table.Column<string>(type: "TEXT", nullable: true),
                    arrived_at = table.Column<DateTime>(type: "TEXT", nullable: false),
                    started_at = table.Column<DateTime>(type: "TEXT", nullable: false),
                    node = table.Column<string>(type: "TEXT", maxLength: 100, nullable: false),
                    opened_at = table.Column<DateTime>(type: "TEXT", nullable: false),
                    ended_at = table.Column<DateTime>(type: "TEXT", nullable: true),
                    ended_by = table.Column<string>(type: "TEXT", maxLength: 32, nullable: true),
                    duration_ms = table.Column<long>(type: "INTEGER", nullable: false),
                    bytes = table.Column<long>(type: "INTEGER", nullable: false),
                    has_parts = table.Column<bool>(type: "INTEGER", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_recordings", x => x.id);
                });

            migrationBuilder.CreateIndex(
                name: "IX_moh_recording_files_is_deleted",
                table: "moh_recording_files",
                column: "is_deleted");

            migrationBuilder.CreateIndex(
                name: "IX_moh_recordings_arrived_at",
                table: "moh_recordings",
                column: "arrived_at");

            migrationBuilder.CreateIndex(
                name: "IX_moh_recordings_caller_key",
                table: "moh_recordings",
                column: "caller_key");

            migrationBuilder.CreateIndex(
                name: "IX_moh_recordings_ended_at",
                table: "moh_recordings",
                column: "ended_at");

            migrationBuilder.CreateIndex(
                name: "IX_moh_recordings_has_parts",
                table: "moh_recordings",
                column: "has_parts");

            migrationBuilder.CreateIndex(
                name: "IX_moh_recordings_short_call_id",
                table: "moh_recordings",
                column: "short_call_id");

            migrationBuilder.CreateIndex(
                name: "IX_moh_recordings_started_at",
                table: "moh_recordings",
                column: "started_at");

            migrationBuilder.CreateIndex(
                name: "IX_moh_recordings_uuid",
                table: "moh_recordings",
                column: "uuid",
                unique: true);
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "moh_recording_files");

            migrationBuilder.DropTable(
                name: "moh_recording_talks");

            migrationBuilder.DropTable(
                name: "moh_recordings");
        }
    }
}
