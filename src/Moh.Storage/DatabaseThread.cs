using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Moh.Storage.Model;
using Moh.Storage.Sqlite;

namespace Moh.Storage;

/// <summary>
/// Owns the one connection and runs all work on it in turn. SQLite blocks while it waits for a lock or the disk,
/// and on a small machine a blocked pool thread would hold up the calls.
/// </summary>
internal sealed class DatabaseThread : IAsyncDisposable
{
    /// <summary>Work that has waited this long for its turn fails unstarted, so that a locked database builds up no line.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    private readonly BlockingCollection<Action<Lazy<MohContext>>> _line = [];
    private readonly Task _running;

    public DatabaseThread(string path, TableNames tables)
    {
        Location = path;
        _running = Task.Factory.StartNew(() => Run(tables), CancellationToken.None, TaskCreationOptions.LongRunning, TaskScheduler.Default);
    }

    public string Location { get; }

    public Task RunAsync(Action<MohContext> work) => RunAsync(context =>
    {
        work(context);
        return true;
    });

    /// <exception cref="StorageException">For every failure of the work.</exception>
    public Task<T> RunAsync<T>(Func<MohContext, T> work)
    {
        var result = new TaskCompletionSource<T>(TaskCreationOptions.RunContinuationsAsynchronously);
        var queued = Stopwatch.GetTimestamp();
        lock (_line)
        {
            if (_line.IsAddingCompleted)
                return Task.FromException<T>(new StorageException($"The database {Location} is closed."));
            _line.Add(Attempt);
        }

        return result.Task;

        void Attempt(Lazy<MohContext> context)
        {
            try
            {
                if (Stopwatch.GetElapsedTime(queued) > Patience)
                    throw new StorageException($"The database {Location} is locked or too slow.");
                result.SetResult(work(context.Value));
            }
            catch (Exception error)
            {
                result.SetException(Explain(error));
            }
        }
    }

    public async ValueTask DisposeAsync()
    {
        lock (_line)
            _line.CompleteAdding();

        // A dead disk must not keep the process from ending.
        await _running.WaitAsync(TimeSpan.FromSeconds(SqliteContext.LockSeconds)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
    }

    private void Run(TableNames tables)
    {
        var context = new Lazy<MohContext>(() => SqliteContext.Create(Location, tables));
        foreach (var work in _line.GetConsumingEnumerable())
            work(context);
        if (context.IsValueCreated)
            context.Value.Dispose();
    }

    private StorageException Explain(Exception error) => error switch
    {
        StorageException explained => explained,
        SqliteException sqlite => SqliteFailure.Explain(sqlite, Location),
        DbUpdateException { InnerException: { } inner } => Explain(inner),
        _ => new StorageException($"The database {Location} failed: {error.Message}", cause: error),
    };
}
