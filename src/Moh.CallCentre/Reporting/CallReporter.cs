using Moh.CallCentre.Events;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Views;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Core.CallRecords;
using Moh.Media.Streams;
using Moh.Queues.Records;

namespace Moh.CallCentre.Reporting;

/// <summary>Tells the journal, the log, the hooks and a waiting retrieve what becomes of the queues' callers.</summary>
public sealed class CallReporter(ICallJournal journal, CallLog log, CallEvents events)
{
    /// <summary>The retrieve that waits for this caller, if one does, has failed.</summary>
    public static void NotConnected(QueueCaller caller, string? error) => TellRetrieve(caller, new(Connected: false, Outcome: null, error));

    public void Raise(CallEventKind kind, QueueCaller caller, EndedCall? row = null) =>
        events.Raise(new CallEvent(kind, caller.Call.Clock.Now, caller.View(), caller.Origin.Invite, row));

    /// <summary>The caller is about to enter <paramref name="next"/>. Another queue, or the same one after a talk, begins a new segment.</summary>
    public static void Moving(QueueCaller caller, CallQueue next)
    {
        var cdr = caller.Cdr;
        if (caller.Queue.IsNoQueue)
            return;
        if (next != caller.Queue || cdr.Segments.IsAnswered)
            cdr.Segments.Cut(caller.Queue.Name, cdr.Verdict, Outcome.Moved, caller.Call.Clock.Now);
    }

    /// <summary>The caller has come to a queue, which has yet to give a place.</summary>
    public void Arrived(QueueCaller caller) => log.Entered(caller);

    public void EnteredMenu(QueueCaller caller)
    {
        caller.Call.Timeline.Add(TimelineKind.Menu, $"the caller entered menu {caller.Menu!.Name}");
        log.EnteredMenu(caller);
    }

    /// <summary>From now on, no log or record shows which keys the caller presses.</summary>
    public void HideKeys(QueueCaller caller)
    {
        caller.EnsureInput().HidesKeys = true;
        log.HideKeys(caller.Call.CallId);
        foreach (var leg in caller.Call.Legs)
            log.HideKeys(leg.CallId);
    }

    public void StatusChanged(QueueCaller caller)
    {
        log.Marked(caller);
        RowChanged(caller);
    }

    /// <summary>Rewrites the caller's row in Kamailio's call table, which holds only those who are in line.</summary>
    public void RowChanged(QueueCaller caller)
    {
        if (!caller.IsInLine)
            return;
        var call = caller.Call;
        var from = caller.Origin.FromHeader;
        var contact = caller.Origin.ContactHeader(caller.Contact);
        journal.Save(new CallRecord(call.Id, caller.Queue.Definition.Id, call.CallId, caller.Place.Status, from, contact, caller.Cdr.ArrivedAt));
    }

    public void LeftLine(QueueCaller caller) => journal.Remove(caller.Call.Id);

    public void MediaNegotiated(QueueCaller caller, NegotiatedMedia media)
    {
        log.Routed(caller, media);
        RowChanged(caller);
    }

    public void DigitReceived(QueueCaller caller, char digit)
    {
        var isHidden = caller.Input is { HidesKeys: true };
        if (!isHidden)
            log.Pressed(caller, digit);
        if (!caller.IsTalking)
            caller.Call.Timeline.Add(TimelineKind.Digit, isHidden ? "the caller pressed a key" : $"the caller pressed {digit}");
    }

    public void CallbackPromised(QueueCaller caller, string uri)
    {
        log.CallbackPromised(caller, uri);
        caller.Call.Timeline.Add(TimelineKind.Callback, $"Moh hung up, and owes a callback to {uri}");
    }

    /// <summary><paramref name="invite"/> is null for a call that only listens.</summary>
    public void Warned(Call call, CallView view, StoredInvite? invite, CallWarning warning)
    {
        log.Warned(call, warning);
        events.Raise(new CallEvent(CallEventKind.Warning, call.Clock.Now, view, invite, Row: null) { Warning = warning });
    }

    /// <summary>Something that was tried for the caller did not work, and the call goes on.</summary>
    public void Failed(QueueCaller caller, string error, bool isInTimeline = false)
    {
        caller.Cdr.LastFailure = error;
        if (!isInTimeline)
            caller.Call.Timeline.Add(TimelineKind.Failed, error);
        log.Returned(caller, error);
    }

    /// <summary>The caller has reached an operator, by REFER or by a bridge.</summary>
    public void Served(QueueCaller caller, string operatorName)
    {
        var cdr = caller.Cdr;
        var servedAt = cdr.LastPresent(caller.Call.Clock.Now);
        if (cdr is { AnsweredAt: null, Verdict: null, EndedAt: null } && caller.Menu is null)
            caller.Queue.ServiceTimes.Served(cdr.ArrivedAt, servedAt);
        if (cdr.Segments.IsAnswered)
            cdr.Segments.PassOn(caller.Queue.Name, cdr.Verdict, servedAt);
        cdr.Answered(operatorName, servedAt);
        if (!caller.Queue.IsNoQueue)
            Raise(CallEventKind.Answered, caller);
    }

    /// <summary>The caller is out of line, and talks to an operator through Moh.</summary>
    public void Connected(QueueCaller caller)
    {
        log.Marked(caller);
        TellRetrieve(caller, new(Connected: true, caller.Callback is null ? Outcome.Bridged : Outcome.CalledBack, Failure: null));
    }

    /// <summary>The talk has a new <see cref="TalkState"/>. <paramref name="error"/> is set if a failure has led to it.</summary>
    public void TalkChanged(QueueCaller caller, string? error)
    {
        if (error is not null)
            caller.Cdr.LastFailure = error;
        Raise(CallEventKind.TalkChanged, caller);
    }

    /// <summary>The same for a call that an operator has made.</summary>
    public void TalkChanged(OperatorCall made) =>
        events.Raise(new CallEvent(CallEventKind.TalkChanged, made.Call.Clock.Now, made.View(), made.Origin.Invite, Row: null));

    public void Ended(QueueCaller caller, Outcome ending)
    {
        if (caller.Queue.IsNoQueue)
        {
            EndedInMenu(caller, ending);
            return;
        }

        var row = CallDetails.Ended(caller, ending);
        journal.Ended(row);
        log.Ended(caller, row);
        if (row.Outcome is Outcome.Abandoned or Outcome.Vanished)
            Raise(CallEventKind.Abandoned, caller, row);
        Raise(CallEventKind.Ended, caller, row);
        log.Unfollow(caller.Call.CallId);
        var isTransferred = ending is Outcome.Transferred or Outcome.TransferredUnconfirmed;
        TellRetrieve(caller, new(isTransferred, row.Outcome, isTransferred ? null : "the call ended"));
    }

    /// <summary>Another node has the call, so there is no hook and no row in the history.</summary>
    public void Released(QueueCaller caller)
    {
        journal.DeleteState(caller.Call.Id);
        log.Released(caller);
        log.Unfollow(caller.Call.CallId);
        NotConnected(caller, "another node has taken the call");
    }

    private void EndedInMenu(QueueCaller caller, Outcome ending)
    {
        var record = CallDetails.EndedInMenu(caller, ending);
        journal.Recorded(record);
        log.EndedInMenu(caller, record);
        Raise(CallEventKind.MenuEnded, caller);
        log.Unfollow(caller.Call.CallId);
    }

    private static void TellRetrieve(QueueCaller caller, RetrieveResult result)
    {
        var watcher = caller.RetrieveWatcher;
        caller.RetrieveWatcher = null;
        watcher?.Invoke(result);
    }
}
