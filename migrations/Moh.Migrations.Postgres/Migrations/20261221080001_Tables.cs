using System;
using Microsoft.EntityFrameworkCore.Migrations;
using Npgsql.EntityFrameworkCore.PostgreSQL.Metadata;

#nullable disable

namespace Moh.Migrations.Postgres.Migrations
{
    /// <inheritdoc />
    internal sealed partial class Tables : Migration
    {
        /// <inheritdoc />
        protected override void Up(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.CreateTable(
                name: "moh_calls",
                columns: table => new
                {
                    id = table.Column<Guid>(type: "uuid", nullable: false),
                    short_call_id = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    mohq_id = table.Column<int>(type: "integer", nullable: false),
                    call_id = table.Column<string>(type: "text", nullable: false),
                    call_status = table.Column<int>(type: "integer", nullable: false),
                    call_from = table.Column<string>(type: "text", nullable: false),
                    call_contact = table.Column<string>(type: "text", nullable: true),
                    arrived_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    node = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false, defaultValue: "")
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_calls", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "moh_claims",
                columns: table => new
                {
                    name = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    node = table.Column<string>(type: "character varying(64)", maxLength: 64, nullable: false),
                    version = table.Column<long>(type: "bigint", nullable: false),
                    is_engaged = table.Column<bool>(type: "boolean", nullable: false),
                    report = table.Column<string>(type: "text", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_claims", x => new { x.name, x.node });
                });

            migrationBuilder.CreateTable(
                name: "moh_history",
                columns: table => new
                {
                    id = table.Column<long>(type: "bigint", nullable: false)
                        .Annotation("Npgsql:ValueGenerationStrategy", NpgsqlValueGenerationStrategy.IdentityByDefaultColumn),
                    uuid = table.Column<Guid>(type: "uuid", nullable: false),
                    queue = table.Column<string>(type: "text", nullable: false),
                    call_id = table.Column<string>(type: "text", nullable: false),
                    call_from = table.Column<string>(type: "text", nullable: false),
                    caller_name = table.Column<string>(type: "text", nullable: true),
                    arrived_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    answered_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: true),
                    ended_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    wait_ms = table.Column<long>(type: "bigint", nullable: false),
                    talk_ms = table.Column<long>(type: "bigint", nullable: true),
                    @operator = table.Column<string>(name: "operator", type: "text", nullable: true),
                    outcome = table.Column<string>(type: "text", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_history", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "moh_nodes",
                columns: table => new
                {
                    name = table.Column<string>(type: "character varying(64)", maxLength: 64, nullable: false),
                    run = table.Column<Guid>(type: "uuid", nullable: false),
                    version = table.Column<string>(type: "text", nullable: false),
                    started_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    renewed_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    expires_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    state = table.Column<string>(type: "text", nullable: false),
                    calls = table.Column<int>(type: "integer", nullable: false),
                    max_calls = table.Column<int>(type: "integer", nullable: false),
                    skew_ms = table.Column<long>(type: "bigint", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_nodes", x => x.name);
                });

            migrationBuilder.CreateTable(
                name: "moh_operators",
                columns: table => new
                {
                    id = table.Column<long>(type: "bigint", nullable: false)
                        .Annotation("Npgsql:ValueGenerationStrategy", NpgsqlValueGenerationStrategy.IdentityByDefaultColumn),
                    name = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    uri = table.Column<string>(type: "text", nullable: false),
                    queues = table.Column<string>(type: "text", nullable: true),
                    tier = table.Column<int>(type: "integer", nullable: true, defaultValue: 1),
                    presence = table.Column<string>(type: "text", nullable: true, defaultValue: "logged_out")
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_operators", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "moh_queue_settings",
                columns: table => new
                {
                    queue = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    name = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    value = table.Column<string>(type: "text", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_queue_settings", x => new { x.queue, x.name });
                });

            migrationBuilder.CreateTable(
                name: "moh_requests",
                columns: table => new
                {
                    id = table.Column<Guid>(type: "uuid", nullable: false),
                    sender = table.Column<string>(type: "character varying(64)", maxLength: 64, nullable: false),
                    node = table.Column<string>(type: "character varying(64)", maxLength: 64, nullable: false),
                    saved_call = table.Column<Guid>(type: "uuid", nullable: true),
                    body = table.Column<string>(type: "text", nullable: false),
                    expires_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    is_taken = table.Column<bool>(type: "boolean", nullable: false),
                    reply = table.Column<string>(type: "text", nullable: true),
                    outcome = table.Column<string>(type: "text", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_requests", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "moh_saved_calls",
                columns: table => new
                {
                    id = table.Column<Guid>(type: "uuid", nullable: false),
                    node = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    queue = table.Column<string>(type: "text", nullable: false),
                    call_id = table.Column<string>(type: "text", nullable: false),
                    status = table.Column<int>(type: "integer", nullable: false),
                    is_ready = table.Column<bool>(type: "boolean", nullable: false),
                    rank = table.Column<long>(type: "bigint", nullable: false),
                    arrival = table.Column<long>(type: "bigint", nullable: false),
                    view = table.Column<string>(type: "text", nullable: false),
                    state = table.Column<string>(type: "text", nullable: false),
                    saved_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_saved_calls", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "moh_saved_notes",
                columns: table => new
                {
                    node = table.Column<string>(type: "character varying(100)", maxLength: 100, nullable: false),
                    name = table.Column<string>(type: "character varying(32)", maxLength: 32, nullable: false),
                    state = table.Column<string>(type: "text", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_saved_notes", x => new { x.node, x.name });
                });

            migrationBuilder.CreateTable(
                name: "moh_zrtp_identity",
                columns: table => new
                {
                    id = table.Column<long>(type: "bigint", nullable: false),
                    zid = table.Column<string>(type: "text", nullable: false)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_zrtp_identity", x => x.id);
                });

            migrationBuilder.CreateTable(
                name: "moh_zrtp_peers",
                columns: table => new
                {
                    zid = table.Column<string>(type: "character varying(89)", maxLength: 89, nullable: false),
                    uri = table.Column<string>(type: "text", nullable: false),
                    client = table.Column<string>(type: "text", nullable: false),
                    sas = table.Column<string>(type: "text", nullable: false),
                    state = table.Column<string>(type: "text", nullable: false),
                    seen_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    expires_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: false),
                    rs1 = table.Column<byte[]>(type: "bytea", nullable: false),
                    rs2 = table.Column<byte[]>(type: "bytea", nullable: true),
                    pending = table.Column<byte[]>(type: "bytea", nullable: true),
                    pending_expires_at = table.Column<DateTime>(type: "timestamp with time zone", nullable: true)
                },
                constraints: table =>
                {
                    table.PrimaryKey("PK_moh_zrtp_peers", x => x.zid);
                });

            migrationBuilder.CreateIndex(
                name: "IX_moh_history_arrived_at",
                table: "moh_history",
                column: "arrived_at");

            migrationBuilder.CreateIndex(
                name: "IX_moh_history_queue_arrived_at",
                table: "moh_history",
                columns: new[] { "queue", "arrived_at" });

            migrationBuilder.CreateIndex(
                name: "IX_moh_history_uuid",
                table: "moh_history",
                column: "uuid",
                unique: true);

            migrationBuilder.CreateIndex(
                name: "IX_moh_operators_name",
                table: "moh_operators",
                column: "name",
                unique: true);

            migrationBuilder.CreateIndex(
                name: "IX_moh_requests_saved_call",
                table: "moh_requests",
                column: "saved_call",
                unique: true);
        }

        /// <inheritdoc />
        protected override void Down(MigrationBuilder migrationBuilder)
        {
            migrationBuilder.DropTable(
                name: "moh_calls");

            migrationBuilder.DropTable(
                name: "moh_claims");

            migrationBuilder.DropTable(
                name: "moh_history");

            migrationBuilder.DropTable(
                name: "moh_nodes");

            migrationBuilder.DropTable(
                name: "moh_operators");

            migrationBuilder.DropTable(
                name: "moh_queue_settings");

            migrationBuilder.DropTable(
                name: "moh_requests");

            migrationBuilder.DropTable(
                name: "moh_saved_calls");

            migrationBuilder.DropTable(
                name: "moh_saved_notes");

            migrationBuilder.DropTable(
                name: "moh_zrtp_identity");

            migrationBuilder.DropTable(
                name: "moh_zrtp_peers");
        }
    }
}
