using System.Data.Common;
using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.EntityFrameworkCore;
using Microsoft.Extensions.Logging;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Storage.Calls;
using Moh.Storage.History;
using Moh.Storage.Model;
using Moh.Storage.Operators;
using Moh.Storage.Zrtp;

namespace Moh.Storage;

/// <summary>Writes live and ended calls to the database behind their backs: in batches, and later if the database fails.</summary>
internal sealed partial class CallJournal : ICallJournal, IAsyncDisposable
{
    /// <summary>Bounds the time for which one transaction keeps other writers out.</summary>
    private const int BatchSize = 500;

    private static readonly TimeSpan Gathering = TimeSpan.FromMilliseconds(50);
    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMinutes(1);

    private readonly Backlog backlog = new();
    private readonly HistoryBacklog ended = new();
    private readonly Channel<bool> bell = Channel.CreateBounded<bool>(1);
    private readonly DatabaseThread thread;
    private readonly TableNames tables;
    private readonly ILogger logger;
    private readonly Task running;
    private volatile string? failure;
    private volatile bool closing;
    private long? refusalLogged;
    private long behindSince;

    public CallJournal(DatabaseThread thread, TableNames tables, ILogger logger)
    {
        this.thread = thread;
        this.tables = tables;
        this.logger = logger;
        Presences = new PresenceLedger(thread, logger);
        Zrtp = new ZrtpStore(thread, Ring);
        running = Task.Run(RunAsync);
    }

    public PresenceLedger Presences { get; }

    public ZrtpStore Zrtp { get; }

    /// <summary>The number of calls, operators and ZRTP peers whose latest change is not in the database yet.</summary>
    public int Pending => backlog.Count + ended.Count + Presences.Pending + Zrtp.Pending;

    /// <summary>Why the last write failed, or null if it did not.</summary>
    public string? Failure => failure;

    /// <summary>For how long the oldest of the <see cref="Pending"/> changes has waited, at most.</summary>
    public TimeSpan Lag => Volatile.Read(ref behindSince) is not 0 and var since && Pending > 0 ? Stopwatch.GetElapsedTime(since) : TimeSpan.Zero;

    public void Save(CallRecord call) => Add(new CallChange(call.Id, call));

    public void Ended(EndedCall call)
    {
        if (ended.Add(call) == 1)
            LogHistoryFull(HistoryBacklog.MostBytes >> 20);
        Ring();
    }

    public void SavePresence(string name, Presence presence)
    {
        Presences.Add(name, presence);
        Ring();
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
        ReportLost();
    }

    private void Add(CallChange change)
    {
        backlog.Add(change);
        Ring();
    }

    private void Ring()
    {
        Interlocked.CompareExchange(ref behindSince, Stopwatch.GetTimestamp(), 0);
        bell.Writer.TryWrite(true);
    }

    /// <summary>All that came before <paramref name="began"/> is written. Clearing comes first, so that a change that arrives meanwhile is not missed.</summary>
    private void CaughtUpTo(long began)
    {
        Interlocked.Exchange(ref behindSince, 0);
        if (Pending > 0)
            Interlocked.Exchange(ref behindSince, began);
    }

    private async Task RunAsync()
    {
        while (await bell.Reader.WaitToReadAsync())
        {
            await Task.Delay(Gathering);
            bell.Reader.TryRead(out _);

            // A round takes one batch of history and one of peers, so that live calls do not wait behind all that an outage has left.
            bool more, written;
            long began;
            do
                (began, more, written) = (Stopwatch.GetTimestamp(), ended.Count > BatchSize || Zrtp.Pending > BatchSize, await TryFlushAsync());
            while (more && written);
            if (written)
            {
                CaughtUpTo(began);
                continue;
            }

            if (closing)
                return;
            bell.Writer.TryWrite(true);
            await Task.Delay(RetryAfter);
        }
    }

    private async Task<bool> TryFlushAsync()
    {
        var hadWork = Pending > 0;
        var changes = backlog.Take();
        var history = ended.Peek(BatchSize);
        try
        {
            foreach (var batch in changes.Chunk(BatchSize))
                await WriteAsync(batch, (connection, rows) => CallWriter.Write(connection, tables, rows), backlog.Settle);
            await Presences.WriteAsync();
            if (Zrtp.Peek(BatchSize) is { Length: > 0 } peers)
                await WriteAsync(peers, ZrtpTables.Write, Zrtp.Settle);
            if (history.Length > 0)
                await WriteAsync(history, HistoryWriter.Write, rows => ended.Settle(rows.Length));
        }
        catch (StorageException error)
        {
            backlog.PutBack();
            if (failure is null)
                LogFailing(error.Message);
            failure = error.Message;
            return false;
        }

        if (failure is not null && hadWork)
        {
            failure = null;
            LogCaughtUp();
        }

        if (ended.Count < BatchSize)
            ReportLost();
        return true;
    }

    // A user's trigger or constraint may refuse one row. Halving the batch finds it and lets the others through.
    private async Task WriteAsync<T>(T[] batch, Action<DbConnection, T[]> write, Action<T[]> settle)
    {
        try
        {
            await thread.RunAsync(context => write(context.Database.GetDbConnection(), batch));
        }
        catch (StorageException error) when (error.IsRefusal && batch.Length > 1)
        {
            await WriteAsync(batch[..(batch.Length / 2)], write, settle);
            await WriteAsync(batch[(batch.Length / 2)..], write, settle);
            return;
        }
        catch (StorageException error) when (error.IsRefusal)
        {
            if (refusalLogged is not { } last || Stopwatch.GetElapsedTime(last) > WarningInterval)
            {
                refusalLogged = Stopwatch.GetTimestamp();
                LogRefused(error.Message);
            }
        }

        settle(batch);
    }

    private void ReportLost()
    {
        if (ended.TakeLost() is > 0 and var lost)
            LogHistoryLost(lost);
    }

    [LoggerMessage(LogLevel.Error, "{Megabytes} MB of history waits for the database. Calls that end now get no row.")]
    private partial void LogHistoryFull(int megabytes);

    [LoggerMessage(LogLevel.Error, "The history lacks {Count} calls that ended while the database could not be written.")]
    private partial void LogHistoryLost(int count);

    [LoggerMessage(LogLevel.Warning, "{Reason} Calls go on, and the call tables will catch up.")]
    private partial void LogFailing(string reason);

    [LoggerMessage(LogLevel.Information, "The database works again, and the call tables have caught up.")]
    private partial void LogCaughtUp();

    [LoggerMessage(LogLevel.Warning, "The row of a call or a ZRTP peer was not written. No call is harmed. This is logged once a minute at most. {Reason}")]
    private partial void LogRefused(string reason);

    [LoggerMessage(LogLevel.Warning, "The database was closed with {Count} changes unwritten.")]
    private partial void LogUnwritten(int count);
}
