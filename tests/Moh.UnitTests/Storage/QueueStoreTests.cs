using Moh.Queues.Definitions;
using Moh.Storage;

namespace Moh.UnitTests.Storage;

public sealed class QueueStoreTests : IDisposable
{
    private static readonly QueueDefinition Sales = new(0, "sales", "sip:sales@*", null, "music", false);

    private readonly DatabaseFile file = new();

    public void Dispose() => file.Dispose();

    [Fact]
    public async Task A_change_by_plain_sql_shows_in_the_next_read()
    {
        await using var database = await file.OpenAsync();
        var empty = await database.Queues.ReadAsync();
        Assert.Same(empty, await database.Queues.ReadAsync());

        file.Run("INSERT INTO mohqueues (name, uri, mohfile) VALUES ('sales', 'sip:sales@*', 'music')");
        Assert.Equal([Sales with { Id = 1 }], (await database.Queues.ReadAsync()).Queues);

        file.Run("UPDATE mohqueues SET debug = 5, mohdir = ''");
        Assert.Equal([Sales with { Id = 1, Debug = true }], (await database.Queues.ReadAsync()).Queues);
    }

    [Fact]
    public async Task A_bad_row_harms_no_other()
    {
        file.Run("""
            CREATE TABLE mohqueues (id INTEGER, name, uri, mohdir, mohfile, debug);
            INSERT INTO mohqueues VALUES
              (1, NULL, 'sip:1@*', NULL, 'music', 0), (2, 'sales', 'sip:sales@*', NULL, 'music', NULL),
              (3, 'sales', 'sip:3@*', NULL, 'music', 0), (4, x'ff00', 'sip:4@*', NULL, 'music', 0),
              (5, 'two' || char(10) || 'lines', 'sip:5@*', NULL, 'music', 0), (6, 4000, 'sip:6@*', NULL, 'music', 'no'),
              (9999999999, 'far', 'sip:7@*', NULL, 'music', 0), (NULL, 'no id', 'sip:8@*', NULL, 'music', 0),
              (2, 'same id', 'sip:9@*', NULL, 'music', 0)
            """);
        await using var database = await file.OpenAsync();

        var rows = await database.Queues.ReadAsync();

        Assert.Equal(["sales", "4000"], rows.Queues.Select(queue => queue.Name));
        Assert.Equal(7, rows.Problems.Count);
        Assert.Contains("The queue row with id 3 is ignored: an earlier row has the same name.", rows.Problems);
    }

    [Fact]
    public async Task Text_is_stored_as_text_and_refusals_change_nothing()
    {
        await using var database = await file.OpenAsync();
        var queue = await database.Queues.AddAsync(Sales with { Name = "'; DROP TABLE x; --Zoë" });

        foreach (var (refused, reason) in new[]
        {
            (queue with { Uri = "sip:other@*" }, "exists already"),
            (Sales, "Another queue has the URI"),
            (Sales with { Name = new string('n', 26) }, "longer than 25 characters"),
        })
        {
            var error = await Assert.ThrowsAsync<StorageException>(() => database.Queues.AddAsync(refused));
            Assert.True(error.IsRefusal);
            Assert.Contains(reason, error.Message);
        }

        Assert.Equal([queue.Name], file.Column("SELECT name FROM mohqueues"));
    }
}
