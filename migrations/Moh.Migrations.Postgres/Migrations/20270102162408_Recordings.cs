using System;
using Microsoft.EntityFrameworkCore.Migrations;
using Npgsql.EntityFrameworkCore.PostgreSQL.Metadata;

#nullable disable

namespace Moh.Migrations.Postgres.Migrations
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
                    uuid = table.Column<Guid>(type: "uuid", nullable: false),
                    node = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    folder = table.Column<Guid>(type: "uuid", nullable: false),
                    name = table.Column<string>(type: "text", nullable: false),
                    is_deleted = table.Column<bool>(type: "boolean", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_recording_files", x => new { x.uuid, x.node });
                });

            migrationBuilder.CreateTable(
                name: "moh_recording_talks",
                columns: table => new
                {
                    uuid = table.Column<Guid>(type: "uuid", nullable: false),
                    began_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    queue = table.Column<string>(type: "character varying(255)", maxLength: 255, nullable: false),
                    @operator = table.Column<string>(name: "operator", type: "character varying(255)", maxLength: 255, nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_recording_talks", x => new { x.uuid, x.began_at });
                });

            migrationBuilder.CreateTable(
                name: "moh_recordings",
                columns: table => new
                {
                    id = table.Column<long>(type: "bigint", nullable: false)
                        .Annotation("Npgsql:ValueGenerationStrategy", NpgsqlValueGenerationStrategy.IdentityByDefaultColumn),
                    uuid = table.Column<Guid>(type: "uuid", nullable: false),
                    call_id = table.Column<string>(type: "text", nullable: false),
                    short_call_id = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    call_from = table.Column<string>(type: "text", nullable: false),
                    caller = table.Column<string>(type: "character varying(255)", maxLength: 255, nullable: true),
                    caller_key = table.Column<string>(type: "character varying(255)", maxLength: 255, nullable: false),
                    caller_name = table.Column<string>(type: "text", nullable: true),
                    arrived_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    started_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    node = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    opened_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    ended_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: true),
                    ended_by = table.Column<string>(type: "character varying(32)", maxLength: 32, nullable: true),
                    duration_ms = table.Column<long>(type: "bigint", nullable: false),
                    bytes = table.Column<long>(type: "bigint", nullable: false),
                    has_parts = table.Column<bool>(type: "boolean", nullable: false)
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
