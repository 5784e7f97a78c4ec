using Moh.CallCentre.Menus;
using Moh.CallCentre.NodeState;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.SavedState;
using Moh.CallCentre.Voicemail;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Core.CallRecords;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Sip.Sessions;

namespace Moh.CallCentre.Flows;

/// <summary>
/// Takes the caller of a queue or a menu from step to step. The methods here are the transitions that all steps share.
/// <see cref="RuleRunner"/>, <see cref="MenuRunner"/> and <see cref="TransferRunner"/> have those of rules, menus and transfers.
/// Call them only inside <see cref="Call.Run(Action)"/>.
/// </summary>
public sealed class QueueFlow(
    QueueCaller caller,
    CallerMusic music,
    QueueDirectory queues,
    RuleRunner rules,
    MenuRunner menus,
    MenuExit menuExit,
    TransferRunner transfers,
    CallerLookupRunner lookups,
    RecordingRunner recordings,
    OperatorPool operators,
    RedialPlaces redialPlaces,
    CallReporter reporter,
    CallSnapshots snapshots,
    Func<QueueFlow, CallerReplacement> newReplacement) : ICallFlow
{
    public const string Stopping = "the server is stopping";

    private CallerReplacement? _replacement;

    public QueueCaller Caller => caller;

    public Call Call => caller.Call;

    public CallerMusic Music => music;

    /// <summary>Null while the caller is out of line.</summary>
    public QueueEntry? Entry { get; private set; }

    public CallerReplacement Replacement => _replacement ??= newReplacement(this);

    /// <summary>The target of a REFER that another process sent, whose report may come even after its step has stopped.</summary>
    public string? InheritedReferTarget { get; set; }

    public bool WantsDigits =>
        Entry is not null && Call.Step is { IsInterruptible: true } && Setting.OnKey.Values.Any(key => caller.Settings.Get(key) is not null);

    public static QueueFlow Of(QueueCaller caller) => (QueueFlow)caller.Call.Flow;

    /// <summary>Every way into a queue ends here. The caller gets a place, unless an entry rule turns the caller away.</summary>
    /// <param name="queue">It has passed <see cref="QueueAdmission"/>, or the caller has been in it before.</param>
    /// <param name="isReturning">The caller has had a place, and so meets no entry rule.</param>
    public void EnterQueue(CallQueue queue, bool isReturning = false)
    {
        var hasPlace = Arrive(queue, isForCallback: false) || isReturning;
        var rule = hasPlace ? null : EntryRules.RuleFor(queue);
        var notice = rule?.Action is { Kind: ActionKind.Stay } action ? action.Prompt : null;
        if (rule?.KeepsPlace != false)
            JoinLine(notice);
        if (notice is not null)
            caller.Profile.Choose(rule!.Action);

        if (rule is not null && notice is null)
            rules.Begin(this, rule);
        else
            Call.Begin(new QueueStep(Call, Entry!) { AwaitsAudio = Call.CallerLeg is not { IsStarted: true } });
    }

    /// <summary>Gives a menu's caller the place that a callback will keep, even in a queue that is closed or full. It begins no step.</summary>
    public void EnterForCallback(CallQueue queue)
    {
        Arrive(queue, isForCallback: true);
        JoinLine(notice: null);
    }

    /// <inheritdoc cref="MenuRunner.Enter"/>
    public void EnterMenu(MenuSetup menu) => menus.Enter(this, menu, leadIn: []);

    /// <summary>Gives a caller who is out of line the old place again.</summary>
    public void ReturnToLastLine()
    {
        caller.Visited.Remove(caller.Queue);
        EnterQueue(queues.FindOrRestore(caller.LastLine!.Setup), isReturning: true);
    }

    /// <summary>Gives the caller a place in the present queue's line: a new one, or the one that another process saved.</summary>
    public QueueEntry TakePlace(string? notice, SavedQueueEntry? saved)
    {
        Entry = new QueueEntry(caller, music, reporter, notice, saved);
        Entry.Enter();
        return Entry;
    }

    public void LeaveLine()
    {
        var entry = Entry;
        Entry = null;
        entry?.Leave();
    }

    /// <summary>Begins a step in which the caller cannot be dispatched. A caller in line keeps the place.</summary>
    public void Begin(Step step)
    {
        Call.StopStep();
        if (caller.Place.Status != CallStatus.Leaving)
            Entry?.Mark(CallStatus.Leaving);
        Call.Begin(step);
    }

    /// <summary>The caller leaves the line for a mailbox. If that cannot take the message, <see cref="Requeue"/> gives the place back.</summary>
    public void BeginVoicemail(VoicemailStep step)
    {
        Call.StopStep();
        LeaveLine();
        caller.Cdr.Pause(Call.Clock.Now);
        music.Pause();
        Call.Begin(step);
    }

    /// <summary>The step led nowhere, and the caller goes back to the menu or to the old place. A caller who had neither is hung up on.</summary>
    /// <param name="error">What went wrong, for the log and the list of calls.</param>
    /// <param name="rest">How long the caller is passed over.</param>
    public void Requeue(string? error, TimeSpan rest = default, bool isInTimeline = false)
    {
        Call.StopStep();
        if (error is not null)
            reporter.Failed(caller, error, isInTimeline);
        if (Entry is not null)
        {
            caller.Cdr.Verdict = null;
            Call.Begin(new QueueStep(Call, Entry) { Rest = rest });
        }
        else if (caller.Menu is not null && Call.IsCallerOnLine)
        {
            menus.ActionFailed(this);
        }
        else if (caller.LastLine is not null && Call.IsCallerOnLine)
        {
            ReturnToLastLine();
        }
        else
        {
            Finish(Outcome.Failed);
        }

        CallReporter.NotConnected(caller, error);
    }

    /// <summary>Every call ends here, once.</summary>
    /// <param name="ending">How it ended, as far as Moh has seen.</param>
    /// <param name="reached">The URI that a REFER has sent the caller to, where that is not the present step's.</param>
    public void Finish(Outcome ending, string? reached = null)
    {
        if (Call.IsEnded)
            return;
        var outcome = transfers.Conclude(this, ending, reached);
        _replacement?.Stop();
        Call.End(() =>
        {
            LeaveQueue();
            reporter.Ended(caller, outcome);
        });
    }

    /// <summary>The caller's leg has ended, and the step has not taken that for anything else.</summary>
    public void CallerLeft(SessionEnd reason)
    {
        if (_replacement?.OutlivesCaller(reason) == true)
        {
            // The talk of a bridged call is counted for as long as the operator stays on the line.
            if (!caller.IsTalking)
                caller.Cdr.HungUpAt = Call.Clock.Now;
            return;
        }

        var outcome = reason switch
        {
            SessionEnd.Bye or SessionEnd.Cancelled => Outcome.Abandoned,
            SessionEnd.Local => Outcome.Dropped,
            SessionEnd.Expired or SessionEnd.Unacknowledged when Call.CallerLeg!.IsStarted => Outcome.Vanished,
            _ => Outcome.Failed,
        };
        if (outcome is Outcome.Abandoned or Outcome.Vanished && caller.IsInLine)
            redialPlaces.Keep(caller);
        Finish(outcome);
    }

    /// <summary>The queue's settings, staffing or opening hours have changed.</summary>
    public void Reconsider()
    {
        Entry?.Reconsider();
        (Call.Step as QueueStep)?.Reconsider();
        FollowRecordingRules();
    }

    /// <inheritdoc cref="RecordingRunner.FollowQueue"/>
    public void FollowRecordingRules() => recordings.FollowQueue(this);

    /// <inheritdoc cref="CallRecording.Inherit"/>
    public void InheritRecording(SavedRecording? other) => recordings.Inherit(Call, other);

    public void Continue(StepOutcome outcome)
    {
        switch (outcome)
        {
            case WaitingBegan:
                lookups.Ask(this);
                operators.RequestDispatch();
                break;
            case RuleDue due:
                rules.Apply(this, due.Rule);
                break;
            case ActionDue due:
                rules.TakeAction(this, due);
                break;
            case MenuOutcome attempt:
                menus.Continue(this, attempt);
                break;
            case CallerLeft left:
                CallerLeft(left.Reason);
                break;
            case VoicemailEnded { HasMessage: false, CallerLeft: { } reason }:
                CallerLeft(reason);
                break;
            case VoicemailEnded ended:
                if (ended.CallerLeft is null)
                    Call.Timeline.EndedBy(EndedBy.Moh, ended.HasMessage ? "the caller had left a message" : "the caller had left no message");
                Finish(ended.HasMessage ? Outcome.Voicemail : Outcome.Abandoned);
                break;
            case StepFailed failed:
                Requeue(failed.Error, failed.RetryAfter, failed.IsInTimeline);
                break;
            case StepCompleted:
                Requeue(error: null);
                break;
            case StepSuspended when Entry is not null:
                Requeue(Stopping);
                break;
            case StepSuspended:
                // The caller has no place to go back to. After the restart, the queue's entry rules are applied again.
                Begin(new StandbyStep(Call));
                break;
            default:
                transfers.Continue(this, outcome);
                break;
        }
    }

    public void Handle(LegEvent happened)
    {
        if (happened.Leg.Role != LegRole.Caller)
            return;
        switch (happened)
        {
            case LegStarted when _replacement is not null && Call.Step is QueueStep:
                // Taking over a talk replaces the step, which would discard its WaitingBegan. So that outcome is applied first.
                Call.RunNext(_replacement.SuccessorStarted);
                break;
            case LegStarted:
                _replacement?.SuccessorStarted();
                break;
            case LegSecured:
                Entry?.Announcer.Review();
                break;
            case MediaNegotiated negotiated:
                reporter.MediaNegotiated(caller, negotiated.Media);
                music.Review();
                break;
            case DigitReceived when caller.Menu is not null || caller.Input?.IsStrayKey() == true:
                // A menu records what its keys came to, and never the keys one by one.
                break;
            case DigitReceived received:
                reporter.DigitReceived(caller, received.Digit);
                rules.ApplyDigit(this, received.Digit);
                break;
            case ReferReceived refer:
                Replacement.Referred(refer.Transaction);
                break;
            case ReferReported reported:
                transfers.Reported(this, reported);
                break;
            case LegEnded ended:
                _replacement?.CallerEnded(ended.Reason);
                break;
        }
    }

    public void Save() => snapshots.Save(caller, Entry, _replacement);

    /// <summary>Only an answered call can be resumed, so a caller in line who hears early media is answered now.</summary>
    public void Suspend()
    {
        if (!Call.CanResume && Entry is null)
        {
            Call.Timeline.EndedBy(EndedBy.Moh, Stopping);
            Drop();
            return;
        }

        if (!Call.CanResume)
            Call.CallerLeg!.Session.Answer();
        _replacement?.Suspend();

        // A caller who has hung up was kept only for the caller's own REFER, so the call has ended with that REFER.
        if (Call.Step is not { } step)
            return;
        Call.Deliver(step, step.Suspend);
        Call.RunNext(() => CallReporter.NotConnected(caller, $"{Stopping}, and will follow the transfer up when it is back"));
    }

    public void Drop() => Finish(Outcome.Dropped);

    public void Abort() => Finish(Outcome.Failed);

    public void Release() => Call.Release(() =>
    {
        _replacement?.Stop();
        LeaveQueue();
        reporter.Released(caller);
    });

    /// <summary>Lists the caller in the queue, with no place yet. True if the caller comes from a menu, and has had a place here.</summary>
    private bool Arrive(CallQueue queue, bool isForCallback)
    {
        Call.StopStep();
        LeaveLine();
        var hasPlace = caller.Menu is not null && menuExit.Leave(caller, queue, isForCallback);
        caller.Cdr.Resume(Call.Clock.Now);
        CallReporter.Moving(caller, queue);
        caller.MoveTo(queue);
        caller.Cdr.Verdict = null;
        if (queue.RequiresEncryption && Call.CallerLeg is { IsEnded: false, Media.Security: { IsClear: false } security })
            security.Require();
        reporter.Arrived(caller);
        FollowRecordingRules();
        return hasPlace;
    }

    private void JoinLine(string? notice)
    {
        var queue = caller.Queue;
        caller.LastLine = queue;
        TakePlace(notice, saved: null).Mark(CallStatus.Entering);
        Call.Timeline.Add(TimelineKind.Queued, $"the caller entered queue {queue.Name}, at position {queue.PositionOf(caller.Place)}");
    }

    private void LeaveQueue()
    {
        LeaveLine();
        caller.Queue.Calls.Remove(caller);
        caller.Callback?.Settle();
    }
}
