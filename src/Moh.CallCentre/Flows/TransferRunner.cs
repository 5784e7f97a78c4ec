using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.Transfers;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Core.CallRecords;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Sip.Messages;

namespace Moh.CallCentre.Flows;

/// <summary>The transitions on a caller's way to an operator: preparation, then a REFER or ringing, and then a bridge.</summary>
public sealed class TransferRunner(
    TransferSteps steps,
    OperatorPool operators,
    TargetResolver targets,
    OnwardTransfers onward,
    SipUri? outboundProxy,
    CallReporter reporter,
    CallLog log)
{
    /// <summary>A closed queue forwards a caller again only after fewer talks than this, so that a faulty phone causes no loop.</summary>
    private const int MaxForwardedTalks = 3;

    /// <summary>What the history says if the call ends now, where Moh has seen only <paramref name="ending"/>.</summary>
    public static Outcome OutcomeOf(Call call, Outcome ending) =>
        ending is Outcome.Dropped or Outcome.Vanished && call.Step is ReferStep { MayStillSucceed: true } ? Outcome.TransferredUnconfirmed : ending;

    /// <summary>Sends the caller to one URI, by REFER or by a bridge as the queue and the caller's phone allow.</summary>
    public void SendTo(QueueFlow flow, string uri)
    {
        var caller = flow.Caller;
        var mode = caller.Settings.Get(Setting.Transfer);
        var refers = caller.Callback is null && !IsRecorded(caller)
            && (mode == TransferMode.Refer || (mode == TransferMode.Auto && flow.Call.CallerLeg!.TakesRefer && !steps.UsesTrunks(uri)));
        var reservation = operators.Reserve(caller, uri);
        Prepare(flow, refers && !reservation.MustBridge ? new ByRefer(reservation) : new ByDialling([reservation]));
    }

    /// <summary>Rings the operators whom dispatch has chosen.</summary>
    public void Dispatch(QueueFlow flow, IReadOnlyList<Operator> chosen) =>
        Prepare(flow, new ByDialling([.. chosen.Select(one => operators.ReserveDispatched(flow.Caller, one))]));

    /// <summary>Connects an operator who has called in and been answered. <paramref name="user"/> is the name that a password proved.</summary>
    public void PickUp(QueueFlow flow, Leg leg, string uri, string? user)
    {
        var reservation = operators.Reserve(flow.Caller, uri, user);
        leg.Name = reservation.Name;
        flow.Call.Timeline.Add(TimelineKind.Transfer, $"{reservation.Name} picked the call up");
        Prepare(flow, new ByPickup(reservation, leg));
    }

    /// <summary>Bridges an operator who is on the line already: from another call, or from another process.</summary>
    public BridgeStep BridgeAgain(QueueCaller caller, Leg leg, string uri, string name, bool mayWhisper, SavedBridge? resumed = null) =>
        steps.Bridge(caller, leg, operators.Reserve(caller, uri, name), mayWhisper, resumed);

    /// <summary>Reserves a colleague whom another process had connected.</summary>
    public Colleague ConsultAgain(QueueCaller caller, Leg leg, string uri, string? name) => new(leg, operators.Reserve(caller, uri, name));

    /// <summary>The colleague who has answered takes the operator's place.</summary>
    public void HandOver(QueueFlow flow, TalkControl control) => HandOver(flow, control.TakeColleague(), control.IsCallerHeld);

    public void HandOver(QueueFlow flow, Colleague colleague, bool wasCallerHeld)
    {
        var bridge = steps.Bridge(flow.Caller, colleague.Leg, colleague.Callee, mayWhisper: false);
        bridge.FollowsHold = wasCallerHeld;
        flow.Begin(bridge);
    }

    /// <summary>Follows up a REFER that another process sent.</summary>
    public void ResumeRefer(QueueFlow flow, SavedRefer saved)
    {
        flow.InheritedReferTarget = saved.Target;
        BeginRefer(flow, new ReferStep(flow.Call, operators.Reserve(flow.Caller, saved.Target, saved.Operator), saved));
    }

    public void Continue(QueueFlow flow, StepOutcome outcome)
    {
        var caller = flow.Caller;
        switch (outcome)
        {
            case TransferPrepared { Plan: ByRefer plan } when IsRecorded(caller):
                flow.Begin(steps.Dial(caller, plan.Operators));
                break;
            case TransferPrepared { Plan: ByRefer plan }:
                BeginRefer(flow, steps.Refer(caller, plan.Operator));
                break;
            case TransferPrepared { Plan: ByDialling plan }:
                flow.Begin(steps.Dial(caller, plan.Operators));
                break;
            case TransferPrepared { Plan: ByPickup plan }:
                flow.Begin(steps.Bridge(caller, plan.Leg, plan.Operator));
                break;
            case CallbackFailed failed:
                RetryCallback(flow, failed.Response);
                break;
            case CalleeAnswered answered:
                flow.Begin(steps.Bridge(caller, answered.Leg, answered.Callee));
                break;
            case TalkBegan began:
                Connected(flow, began.IsResumed);
                break;
            case TransferRequested requested:
                onward.Take(flow, (BridgeStep)flow.Call.Step!, requested.Refer);
                break;
            case ColleagueRemains:
                flow.Call.Timeline.Add(TimelineKind.Transfer, $"{flow.Call.Step!.OperatorLeg!.Label} left the caller to the colleague");
                HandOver(flow, ((BridgeStep)flow.Call.Step).Control);
                break;
            case HoldExpired:
                EndLongHold(flow, (BridgeStep)flow.Call.Step!);
                break;
            case OperatorLost lost:
                ReturnAfterTalk(flow, lost.Error);
                break;
            case TalkEnded:
                flow.Finish(Outcome.Bridged);
                break;
            case ReferImpossible impossible:
                BridgeInstead(flow, impossible);
                break;
            case AwaitingLastReport:
                caller.Cdr.HungUpAt = flow.Call.Clock.Now;
                flow.LeaveLine();
                break;
            case ReferEnded ended:
                flow.Finish(OutcomeOf(ended.How));
                break;
            default:
                throw new InvalidOperationException($"No transition follows {outcome.GetType().Name}.");
        }
    }

    /// <summary>
    /// Takes a report on a REFER that no step follows: the step has timed out, or a process that died sent the REFER after its last save.
    /// If the caller has reached the target all the same, the caller must not be handed out again.
    /// </summary>
    public void Reported(QueueFlow flow, ReferReported reported)
    {
        var isFollowed = flow.Call.Step is ReferStep step && step.Follows(reported);
        if (isFollowed || reported.Report.Progress is not { IsSuccess: true } || flow.Caller.IsTalking)
            return;
        var target = (reported.Sender as ReferStep)?.Target ?? flow.InheritedReferTarget ?? "unknown";
        operators.Reserve(flow.Caller, target).Transferred();
        flow.Finish(Outcome.Transferred, target);
    }

    /// <summary>The call is about to end. Returns its outcome, and reports the operator if a REFER has taken the caller to one.</summary>
    public Outcome Conclude(QueueFlow flow, Outcome ending, string? reached)
    {
        var outcome = OutcomeOf(flow.Call, ending);
        if (outcome is Outcome.Transferred or Outcome.TransferredUnconfirmed)
            reporter.Served(flow.Caller, targets.NameAt(flow.Caller, reached ?? flow.Call.Step!.Target!));
        return outcome;
    }

    /// <summary>The operator is gone without having ended the talk, so the caller goes back to the old place.</summary>
    private void ReturnAfterTalk(QueueFlow flow, string error)
    {
        // A phone may hang up because its transfer failed. That failure, in this talk, is in the timeline already.
        var last = flow.Call.Timeline.Events.LastOrDefault(one => one.Kind is TimelineKind.Failed or TimelineKind.Ring or TimelineKind.Connected);
        var isInTimeline = last?.Text == error;
        var caller = flow.Caller;
        var hasOnlyThisQueue = caller.LastLine is null && caller.IsTalking && flow.Call.IsCallerOnLine;
        if (flow.Entry is not null || caller.Menu is not null || (caller.Cdr.WasTurnedAway && !hasOnlyThisQueue))
        {
            flow.Requeue(error, isInTimeline: isInTimeline);
            return;
        }

        // A caller who was turned away has no old place. Even a full queue now gives one, and a closed queue applies its rule again.
        var talks = flow.Call.Timeline.Events.Count(one => one.Kind == TimelineKind.Connected);
        var meetsRuleAgain = caller.Cdr.WasTurnedAway && caller.Queue.Setup.IsClosed && talks < MaxForwardedTalks;
        if (!isInTimeline)
            flow.Call.Timeline.Add(TimelineKind.Failed, error);
        flow.EnterQueue(caller.Queue, isReturning: !meetsRuleAgain);
        reporter.Failed(caller, error, isInTimeline: true);
    }

    /// <summary>A caller who has had no place in a line and no menu is given back to the operator.</summary>
    private void EndLongHold(QueueFlow flow, BridgeStep bridge)
    {
        const string Error = "the caller had been on hold for max_hold_seconds";
        if (flow.Caller is { Cdr.WasTurnedAway: true, Menu: null, LastLine: null })
        {
            flow.Call.Timeline.Add(TimelineKind.Unhold, Error);
            bridge.Control.GoBackUnasked(Error);
            return;
        }

        ReturnAfterTalk(flow, Error);
    }

    private static Outcome OutcomeOf(ReferEnd end) => end switch
    {
        ReferEnd.Transferred => Outcome.Transferred,
        ReferEnd.Unconfirmed => Outcome.TransferredUnconfirmed,
        ReferEnd.GaveUp => Outcome.Abandoned,
        ReferEnd.Vanished => Outcome.Vanished,
        _ => Outcome.Dropped,
    };

    /// <summary>After a REFER the audio passes Moh by, so a call that may be recorded is always bridged.</summary>
    private static bool IsRecorded(QueueCaller caller) => caller.Settings.Recording.MayRecord || CallRecording.Of(caller.Call) is { IsWanted: true };

    private static void BeginRefer(QueueFlow flow, ReferStep step)
    {
        flow.Entry?.Announcer.Stop();
        flow.Begin(step);
    }

    private void Prepare(QueueFlow flow, TransferPlan plan)
    {
        flow.Begin(steps.Prepare(flow.Caller, flow.Entry, plan));
        log.Retrieving(flow.Caller, plan.Target);
    }

    private void Connected(QueueFlow flow, bool isResumed)
    {
        var caller = flow.Caller;
        if (isResumed)
        {
            caller.Place.Status = CallStatus.Talking;
            return;
        }

        reporter.Served(caller, flow.Call.Step!.Target!);
        flow.LeaveLine();
        caller.Place.Status = CallStatus.Talking;
        caller.Cdr.LastFailure = null;
        reporter.Connected(caller);
    }

    private void BridgeInstead(QueueFlow flow, ReferImpossible impossible)
    {
        var caller = flow.Caller;
        if (caller.Settings.Get(Setting.Transfer) != TransferMode.Auto)
        {
            flow.Requeue(impossible.Error);
            return;
        }

        flow.Call.Timeline.Add(TimelineKind.Failed, $"{impossible.Error}, so Moh bridges the call");
        flow.Call.CallerLeg!.HasRefusedRefer |= impossible.WasRefused;
        flow.Begin(steps.Dial(caller, [operators.Reserve(caller, flow.Call.Step!.Target!)]));
    }

    private void RetryCallback(QueueFlow flow, SipResponse response)
    {
        var settings = flow.Caller.Settings;
        var callback = flow.Caller.Callback!;

        flow.Call.Timeline.Add(TimelineKind.RingResult, $"the callback got {response}");

        // An outage of our own proxy or trunk is no attempt to reach the caller.
        var goesThroughOwnServer = outboundProxy is not null || steps.UsesTrunks(callback.Uri)
            || DialledHosts.AreSame(callback.Uri, settings.Get(Setting.CallbackUri));
        var isOutage = response.IsLocal && goesThroughOwnServer;
        if (!isOutage && ++callback.Attempts >= settings.Get(Setting.CallbackAttempts))
            flow.Finish(Outcome.CallbackFailed);
        else
            flow.Requeue($"the callback to {callback.Uri} failed ({response})", settings.Get(Setting.CallbackRetrySeconds), isInTimeline: true);
    }
}
