using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Moh.Queues.Records;
using Moh.Storage.Calls;
using Moh.Storage.Model;

namespace Moh.Storage;

/// <summary>Writes live calls to the database behind their backs: in batches, and later if the database fails.</summary>
internal sealed partial class CallJournal : ICallJournal, IAsyncDisposable
{
    /// <summary>Bounds the time for which one transaction keeps other writers out.</summary>
    private const int BatchSize = 500;

    private static readonly TimeSpan Gathering = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMinutes(1);

    private readonly Backlog backlog = new();
    private readonly Channel<bool> bell = Channel.CreateBounded<bool>(1);
    private readonly DatabaseThread thread;
    private readonly TableNames tables;
    private readonly ILogger logger;
    private readonly Task running;
    private volatile string? failure;
    private volatile bool closing;
    private long? refusalLogged;

    public CallJournal(DatabaseThread thread, TableNames tables, ILogger logger)
    {
        this.thread = thread;
        this.tables = tables;
        this.logger = logger;
        running = Task.Run(RunAsync);
    }

    /// <summary>The number of calls whose latest change is not in the database yet.</summary>
    public int Pending => backlog.Count;

    /// <summary>Why the last write failed, or null if it did not.</summary>
    public string? Failure => failure;

    public void Save(CallRecord call) => Add(new CallChange(call.Id, call));

    public void Ended(EndedCall call)
    {
    }

    public void SavePresence(string name, Moh.Queues.Operators.Presence presence)
    {
    }

    public void Remove(Guid id) => Add(new CallChange(id, null));

    public async ValueTask DisposeAsync()
    {
        closing = true;
        if (!bell.Writer.TryComplete())
            return;
        await running.WaitAsync(ClosingTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (Pending is > 0 and var unwritten)
            LogUnwritten(unwritten);
    }

    private void Add(CallChange change)
    {
        backlog.Add(change);
        bell.Writer.TryWrite(true);
    }

    private async Task RunAsync()
    {
        while (await bell.Reader.WaitToReadAsync())
        {
            await Task.Delay(Gathering);
            bell.Reader.TryRead(out _);
            if (await TryFlushAsync())
                continue;
            if (closing)
                return;
            bell.Writer.TryWrite(true);
            await Task.Delay(RetryAfter);
        }
    }

    private async Task<bool> TryFlushAsync()
    {
        var changes = backlog.Take();
        try
        {
            foreach (var batch in changes.Chunk(BatchSize))
                await WriteAsync(batch);
        }
        catch (StorageException error)
        {
            backlog.PutBack();
            if (failure is null)
                LogFailing(error.Message);
            failure = error.Message;
            return false;
        }

        if (failure is not null && changes.Length > 0)
        {
            failure = null;
            LogCaughtUp();
        }

        return true;
    }

    // A user's trigger or constraint may refuse one row. Halving the batch finds it and lets the others through.
    private async Task WriteAsync(CallChange[] batch)
    {
        try
        {
            await thread.RunAsync(context => CallWriter.Write(context.Database.GetDbConnection(), tables, batch));
        }
        catch (StorageException error) when (error.IsRefusal && batch.Length > 1)
        {
            await WriteAsync(batch[..(batch.Length / 2)]);
            await WriteAsync(batch[(batch.Length / 2)..]);
        }
        catch (StorageException error) when (error.IsRefusal)
        {
            if (refusalLogged is not { } last || Stopwatch.GetElapsedTime(last) > WarningInterval)
            {
                refusalLogged = Stopwatch.GetTimestamp();
                LogRefused(error.Message);
            }
        }

        backlog.Settle(batch);
    }

    [LoggerMessage(LogLevel.Warning, "{Reason} Calls go on, and the call tables will catch up.")]
    private partial void LogFailing(string reason);

    [LoggerMessage(LogLevel.Information, "The database works again, and the call tables have caught up.")]
    private partial void LogCaughtUp();

    [LoggerMessage(LogLevel.Warning, "A call's row was not written; the call goes on. This is logged once a minute at most. {Reason}")]
    private partial void LogRefused(string reason);

    [LoggerMessage(LogLevel.Warning, "The database was closed with {Count} changes to calls unwritten.")]
    private partial void LogUnwritten(int count);
}
