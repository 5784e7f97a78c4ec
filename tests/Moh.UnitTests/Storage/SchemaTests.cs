using Moh.Queues.Definitions;
using Moh.Queues.Records;
using Moh.Storage;
using Moh.Testing;

namespace Moh.UnitTests.Storage;

public sealed class SchemaTests : IDisposable
{
    private const string Tables = "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT LIKE 'sqlite_%' ORDER BY 1";

    private static readonly QueueDefinition Sales = new(0, "sales", "sip:sales@*", null, "music", false);
    private static readonly CallRecord Call = new(Guid.NewGuid(), 1, "a", CallStatus.Waiting, "sip:a@b", null, DateTimeOffset.UnixEpoch);

    private readonly DatabaseFile file = new();

    public void Dispose() => file.Dispose();

    [Fact]
    public async Task The_tables_take_the_configured_names_even_sql_keywords()
    {
        await using (var database = await file.OpenAsync("order", "group"))
        {
            await database.Queues.AddAsync(Sales);
            database.Journal.Save(Call);
        }

        Assert.Equal(["group", "moh_calls", "moh_history", "moh_migrations", "moh_operators", "moh_queue_settings", "moh_zrtp_identity", "moh_zrtp_peers", "order"], file.Column(Tables));
        Assert.Equal(["sales a"], file.Column("SELECT name || ' ' || call_id FROM [order] q JOIN [group] c ON c.mohq_id = q.id"));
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
        foreach (var script in new[] { "standard", "mohqueue" })
            file.Run(File.ReadAllText(Outside.Installed($"/usr/share/kamailio/db_sqlite/{script}-create.sql")));
        file.Run("INSERT INTO mohqueues VALUES (7, 'sales', 'sip:sales@*', NULL, 'music', 0)");
        List<string> Kamailios() => file.Column("""
            SELECT name || ifnull(sql, '') FROM sqlite_master WHERE tbl_name NOT GLOB 'moh_*' AND name != 'sqlite_sequence'
            UNION ALL SELECT table_name || table_version FROM version
            UNION ALL SELECT id || name || uri || quote(mohdir) || mohfile || debug FROM mohqueues
            UNION ALL SELECT call_id FROM mohqcalls
            UNION ALL SELECT * FROM pragma_journal_mode UNION ALL SELECT * FROM pragma_user_version
            """);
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
        Assert.Equal(["moh_calls", "moh_history", "moh_migrations", "moh_operators", "moh_queue_settings", "moh_zrtp_identity", "moh_zrtp_peers", "mohqcalls", "mohqueues", "version"], file.Column(Tables));
    }

    [Fact]
    public async Task A_call_table_that_names_somebody_elses_table_is_refused_and_not_emptied()
    {
        file.Run("CREATE TABLE acc (id INTEGER PRIMARY KEY, call_id TEXT); INSERT INTO acc VALUES (1, 'billed')");

        var error = await Assert.ThrowsAsync<StorageException>(() => file.OpenAsync(calls: "acc"));

        Assert.Contains("lacks the columns mohq_id, call_status", error.Message);
        Assert.Equal(["acc"], file.Column(Tables));
        Assert.Equal(["billed"], file.Column("SELECT call_id FROM acc"));
    }

    [Fact]
    public async Task A_file_of_another_kind_is_refused_and_left_alone()
    {
        var text = new string('x', 5000);
        File.WriteAllText(file.Path, text);

        Assert.Contains("is not a SQLite database", (await Assert.ThrowsAsync<StorageException>(() => file.OpenAsync())).Message);
        Assert.Equal(text, File.ReadAllText(file.Path));
    }

    [Fact]
    public async Task A_database_from_a_newer_release_is_refused()
    {
        await (await file.OpenAsync()).DisposeAsync();
        file.Run("INSERT INTO moh_migrations VALUES ('99990101000000_Later', '99')");

        Assert.Contains("newer release", (await Assert.ThrowsAsync<StorageException>(() => file.OpenAsync())).Message);
    }

    [Theory]
    [InlineData("moh.db", "q", "c", "Database:Url is not a database URL")]
    [InlineData("sqlite://", "q", "c", "names no file")]
    [InlineData("sqlite://:memory:", "q", "c", "must name a file")]
    [InlineData("sqlite://moh.db", "q\"; --", "c", "Database:QueueTable must be")]
    [InlineData("sqlite://moh.db", "q", "moh_calls", "is reserved")]
    [InlineData("sqlite://moh.db", "q", "Q", "different tables")]
    public void Wrong_options_are_found_without_opening_anything(string url, string queues, string calls, string expected) =>
        Assert.Contains(expected, Assert.Single(new DatabaseOptions(url, queues, calls, ".").Problems()));
}
