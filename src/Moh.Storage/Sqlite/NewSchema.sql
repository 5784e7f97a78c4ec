-- Made from the migrations by NewSchemaTests. Do not edit.
CREATE TABLE "moh_audit" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_audit" PRIMARY KEY AUTOINCREMENT,
    "happened_at" TEXT NOT NULL,
    "node" TEXT NULL,
    "name" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "role" TEXT NULL,
    "front" TEXT NULL,
    "address" TEXT NULL,
    "action" TEXT NOT NULL,
    "outcome" TEXT NOT NULL,
    "reason" TEXT NULL,
    "queue" TEXT NULL,
    "call_uuid" TEXT NULL,
    "details" TEXT NOT NULL
);
CREATE INDEX "IX_moh_audit_happened_at" ON "moh_audit" ("happened_at");
CREATE INDEX "IX_moh_audit_outcome_id" ON "moh_audit" ("outcome", "id");
CREATE TABLE "moh_call_records" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_call_records" PRIMARY KEY AUTOINCREMENT,
    "uuid" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "call_id" TEXT NOT NULL,
    "caller_key" TEXT NULL,
    "arrived_at" TEXT NOT NULL,
    "ended_at" TEXT NOT NULL,
    "queue" TEXT NULL,
    "outcome" TEXT NULL,
    "ended_by" TEXT NULL,
    "warnings" TEXT NULL,
    "detail" TEXT NOT NULL,
    "sip_messages" TEXT NULL
);
CREATE INDEX "IX_moh_call_records_call_id" ON "moh_call_records" ("call_id");
CREATE INDEX "IX_moh_call_records_caller_key_arrived_at" ON "moh_call_records" ("caller_key", "arrived_at");
CREATE INDEX "IX_moh_call_records_kind_arrived_at" ON "moh_call_records" ("kind", "arrived_at");
CREATE UNIQUE INDEX "IX_moh_call_records_uuid" ON "moh_call_records" ("uuid");
CREATE INDEX "IX_moh_call_records_warnings_arrived_at" ON "moh_call_records" ("warnings", "arrived_at") WHERE warnings IS NOT NULL;
CREATE TABLE "moh_calls" (
    "id" TEXT NOT NULL CONSTRAINT "PK_moh_calls" PRIMARY KEY,
    "short_call_id" TEXT NOT NULL,
    "mohq_id" INTEGER NOT NULL,
    "call_id" TEXT NOT NULL,
    "call_status" INTEGER NOT NULL,
    "call_from" TEXT NOT NULL,
    "call_contact" TEXT NULL,
    "arrived_at" TEXT NOT NULL
, "node" TEXT NOT NULL DEFAULT '');
CREATE TABLE "moh_definition_settings" (
    "kind" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "setting" TEXT NOT NULL,
    "value" TEXT NULL,
    CONSTRAINT "PK_moh_definition_settings" PRIMARY KEY ("kind", "name", "setting")
);
CREATE TABLE "moh_definitions" (
    "kind" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    CONSTRAINT "PK_moh_definitions" PRIMARY KEY ("kind", "name")
);
CREATE TABLE "moh_history" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_history" PRIMARY KEY AUTOINCREMENT,
    "uuid" TEXT NOT NULL,
    "queue" TEXT NOT NULL,
    "call_id" TEXT NOT NULL,
    "call_from" TEXT NOT NULL,
    "caller_name" TEXT NULL,
    "arrived_at" TEXT NOT NULL,
    "answered_at" TEXT NULL,
    "ended_at" TEXT NOT NULL,
    "wait_ms" INTEGER NOT NULL,
    "talk_ms" INTEGER NULL,
    "operator" TEXT NULL,
    "outcome" TEXT NOT NULL
);
CREATE INDEX "IX_moh_history_arrived_at" ON "moh_history" ("arrived_at");
CREATE INDEX "IX_moh_history_queue_arrived_at" ON "moh_history" ("queue", "arrived_at");
CREATE UNIQUE INDEX "IX_moh_history_uuid" ON "moh_history" ("uuid");
CREATE TABLE "moh_leg_call_ids" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_leg_call_ids" PRIMARY KEY AUTOINCREMENT,
    "uuid" TEXT NOT NULL,
    "call_id" TEXT NOT NULL,
    "arrived_at" TEXT NOT NULL
);
CREATE INDEX "IX_moh_leg_call_ids_arrived_at" ON "moh_leg_call_ids" ("arrived_at");
CREATE INDEX "IX_moh_leg_call_ids_call_id" ON "moh_leg_call_ids" ("call_id");
CREATE UNIQUE INDEX "IX_moh_leg_call_ids_uuid_call_id" ON "moh_leg_call_ids" ("uuid", "call_id");
CREATE TABLE "moh_migrations" ("MigrationId" TEXT NOT NULL CONSTRAINT "PK_moh_migrations" PRIMARY KEY, "ProductVersion" TEXT NOT NULL);
CREATE TABLE "moh_operator_events" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_operator_events" PRIMARY KEY AUTOINCREMENT,
    "uuid" TEXT NOT NULL,
    "operator" TEXT NOT NULL,
    "happened_at" TEXT NOT NULL,
    "kind" TEXT NOT NULL,
    "queue" TEXT NULL,
    "reason" TEXT NULL,
    "duration_ms" INTEGER NOT NULL
);
CREATE INDEX "IX_moh_operator_events_happened_at" ON "moh_operator_events" ("happened_at");
CREATE INDEX "IX_moh_operator_events_operator_happened_at" ON "moh_operator_events" ("operator", "happened_at");
CREATE UNIQUE INDEX "IX_moh_operator_events_uuid" ON "moh_operator_events" ("uuid");
CREATE TABLE "moh_operator_settings" (
    "operator" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "value" TEXT NULL,
    CONSTRAINT "PK_moh_operator_settings" PRIMARY KEY ("operator", "name")
);
CREATE TABLE "moh_operators" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_operators" PRIMARY KEY AUTOINCREMENT,
    "name" TEXT NOT NULL,
    "uri" TEXT NOT NULL,
    "queues" TEXT NULL,
    "tier" INTEGER NULL DEFAULT 1,
    "presence" TEXT NULL DEFAULT 'logged_out'
);
CREATE UNIQUE INDEX "IX_moh_operators_name" ON "moh_operators" ("name");
CREATE TABLE "moh_progress" (
    "name" TEXT NOT NULL CONSTRAINT "PK_moh_progress" PRIMARY KEY,
    "reached" INTEGER NOT NULL
);
CREATE TABLE "moh_queue_settings" (
    "queue" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "value" TEXT NULL,
    CONSTRAINT "PK_moh_queue_settings" PRIMARY KEY ("queue", "name")
);
CREATE TABLE "moh_recording_files" (
    "uuid" TEXT NOT NULL,
    "node" TEXT NOT NULL,
    "folder" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "is_deleted" INTEGER NOT NULL,
    CONSTRAINT "PK_moh_recording_files" PRIMARY KEY ("uuid", "node")
);
CREATE INDEX "IX_moh_recording_files_is_deleted" ON "moh_recording_files" ("is_deleted");
CREATE TABLE "moh_recording_talks" (
    "uuid" TEXT NOT NULL,
    "began_at" TEXT NOT NULL,
    "queue" TEXT NOT NULL,
    "operator" TEXT NOT NULL,
    CONSTRAINT "PK_moh_recording_talks" PRIMARY KEY ("uuid", "began_at")
);
CREATE TABLE "moh_recordings" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_recordings" PRIMARY KEY AUTOINCREMENT,
    "uuid" TEXT NOT NULL,
    "call_id" TEXT NOT NULL,
    "short_call_id" TEXT NOT NULL,
    "call_from" TEXT NOT NULL,
    "caller" TEXT NULL,
    "caller_key" TEXT NOT NULL,
    "caller_name" TEXT NULL,
    "arrived_at" TEXT NOT NULL,
    "started_at" TEXT NOT NULL,
    "node" TEXT NOT NULL,
    "opened_at" TEXT NOT NULL,
    "ended_at" TEXT NULL,
    "ended_by" TEXT NULL,
    "duration_ms" INTEGER NOT NULL,
    "bytes" INTEGER NOT NULL,
    "has_parts" INTEGER NOT NULL
);
CREATE INDEX "IX_moh_recordings_arrived_at" ON "moh_recordings" ("arrived_at");
CREATE INDEX "IX_moh_recordings_caller_key" ON "moh_recordings" ("caller_key");
CREATE INDEX "IX_moh_recordings_ended_at" ON "moh_recordings" ("ended_at");
CREATE INDEX "IX_moh_recordings_has_parts" ON "moh_recordings" ("has_parts");
CREATE INDEX "IX_moh_recordings_short_call_id" ON "moh_recordings" ("short_call_id");
CREATE INDEX "IX_moh_recordings_started_at" ON "moh_recordings" ("started_at");
CREATE UNIQUE INDEX "IX_moh_recordings_uuid" ON "moh_recordings" ("uuid");
CREATE TABLE "moh_renames" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_renames" PRIMARY KEY AUTOINCREMENT,
    "kind" TEXT NOT NULL,
    "old_name" TEXT NOT NULL,
    "new_name" TEXT NOT NULL,
    "renamed_at" TEXT NOT NULL,
    "is_applied" INTEGER NOT NULL
);
CREATE TABLE "moh_saved_calls" (
    "id" TEXT NOT NULL CONSTRAINT "PK_moh_saved_calls" PRIMARY KEY,
    "node" TEXT NOT NULL,
    "queue" TEXT NOT NULL,
    "call_id" TEXT NOT NULL,
    "status" INTEGER NOT NULL,
    "is_ready" INTEGER NOT NULL,
    "rank" INTEGER NOT NULL,
    "arrival" INTEGER NOT NULL,
    "view" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "saved_at" TEXT NOT NULL
);
CREATE TABLE "moh_saved_notes" (
    "node" TEXT NOT NULL,
    "name" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    CONSTRAINT "PK_moh_saved_notes" PRIMARY KEY ("node", "name")
);
CREATE TABLE "moh_segments" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_segments" PRIMARY KEY AUTOINCREMENT,
    "uuid" TEXT NOT NULL,
    "seq" INTEGER NOT NULL,
    "queue" TEXT NOT NULL,
    "operator" TEXT NULL,
    "outcome" TEXT NOT NULL,
    "started_at" TEXT NOT NULL,
    "wait_ms" INTEGER NOT NULL,
    "talk_ms" INTEGER NULL,
    "hold_ms" INTEGER NOT NULL,
    "caller" TEXT NULL,
    "caller_key" TEXT NULL
);
CREATE INDEX "IX_moh_segments_caller_key_started_at" ON "moh_segments" ("caller_key", "started_at");
CREATE INDEX "IX_moh_segments_operator_started_at" ON "moh_segments" ("operator", "started_at") WHERE operator IS NOT NULL;
CREATE INDEX "IX_moh_segments_queue_started_at" ON "moh_segments" ("queue", "started_at");
CREATE INDEX "IX_moh_segments_started_at" ON "moh_segments" ("started_at");
CREATE UNIQUE INDEX "IX_moh_segments_uuid_seq" ON "moh_segments" ("uuid", "seq");
CREATE TABLE "moh_sessions" (
    "cookie_hash" TEXT NOT NULL CONSTRAINT "PK_moh_sessions" PRIMARY KEY,
    "account" TEXT NOT NULL,
    "credentials_hash" TEXT NOT NULL,
    "method" TEXT NOT NULL,
    "signed_in_at" TEXT NOT NULL,
    "expires_at" TEXT NOT NULL
);
CREATE INDEX "IX_moh_sessions_account" ON "moh_sessions" ("account");
CREATE TABLE "moh_voicemail_audio" (
    "voicemail_id" INTEGER NOT NULL,
    "start_ms" INTEGER NOT NULL,
    "audio" BLOB NOT NULL,
    CONSTRAINT "PK_moh_voicemail_audio" PRIMARY KEY ("voicemail_id", "start_ms")
);
CREATE TABLE "moh_voicemails" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_voicemails" PRIMARY KEY AUTOINCREMENT,
    "message_key" TEXT NOT NULL,
    "mailbox" TEXT NOT NULL,
    "uuid" TEXT NOT NULL,
    "call_id" TEXT NOT NULL,
    "call_from" TEXT NOT NULL,
    "caller" TEXT NULL,
    "caller_key" TEXT NOT NULL,
    "caller_name" TEXT NULL,
    "queue" TEXT NULL,
    "left_at" TEXT NOT NULL,
    "writer" INTEGER NOT NULL,
    "written_at" TEXT NOT NULL,
    "duration_ms" INTEGER NOT NULL,
    "speech_ms" INTEGER NOT NULL,
    "speech_end_ms" INTEGER NOT NULL,
    "gaps" INTEGER NOT NULL,
    "ended_by" TEXT NULL,
    "handled_at" TEXT NULL,
    "mail_to" TEXT NULL,
    "mail_state" TEXT NULL,
    "mail_attempts" INTEGER NOT NULL,
    "mail_due_at" TEXT NULL,
    "mail_error" TEXT NULL
);
CREATE INDEX "IX_moh_voicemails_caller_key" ON "moh_voicemails" ("caller_key");
CREATE INDEX "IX_moh_voicemails_ended_by" ON "moh_voicemails" ("ended_by");
CREATE INDEX "IX_moh_voicemails_left_at" ON "moh_voicemails" ("left_at");
CREATE INDEX "IX_moh_voicemails_mail_due_at" ON "moh_voicemails" ("mail_due_at");
CREATE INDEX "IX_moh_voicemails_mailbox" ON "moh_voicemails" ("mailbox");
CREATE UNIQUE INDEX "IX_moh_voicemails_message_key" ON "moh_voicemails" ("message_key");
CREATE INDEX "IX_moh_voicemails_uuid" ON "moh_voicemails" ("uuid");
CREATE TABLE "moh_zrtp_enrolments" (
    "node" TEXT NOT NULL,
    "zid" TEXT NOT NULL,
    "operator_name" TEXT NOT NULL,
    "client" TEXT NOT NULL,
    "sas" TEXT NOT NULL,
    "secret" BLOB NOT NULL,
    "enrolled_at" TEXT NOT NULL,
    "confirmed_at" TEXT NULL,
    CONSTRAINT "PK_moh_zrtp_enrolments" PRIMARY KEY ("node", "zid")
);
CREATE TABLE "moh_zrtp_identity" (
    "id" INTEGER NOT NULL CONSTRAINT "PK_moh_zrtp_identity" PRIMARY KEY,
    "zid" TEXT NOT NULL
);
CREATE TABLE "moh_zrtp_peers" (
    "zid" TEXT NOT NULL CONSTRAINT "PK_moh_zrtp_peers" PRIMARY KEY,
    "uri" TEXT NOT NULL,
    "client" TEXT NOT NULL,
    "sas" TEXT NOT NULL,
    "state" TEXT NOT NULL,
    "seen_at" TEXT NOT NULL,
    "expires_at" TEXT NOT NULL,
    "rs1" BLOB NOT NULL,
    "rs2" BLOB NULL,
    "pending" BLOB NULL,
    "pending_expires_at" TEXT NULL
);
INSERT INTO moh_migrations VALUES ('20261221035507_Calls', 'script');
INSERT INTO moh_migrations VALUES ('20261221052100_QueueSettings', 'script');
INSERT INTO moh_migrations VALUES ('20261221054300_Operators', 'script');
INSERT INTO moh_migrations VALUES ('20261221054700_History', 'script');
INSERT INTO moh_migrations VALUES ('20261221060500_Zrtp', 'script');
INSERT INTO moh_migrations VALUES ('20261221080001_SavedCalls', 'script');
INSERT INTO moh_migrations VALUES ('20270102075247_CallRecords', 'script');
INSERT INTO moh_migrations VALUES ('20270102103719_Definitions', 'script');
INSERT INTO moh_migrations VALUES ('20270102104710_Voicemail', 'script');
INSERT INTO moh_migrations VALUES ('20270102110104_OperatorSettings', 'script');
INSERT INTO moh_migrations VALUES ('20270102130614_Sessions', 'script');
INSERT INTO moh_migrations VALUES ('20270102133438_Audit', 'script');
INSERT INTO moh_migrations VALUES ('20270102162402_Recordings', 'script');
INSERT INTO moh_migrations VALUES ('20270102163401_ZrtpEnrolments', 'script');
