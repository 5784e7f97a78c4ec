using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Moh.Queues.Definitions;
using Moh.Queues.Records;
using Moh.Storage;
using Moh.Testing;

namespace Moh.IntegrationTests.Storage;

public abstract class SchemaTests(EngineKind kind) : IDisposable
{
    private static readonly QueueDefinition Sales = new(0, "sales", "sip:sales@*", null, "music", false);
    private static readonly CallRecord Call = new(Guid.NewGuid(), 1, "a", CallStatus.Waiting, "sip:a@b", null, DateTimeOffset.UnixEpoch);

    private protected readonly TestDatabase file = TestDatabase.Of(kind);

    private protected List<string> OwnTables => [.. ((string[])
    [
        "moh_calls", "moh_history", "moh_migrations", "moh_operators", "moh_queue_settings", "moh_saved_calls", "moh_saved_notes",
        "moh_zrtp_identity", "moh_zrtp_peers", "moh_call_records", "moh_segments", "moh_operator_events", "moh_renames", "moh_progress",
        "moh_leg_call_ids", "moh_voicemails", "moh_voicemail_audio", "moh_definitions", "moh_definition_settings", "moh_operator_settings",
        "moh_sessions",
        "moh_zrtp_enrolments",
        "moh_audit",
        "moh_recordings", "moh_recording_talks", "moh_recording_files",
        .. file.Kind == EngineKind.Postgres ? ["moh_claims", "moh_nodes", "moh_requests"] : Array.Empty<string>(),
    ]).Order(StringComparer.Ordinal)];

    /// <summary>Shows how the database and Kamailio's tables are declared.</summary>
    private string Declarations => file.Pick(
        sqlite: """
            SELECT name, sql FROM sqlite_master WHERE tbl_name NOT GLOB 'moh_*' AND name != 'sqlite_sequence';
            PRAGMA journal_mode; PRAGMA user_version
            """,
        postgres: """
            SELECT * FROM information_schema.columns WHERE table_name ~ '^(mohq|version)' ORDER BY table_name, column_name;
            SELECT indexdef FROM pg_indexes WHERE tablename ~ '^mohq' ORDER BY 1; SELECT tgname FROM pg_trigger
            """,
        mysql: """
            SHOW FULL COLUMNS FROM mohqcalls; SHOW CREATE TABLE mohqueues; SHOW TRIGGERS;
            SELECT * FROM information_schema.schemata WHERE schema_name = database()
            """);

    public void Dispose()
    {
        file.Dispose();
        GC.SuppressFinalize(this);
    }

    [Fact]
    public async Task The_tables_take_the_configured_names_even_sql_keywords()
    {
        await using (var database = await file.OpenAsync("order", "group"))
        {
            await database.Queues.AddAsync(Sales);
            database.Journal.Save(Call);
        }

        Assert.Equal(["group", .. OwnTables, "order"], file.Tables);
        Assert.Equal(["sales a"], file.Column("""SELECT name || ' ' || call_id FROM "order" q JOIN "group" c ON c.mohq_id = q.id"""));
    }

    [Fact]
    public async Task A_second_start_keeps_the_queues_and_clears_the_calls()
    {
        await using (var first = await file.OpenAsync())
        {
            Assert.True(first.Created);
            await first.Queues.AddAsync(Sales);
            first.Journal.Save(Call);
        }

        Assert.Single(file.Column("SELECT call_id FROM mohqcalls"));
        await using var second = await file.OpenAsync();

        Assert.False(second.Created);
        Assert.Equal([Sales with { Id = 1 }], (await second.Queues.ReadAsync()).Queues);
        Assert.Empty(file.Column("SELECT call_id FROM mohqcalls UNION ALL SELECT call_id FROM moh_calls"));
    }

    [Fact]
    public async Task A_database_from_kamailios_scripts_gains_only_mohs_own_tables()
    {
        file.RunKamailioScripts();
        file.Run("INSERT INTO mohqueues VALUES (7, 'sales', 'sip:sales@*', NULL, 'music', 0)");
        List<string> Kamailios() =>
            file.Column($"SELECT * FROM version ORDER BY table_name; SELECT * FROM mohqueues; SELECT * FROM mohqcalls; {Declarations}");
        var before = Kamailios();

        await using (var database = await file.OpenAsync())
        {
            Assert.False(database.Created);
            Assert.Equal([Sales with { Id = 7 }], (await database.Queues.ReadAsync()).Queues);
            database.Journal.Save(Call);
            Wait.Until(() => file.Column("SELECT call_id FROM mohqcalls") is ["a"], "the call's row");
            database.Journal.Remove(Call.Id);
        }

        Assert.Equal(before, Kamailios());
        Assert.Equal([.. OwnTables, "mohqcalls", "mohqueues", "version"], file.Tables);
    }

    [Fact]
    public async Task A_call_table_that_names_somebody_elses_table_is_refused_and_not_emptied()
    {
        file.Run("CREATE TABLE acc (id INTEGER PRIMARY KEY, call_id TEXT); INSERT INTO acc VALUES (1, 'billed')");

        var error = await Assert.ThrowsAsync<StorageException>(() => file.OpenAsync(calls: "acc"));

        Assert.Contains("lacks the columns mohq_id, call_status", error.Message);
        Assert.Equal(["acc"], file.Tables);
        Assert.Equal(["billed"], file.Column("SELECT call_id FROM acc"));
    }

    [Fact]
    public async Task A_database_from_a_newer_release_is_refused_untouched()
    {
        await using (var database = await file.OpenAsync())
            database.Journal.Save(Call);
        file.Run("DELETE FROM moh_migrations; INSERT INTO moh_migrations VALUES ('99990101000000_Later', '99'); DROP TABLE moh_history");
        var tables = file.Tables;

        Assert.Contains("newer release", (await Assert.ThrowsAsync<StorageException>(() => file.OpenAsync(queues: "other"))).Message);
        Assert.Equal(tables, file.Tables);
        Assert.Equal(["a", "99990101000000_Later|99"], file.Column("SELECT call_id FROM mohqcalls; SELECT * FROM moh_migrations"));
    }

    [Fact]
    public async Task A_table_that_moh_adds_to_kamailios_database_is_entered_in_its_versions()
    {
        file.RunKamailioScripts();
        file.Run("ALTER TABLE mohqueues RENAME TO Hold_Queues; INSERT INTO Hold_Queues VALUES (7, 'sales', 'sip:sales@*', NULL, 'music', 0)");

        await using var database = await file.OpenAsync("Hold_Queues", "hold_calls");

        Assert.Equal([Sales with { Id = 7 }], (await database.Queues.ReadAsync()).Queues);
        Assert.Equal(["hold_calls|1"], file.Column("SELECT table_name, table_version FROM version WHERE table_name LIKE 'hold%'"));
    }

    [Fact]
    public void The_migrations_match_the_model()
    {
        var engine = new DatabaseOptions(file.Url, "mohqueues", "mohqcalls", file.Folder.Path).NewEngine();
        using var context = engine.ContextOn(engine.Connect());

        Assert.False(context.Database.HasPendingModelChanges());
    }

    // The test above compares the model with a snapshot, which says nothing of what the migrations do.
    [Fact]
    public async Task The_migrations_make_the_columns_that_the_model_has()
    {
        await (await file.OpenAsync()).DisposeAsync();
        var engine = new DatabaseOptions(file.Url, "mohqueues", "mohqcalls", file.Folder.Path).NewEngine();
        using var context = engine.ContextOn(engine.Connect());
        var tables = context.Model.GetRelationalModel().Tables.ToList();

        Assert.Equal(file.Tables, tables.Select(table => table.Name).Append("moh_migrations").Order(StringComparer.Ordinal));
        Assert.All(tables, table => Assert.Equal(
            table.Columns.Select(column => column.Name).Order(), engine.ColumnsOf(context.Connection, table.Name).Order()));
    }
}

public sealed class PostgresSchemaTests() : SchemaTests(EngineKind.Postgres);

public sealed class MySqlSchemaTests() : SchemaTests(EngineKind.MySql);

public sealed class SqliteSchemaTests() : SchemaTests(EngineKind.Sqlite)
{
    [Fact]
    public async Task A_file_of_another_kind_is_refused_and_left_alone()
    {
        var (path, text) = (file.Folder["moh.db"], new string('x', 5000));
        File.WriteAllText(path, text);

        Assert.Contains("is not a SQLite database", (await Assert.ThrowsAsync<StorageException>(() => file.OpenAsync())).Message);
        Assert.Equal(text, File.ReadAllText(path));
    }

    [Theory]
    [InlineData("Calls")]
    [InlineData("Zrtp")]
    public async Task A_file_from_an_earlier_release_gains_the_later_tables_and_keeps_its_rows(string lastMigration)
    {
        var engine = new DatabaseOptions(file.Url, "mohqueues", "mohqcalls", file.Folder.Path).NewEngine();
        using (var context = engine.ContextOn(engine.Connect()))
            file.Run(context.GetService<IMigrator>().GenerateScript(toMigration: lastMigration));
        file.RunKamailioScripts();
        file.Run("INSERT INTO mohqueues VALUES (7, 'sales', 'sip:sales@*', NULL, 'music', 0)");

        await using var database = await file.OpenAsync();

        Assert.Equal([.. OwnTables, "mohqcalls", "mohqueues", "version"], file.Tables);
        Assert.Equal(7, Assert.Single((await database.Queues.ReadAsync()).Queues).Id);
    }
}
