using Microsoft.Extensions.Logging;
using Moh.CallCentre.Flows;
using Moh.CallCentre.SavedState;
using Moh.CallCentre.Supervision;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Queues.Records;

namespace Moh.CallCentre.Restarts;

/// <summary>Turns stored rows into live calls. Each row becomes a call or a row in the history, and a bad row harms no other.</summary>
public sealed partial class SavedCallLoader(
    SignallingLoop loop,
    CallRegistry calls,
    LegEndpoints endpoints,
    CallRestorer callers,
    ListenerRestorer listeners,
    OperatorCallRestorer operatorCalls,
    Supervisions supervisions,
    TimeSpan resumeWithin,
    ICallJournal journal,
    ILogger log)
{
    /// <summary>How many RTP streams it takes to resume these rows.</summary>
    public static int StreamsNeeded(IEnumerable<StoredCall> rows, DateTimeOffset now, TimeSpan within) => rows
        .Where(row => within > TimeSpan.Zero && !IsTooOld(row, now, within))
        .Sum(row => ReadCall.Of(row).Value?.Legs.Count() ?? 0);

    /// <param name="rows">Calls that one process saved.</param>
    /// <param name="mode">Whether that process was of this node.</param>
    /// <param name="isHandedOver">That process runs on, and has given the calls up for a pickup here.</param>
    /// <returns>How many calls go on.</returns>
    public int Restore(IEnumerable<StoredCall> rows, RestoreMode mode, bool isHandedOver = false)
    {
        List<StoredCall> fresh = [.. rows.DistinctBy(row => row.Summary.Id).Where(row => calls.Find(row.Summary.Id) is null)];
        var lastAliveAt = isHandedOver ? null : fresh.Max(row => (DateTimeOffset?)row.SavedAt);
        List<ReadCall> readable = [];
        foreach (var row in fresh.OrderBy(row => row.Summary.Order))
        {
            Guarded(row, () =>
            {
                var (read, error) = ReadCall.Of(row);
                if (read is null)
                    Close(row, error!);
                else
                    readable.Add(read with { LastAliveAt = lastAliveAt });
            });
        }

        using var reserved = endpoints.Reserve(mode == RestoreMode.Moved ? [] : readable.SelectMany(read => read.Legs));
        List<(ReadCall Read, QueueFlow Flow)> placed = [];
        foreach (var read in readable)
        {
            Guarded(read.Row, () =>
            {
                if (Enter(read, mode) is { Call.IsEnded: false } flow)
                    placed.Add((read, flow));
            });
        }

        foreach (var queue in placed.Select(one => one.Flow.Caller.Queue).Distinct())
            loop.Faults.Run(null, () => Alerts.TakeAsTold(queue));
        foreach (var (read, flow) in placed.Where(one => !one.Flow.Call.IsEnded))
            Guarded(read.Row, () => flow.Call.RunCommand(() => callers.Resume(flow, read, mode)));

        foreach (var read in readable.Where(read => read.State.Supervisors is not null && ResumabilityOf(read.Row, mode) == Resumability.Resume))
            Guarded(read.Row, () => RestoreSupervisors(read, mode));

        var live = fresh.Count(row => calls.Find(row.Summary.Id) is not null);
        if (fresh.Count > 0)
            LogRestored(log, live, fresh.Count - live);
        return live;
    }

    private static bool IsTooOld(StoredCall row, DateTimeOffset now, TimeSpan within) => now - row.SavedAt > CallCheckpointer.Interval + within;

    [LoggerMessage(LogLevel.Information, "Saved calls: {Resumed} resumed, {Closed} closed")]
    private static partial void LogRestored(ILogger log, int resumed, int closed);

    [LoggerMessage(LogLevel.Warning, "Queue {Queue}: call {CallId} is not resumed from its saved state: {Cause}")]
    private static partial void LogUnreadable(ILogger log, string queue, string callId, string cause);

    /// <summary>The first phase. Null for a call that is in no queue or menu, which needs no second.</summary>
    private QueueFlow? Enter(ReadCall read, RestoreMode mode)
    {
        var resumability = ResumabilityOf(read.Row, mode);
        if (read.State.OperatorCall is not null)
        {
            operatorCalls.Restore(read, mode, resumability);
            return null;
        }

        if (read.State.Queued is null)
        {
            if (resumability != Resumability.Resume || !listeners.Restore(read, mode))
                journal.DeleteState(read.Row.Summary.Id);
            return null;
        }

        var flow = callers.Create(read, mode);
        flow.Call.RunCommand(() => callers.TakePlace(flow, read, mode, resumability));
        return flow;
    }

    private void RestoreSupervisors(ReadCall read, RestoreMode mode)
    {
        if (calls.Find(read.Row.Summary.Id) is { } call)
            call.RunCommand(() => supervisions.Restore(call, read.State.Supervisors!, mode));
        else
            supervisions.Restore(call: null, read.State.Supervisors!, mode);
    }

    private Resumability ResumabilityOf(StoredCall row, RestoreMode mode)
    {
        if (resumeWithin == TimeSpan.Zero && mode == RestoreMode.InPlace)
            return Resumability.TurnedOff;
        return IsTooOld(row, loop.Clock.Now, resumeWithin) ? Resumability.TooOld : Resumability.Resume;
    }

    /// <summary>An exception here is most likely due to a damaged row, so it is logged as that and not as a bug.</summary>
    private void Guarded(StoredCall row, Action work) => loop.Faults.Run(null, () =>
    {
        try
        {
            work();
        }
        catch (Exception error)
        {
            // Only the type is logged, since a message might quote a key.
            GiveUp(row, $"it cannot be used ({error.GetType().Name} in {error.TargetSite?.DeclaringType?.Name})");
        }
    });

    private void GiveUp(StoredCall row, string error)
    {
        var call = calls.Find(row.Summary.Id);
        try
        {
            call?.Abort();
            if (call?.Flow is QueueFlow)
            {
                LogUnreadable(log, row.Summary.Queue, row.Summary.CallId, error);
                return;
            }
        }
        catch (Exception)
        {
            // What is wrong with the row also keeps its call from ending in the usual way. The row must still go, or it would come back.
        }

        Close(row, error);
    }

    /// <summary>Ends a call of which only the row's own columns are known.</summary>
    private void Close(StoredCall row, string error)
    {
        var (id, queue, callId, _, _, order) = row.Summary;
        LogUnreadable(log, queue, callId, error);
        var latestTicks = Math.Max(0, (row.SavedAt - DateTimeOffset.UnixEpoch).Ticks);
        var arrivedAt = DateTimeOffset.UnixEpoch.AddTicks(Math.Clamp(order.Ticks, 0, latestTicks));
        if (queue == SavedCallState.NoQueue)
            journal.DeleteState(id);
        else
            journal.Ended(new EndedCall(id, queue, callId, "", null, arrivedAt, null, row.SavedAt, null, null, Outcome.Failed));
    }
}
