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

    private readonly Backlog _backlog = new();
    private readonly HistoryBacklog _ended = new();
    private readonly Channel<bool> _bell = Channel.CreateBounded<bool>(1);
    private readonly DatabaseThread _thread;
    private readonly TableNames _tables;
    private readonly ILogger _logger;
    private readonly Task _running;
    private volatile string? _failure;
    private volatile bool _closing;
    private long? _refusalLogged;
    private long _behindSince;

    public CallJournal(DatabaseThread thread, TableNames tables, ILogger logger)
    {
        _thread = thread;
        _tables = tables;
        _logger = logger;
        Presences = new PresenceLedger(thread, logger);
        Zrtp = new ZrtpStore(thread, Ring);
        _running = Task.Run(RunAsync);
    }

    public PresenceLedger Presences { get; }

    public ZrtpStore Zrtp { get; }

    /// <summary>The number of calls, operators and ZRTP peers whose latest change is not in the database yet.</summary>
    public int Pending => _backlog.Count + _ended.Count + Presences.Pending + Zrtp.Pending;

    /// <summary>Why the last write failed, or null if it did not.</summary>
    public string? Failure => _failure;

    /// <summary>For how long the oldest of the <see cref="Pending"/> changes has waited, at most.</summary>
    public TimeSpan Lag => Volatile.Read(ref _behindSince) is not 0 and var since && Pending > 0 ? Stopwatch.GetElapsedTime(since) : TimeSpan.Zero;

    public void Save(CallRecord call) => Add(new CallChange(call.Id, call));

    public void Ended(EndedCall call)
    {
        if (_ended.Add(call) == 1)
            LogHistoryFull(HistoryBacklog.MostBytes >> 20);
        Ring();
    }

    public void SavePresence(string name, Presence presence)
    {
        Presences.Add(name, presence);
        Ring();
    }

    public void Remove(Guid id) => Add(new CallChange(id, null));

    public void Keep(SavedCall call) => Ring();

    public void Forget(Guid id) => Ring();

    /// <summary>Waits until all changes so far are written, for at most <paramref name="patience"/>.</summary>
    /// <returns>False if some are not.</returns>
    public async Task<bool> FlushAsync(TimeSpan patience)
    {
        for (var began = Stopwatch.GetTimestamp(); Pending > 0 && Stopwatch.GetElapsedTime(began) < patience;)
            await Task.Delay(Gathering);
        return Pending == 0;
    }

    public async ValueTask DisposeAsync()
    {
        _closing = true;
        if (!_bell.Writer.TryComplete())
            return;
        await _running.WaitAsync(ClosingTime).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        if (Pending is > 0 and var unwritten)
            LogUnwritten(unwritten);
        ReportLost();
    }

    private void Add(CallChange change)
    {
        _backlog.Add(change);
        Ring();
    }

    private void Ring()
    {
        Interlocked.CompareExchange(ref _behindSince, Stopwatch.GetTimestamp(), 0);
        _bell.Writer.TryWrite(true);
    }

    /// <summary>
    /// All that came before <paramref name="began"/> is written. Clearing comes first, so that a change that arrives meanwhile is not
    /// missed.
    /// </summary>
    private void CaughtUpTo(long began)
    {
        Interlocked.Exchange(ref _behindSince, 0);
        if (Pending > 0)
            Interlocked.Exchange(ref _behindSince, began);
    }

    private async Task RunAsync()
    {
        while (await _bell.Reader.WaitToReadAsync())
        {
            await Task.Delay(Gathering);
            _bell.Reader.TryRead(out _);

            // A round takes one batch of history and one of peers, so that live calls do not wait behind all that an outage has left.
            bool more, written;
            long began;
            do
                (began, more, written) = (Stopwatch.GetTimestamp(), _ended.Count > BatchSize || Zrtp.Pending > BatchSize, await TryFlushAsync());
            while (more && written);
            if (written)
            {
                CaughtUpTo(began);
                continue;
            }

            if (_closing)
                return;
            _bell.Writer.TryWrite(true);
            await Task.Delay(RetryAfter);
        }
    }

    private async Task<bool> TryFlushAsync()
    {
        var hadWork = Pending > 0;
        var changes = _backlog.Take();
        var history = _ended.Peek(BatchSize);
        try
        {
            foreach (var batch in changes.Chunk(BatchSize))
                await WriteAsync(batch, (connection, rows) => CallWriter.Write(connection, _tables, rows), _backlog.Settle);
            await Presences.WriteAsync();
            if (Zrtp.Peek(BatchSize) is { Length: > 0 } peers)
                await WriteAsync(peers, ZrtpTables.Write, Zrtp.Settle);
            if (history.Length > 0)
                await WriteAsync(history, HistoryWriter.Write, rows => _ended.Settle(rows.Length));
        }
        catch (StorageException error)
        {
            _backlog.PutBack();
            if (_failure is null)
                LogFailing(error.Message);
            _failure = error.Message;
            return false;
        }

        if (_failure is not null && hadWork)
        {
            _failure = null;
            LogCaughtUp();
        }

        if (_ended.Count < BatchSize)
            ReportLost();
        return true;
    }

    // A user's trigger or constraint may refuse one row. Halving the batch finds it and lets the others through.
    private async Task WriteAsync<T>(T[] batch, Action<DbConnection, T[]> write, Action<T[]> settle)
    {
        try
        {
            await _thread.RunAsync(context => write(context.Database.GetDbConnection(), batch));
        }
        catch (StorageException error) when (error.IsRefusal && batch.Length > 1)
        {
            await WriteAsync(batch[..(batch.Length / 2)], write, settle);
            await WriteAsync(batch[(batch.Length / 2)..], write, settle);
            return;
        }
        catch (StorageException error) when (error.IsRefusal)
        {
            if (_refusalLogged is not { } last || Stopwatch.GetElapsedTime(last) > WarningInterval)
            {
                _refusalLogged = Stopwatch.GetTimestamp();
                LogRefused(error.Message);
            }
        }

        settle(batch);
    }

    private void ReportLost()
    {
        if (_ended.TakeLost() is > 0 and var lost)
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

    [LoggerMessage(
        LogLevel.Warning, "The row of a call or a ZRTP peer was not written. No call is harmed. This is logged once a minute at most. {Reason}")]
    private partial void LogRefused(string reason);

    [LoggerMessage(LogLevel.Warning, "The database was closed with {Count} changes unwritten.")]
    private partial void LogUnwritten(int count);
}
