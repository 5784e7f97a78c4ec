using Microsoft.Extensions.Logging;
using Moh.Storage.Calls;
using Moh.Storage.Definitions;
using Moh.Storage.Engines;
using Moh.Storage.History;
using Moh.Storage.Journal;
using Moh.Storage.Sqlite;
using Moh.Storage.Tenancy;
using Moh.Storage.Zrtp;

namespace Moh.Storage;

/// <summary>An open database: the queues' definitions and the journal of live calls.</summary>
internal sealed class Database : IAsyncDisposable
{
    private readonly DatabaseThread _thread;

    private Database(DatabaseThread thread, string node, bool created, ILoggerFactory loggers)
    {
        _thread = thread;
        Created = created;
        History = new HistoryStore(thread);

        // Users' log filters name these categories, so they do not follow the namespaces.
        SavedCalls = new SavedCalls(thread, node, loggers.CreateLogger("Moh.Storage.SavedCalls"));
        Journal = new CallJournal(
            thread, node, connection => SavedCalls.Reconcile(connection, thread.Engine.Tables), loggers.CreateLogger("Moh.Storage.CallJournal"));
        Queues = new QueueStore(thread, Journal.Presences);
    }

    /// <summary>True only if this start created the database.</summary>
    public bool Created { get; }

    /// <summary>Where the database is. Safe to log.</summary>
    public string Location => _thread.Location;

    public QueueStore Queues { get; }

    public CallJournal Journal { get; }

    public SavedCalls SavedCalls { get; }

    public HistoryStore History { get; }

    public ZrtpStore Zrtp => Journal.Zrtp;

    /// <summary>Those of its files that every user of the machine may read.</summary>
    public IReadOnlyList<string> WorldReadable => _thread.Engine.IsRemote ? [] : FilePrivacy.WorldReadable(Location);

    /// <summary>Opens or creates the database for this process alone, brings Moh's own tables up to date and clears stale calls.</summary>
    /// <exception cref="StorageException">The database cannot be used. Its contents are as they were.</exception>
    public static async Task<Database> OpenAsync(DatabaseOptions options, ILoggerFactory loggers)
    {
        options.ThrowIfInvalid();

        var engine = options.NewEngine();
        var thread = new DatabaseThread(engine, Tenant.Of(engine, options.Node));
        try
        {
            var created = await thread.RunAsync(context => new Schema(engine, context).Prepare());
            var database = new Database(thread, options.Node, created, loggers);
            await database.Journal.StartAsync();
            return database;
        }
        catch (StorageException)
        {
            await thread.DisposeAsync();
            throw;
        }
    }

    /// <summary>Writes what the journal still holds and closes the database. A locked database delays this by seconds at most.</summary>
    public async ValueTask DisposeAsync()
    {
        await Journal.DisposeAsync();
        await _thread.DisposeAsync();
        History.Dispose();
    }
}
