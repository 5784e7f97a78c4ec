using Microsoft.Extensions.Logging;
using Moh.Storage.Archive;
using Moh.Storage.Audit;
using Moh.Storage.Auditing;
using Moh.Storage.Calls;
using Moh.Storage.Definitions;
using Moh.Storage.Engines;
using Moh.Storage.History;
using Moh.Storage.InstanceLocks;
using Moh.Storage.Journal;
using Moh.Storage.Sessions;
using Moh.Storage.Sqlite;
using Moh.Storage.Voicemail;
using Moh.Storage.Zrtp;

namespace Moh.Storage;

/// <summary>An open database: the queues' definitions and the journal of live calls.</summary>
public sealed partial class Database : IAsyncDisposable
{
    private readonly DatabaseThread _thread;
    private readonly TableAudit _audit;

    private Database(DatabaseThread thread, string node, bool created, ILoggerFactory loggers)
    {
        _thread = thread;
        Created = created;
        History = new HistoryStore(thread);
        Records = new CallRecordStore(thread);
        Eraser = new CallerEraser(thread);
        Voicemails = new VoicemailStore(thread);

        // Users' log filters name these categories, so they do not follow the namespaces.
        SavedCalls = new SavedCalls(thread, node, TimeProvider.System, loggers.CreateLogger("Moh.Storage.SavedCalls"));
        Journal = new CallJournal(
            thread, node, connection => SavedCalls.Reconcile(connection, thread.Engine.Tables), loggers.CreateLogger("Moh.Storage.CallJournal"));
        Queues = new QueueStore(thread, Journal.Presences);
        _audit = new TableAudit(thread, node, Journal, () => Queues.LastRead, loggers.CreateLogger<TableAudit>());
    }

    /// <summary>True only if this start created the database.</summary>
    public bool Created { get; }

    /// <summary>Where the database is. Safe to log.</summary>
    public string Location => _thread.Location;

    public QueueStore Queues { get; }

    public CallJournal Journal { get; }

    public SavedCalls SavedCalls { get; }

    public HistoryStore History { get; }

    public CallRecordStore Records { get; }

    public CallerEraser Eraser { get; }

    public AuditStore Audit => new(_thread);

    public VoicemailStore Voicemails { get; }

    public RecordingStore Recordings => new(_thread);

    public SessionStore Sessions => new(_thread);

    public PastOperatorReader PastOperators => new(_thread);

    public ZrtpStore Zrtp => Journal.Zrtp;

    public EnrolmentStore Enrolments => new(_thread);

    /// <summary>Those of its files that every user of the machine may read.</summary>
    public IReadOnlyList<string> WorldReadable => _thread.Engine.IsRemote ? [] : FilePrivacy.WorldReadable(Location);

    /// <summary>Opens or creates the database for this process alone, brings Moh's own tables up to date and clears stale calls.</summary>
    /// <exception cref="StorageException">The database cannot be used. Its contents are as they were.</exception>
    public static async Task<Database> OpenAsync(DatabaseOptions options, ILoggerFactory loggers)
    {
        options.ThrowIfInvalid();

        var engine = options.NewEngine();
        var log = loggers.CreateLogger<Database>();
        var file = engine is SqliteEngine sqlite ? new FileRecovery(sqlite, log) : null;
        var lostFile = file is null ? null : LostFileWarning(engine.Location);
        var thread = new DatabaseThread(engine, InstanceLock.Of(engine, options.Node), file);
        try
        {
            var (created, warnings) = await thread.RunAsync(context =>
            {
                var schema = new Schema(engine, context);
                return (schema.Prepare(), schema.Warnings());
            });
            foreach (var (problem, remedy) in warnings.Prepend(lostFile).OfType<DatabaseWarning>())
                LogWarning(log, problem, remedy);

            // The log's unused space can take the first writes, which would hide the cause of the failures to come.
            if (file is not null && DiskSpace.IsFull(engine.Location))
                LogWarning(log, $"The disk of the database {engine.Location} is full.", "Make room, or a restart will lose the newer calls.");

            var database = new Database(thread, options.Node, created, loggers);
            file?.Reopened += database._audit.Reopened;
            await database.Journal.StartAsync();
            database._audit.Start();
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
        await _audit.DisposeAsync();
        await Journal.DisposeAsync();
        await _thread.DisposeAsync();
        History.Dispose();
    }

    /// <summary>Null unless a SQLite file that a start would take for a new database shows signs of having been an old one.</summary>
    public static DatabaseWarning? LostFileWarning(string path)
    {
        const string Remedy = "Moh starts with a new database. If it held queues, stop Moh and put a backup in place with moh restore.";
        var file = new FileInfo(FilePrivacy.Target(path));
        if (file is { Exists: true, Length: 0 })
            return new($"The database {path} is an empty file of 0 bytes.", Remedy);
        if (!Path.Exists(file.FullName) && File.Exists($"{file.FullName}.lock"))
            return new($"The database {path} is missing, though its lock file shows that a server has used it.", Remedy);
        return null;
    }

    [LoggerMessage(LogLevel.Warning, "{Problem} {Remedy}")]
    private static partial void LogWarning(ILogger logger, string problem, string remedy);
}
