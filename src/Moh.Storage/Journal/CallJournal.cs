using System.Collections.Concurrent;
using System.Data.Common;
using System.Diagnostics;
using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Storage.Calls;
using Moh.Storage.History;
using Moh.Storage.Operators;
using Moh.Storage.Zrtp;

namespace Moh.Storage.Journal;

/// <summary>Writes live and ended calls to the database behind their backs: in batches, and later if the database fails.</summary>
internal sealed partial class CallJournal : ICallJournal, IAsyncDisposable
{
    /// <summary>Bounds the time for which one transaction keeps other writers out.</summary>
    private const int BatchSize = 500;

    private static readonly TimeSpan RetryAfter = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan ClosingTime = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan WarningInterval = TimeSpan.FromMinutes(1);

    private readonly Backlog _backlog = new();
    private readonly HistoryBacklog _ended = new();
    private readonly Channel<bool> _bell = Channel.CreateBounded<bool>(1);
    private readonly DatabaseThread _thread;
    private readonly CallWriter _writer;
    private readonly ConcurrentQueue<TaskCompletionSource> _flushes = [];
    private readonly Pace _pace = new();
    private readonly long _opened = Stopwatch.GetTimestamp();
    private readonly ILogger _logger;
    private readonly Task _running;
    private volatile string? _failure;
    private volatile bool _closing;
    private long? _refusalLogged;
    private long _behindSince;
    private Action<DbConnection>? _reconcile;

    /// <param name="thread">The database.</param>
    /// <param name="node">Empty outside a cluster.</param>
    /// <param name="reconcile">Clears an earlier run's rows. It is tried until it works, and nothing is written before.</param>
    /// <param name="logger">The log.</param>
    public CallJournal(DatabaseThread thread, string node, Action<DbConnection> reconcile, ILogger logger)
    {
        _thread = thread;
        _writer = new CallWriter(thread.Engine.Tables, node);
        _reconcile = reconcile;
        _logger = logger;
        Presences = new PresenceLedger(thread, logger);
        Zrtp = new ZrtpStore(thread, node, Ring);
        Notes = new SavedNotes(thread, node);
        _running = Task.Run(RunAsync);
    }

    /// <summary>Names, on a pool thread, live calls whose changes were not written because another node has adopted them.</summary>
    public event Action<IReadOnlyList<Guid>>? Disowned;

    public PresenceLedger Presences { get; }

    public SavedNotes Notes { get; }

    public ZrtpStore Zrtp { get; }

    /// <summary>The number of calls, operators and ZRTP peers whose latest change is not in the database yet.</summary>
    public int Pending => _backlog.Count + _ended.Count + Presences.Pending + Zrtp.Pending + Notes.Pending;

    /// <summary>Why the last write or try to connect failed, or null if neither did.</summary>
    public string? Failure => _failure ?? _thread.Outage;

    /// <summary>For how long the oldest of the <see cref="Pending"/> changes has waited, at most.</summary>
    public TimeSpan Lag => Volatile.Read(ref _behindSince) is not 0 and var since && Pending > 0 ? Stopwatch.GetElapsedTime(since) : TimeSpan.Zero;

    public void Save(CallRecord call) => Add(new CallChange(call.Id, Listed: new(call)));

    public void Ended(EndedCall call)
    {
        // The history row takes the call's other rows away as it is written.
        var isStored = _backlog.Drop(call.Id);
        var lost = _ended.Add(call);
        if (lost > 0 && isStored)
            _backlog.Add(CallChange.End(call.Id, null));
        if (lost == 1)
            LogHistoryFull(HistoryBacklog.MostBytes >> 20);
        Ring();
    }

    public void Note(string name, Lazy<string> state)
    {
        Notes.Add(name, state);
        Ring();
    }

    public void SavePresence(string name, Presence presence)
    {
        Presences.Add(name, presence);
        Ring();
    }

    public void Remove(Guid id) => Add(new CallChange(id, Listed: new(null)));

    public void Keep(SavedCall call) => Add(new CallChange(call.Standing.Id, Saved: new(call)));

    public void Forget(Guid id) => Add(new CallChange(id, Saved: new(null)));

    /// <summary>Waits until all changes so far are written, for at most <paramref name="patience"/>.</summary>
    /// <returns>False if some are not.</returns>
    public async Task<bool> FlushAsync(TimeSpan patience)
    {
        var flush = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        _flushes.Enqueue(flush);
        _bell.Writer.TryWrite(true);
        await flush.Task.WaitAsync(patience).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return flush.Task.IsCompleted;
    }

    /// <summary>Makes the first try to clear an earlier run's rows. A failure shows in <see cref="Failure"/>, and stops no start.</summary>
    public async Task StartAsync()
    {
        if (!await TryFlushAsync())
            _bell.Writer.TryWrite(true);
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
            await Task.Delay(_pace.Gathering(Stopwatch.GetElapsedTime(_opened)));
            _bell.Reader.TryRead(out _);
            var flushes = _flushes.Count;

            // A round takes one batch of history and one of peers, so that live calls do not wait behind all that an outage has left.
            bool more, written;
            long began;
            do
                (began, more, written) = (Stopwatch.GetTimestamp(), _ended.Count > BatchSize || Zrtp.Pending > BatchSize, await TryFlushAsync());
            while (more && written);
            if (written)
            {
                _pace.Wrote(Stopwatch.GetElapsedTime(_opened, began), Stopwatch.GetElapsedTime(_opened));
                CaughtUpTo(began);
                for (; flushes > 0 && _flushes.TryDequeue(out var flush); flushes--)
                    flush.SetResult();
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
        var hadWork = Pending > 0 || _reconcile is not null;

        // The ends are taken first: each has dropped its call's change by now, which would otherwise bring the call back.
        CallChange[] changes = [.. _ended.Peek(BatchSize).Select(call => CallChange.End(call.Id, call)), .. _backlog.Take()];
        try
        {
            if (_reconcile is { } reconcile)
                await WriteAsync([reconcile], (connection, _) => reconcile(connection), _ => _reconcile = null);
            foreach (var batch in changes.Chunk(BatchSize))
                await WriteCallsAsync([.. batch.Select(WithJson)]);
            await Presences.WriteAsync();
            if (Zrtp.Peek(BatchSize) is { Length: > 0 } peers)
                await WriteAsync(peers, Zrtp.Write, Zrtp.Settle);
            await Notes.WriteAsync();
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

    // Made before the transaction takes its locks. A fault in one call's JSON must not hold up the other calls for ever.
    private CallChange WithJson(CallChange change)
    {
        try
        {
            _ = (change.Saved?.Value?.State.Value, change.Saved?.Value?.View.Value);
            return change;
        }
        catch (Exception error)
        {
            LogUnsaved(error, change.Saved?.Value?.Standing.CallId);
            return change with { Saved = new(null) };
        }
    }

    private async Task WriteCallsAsync(CallChange[] batch)
    {
        List<Guid> disowned = [];
        try
        {
            await WriteAsync(batch, (connection, rows) => disowned.AddRange(_writer.Write(connection, rows)), Settle, change => change.Parts);
        }
        finally
        {
            if (disowned.Count > 0)
                Disowned?.Invoke(disowned);
        }

        void Settle(CallChange[] rows)
        {
            _ended.Settle(rows.Count(row => row.Ended is not null));
            _backlog.Settle(rows.Where(row => row.Ended is null));
        }
    }

    // A user's trigger or constraint may refuse one row. Halving the batch finds it and lets the others through.
    private async Task WriteAsync<T>(T[] batch, Action<DbConnection, T[]> write, Action<T[]> settle, Func<T, IEnumerable<T>>? parts = null)
    {
        try
        {
            await _thread.RunAsync(context => write(context.Connection, batch));
        }
        catch (StorageException error) when (error.IsRefusal && batch.Length > 1)
        {
            await WriteAsync(batch[..(batch.Length / 2)], write, settle, parts);
            await WriteAsync(batch[(batch.Length / 2)..], write, settle, parts);
            return;
        }
        catch (StorageException error) when (error.IsRefusal && parts is not null)
        {
            foreach (var part in parts(batch[0]))
                await WriteAsync([part], write, _ => { });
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

    [LoggerMessage(LogLevel.Error, "Call {CallId} could not be saved, and would not outlive a restart.")]
    private partial void LogUnsaved(Exception error, string? callId);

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
