using Moh.CallCentre.Cluster;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Transfers;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Steps;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Streams;
using Moh.Queues.Operators;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Flows;

/// <summary>
/// Decides on hold, transfer and consultation by command, in the talk of a queue's caller. A command that asks for what is so already
/// succeeds and changes nothing.
/// </summary>
internal sealed class BridgeCommands(
    CommandTargets targets,
    MenuDirectory menus,
    OperatorPool operators,
    TransferSteps steps,
    TransferRunner transfers,
    ServerState server,
    FindSound findSound)
{
    public Failure? Apply(QueueFlow flow, TalkRequester requester, ControlCommand command)
    {
        var bridge = (BridgeStep)flow.Call.Step!;
        if (bridge.IsReferring)
            return WrongState("The operator's phone is transferring the call");
        if (!flow.Call.IsCallerOnLine)
            return WrongState("The caller has hung up");

        var talk = new CommandedTalk(flow, bridge, requester);
        return command switch
        {
            HoldCall => Hold(talk),
            ResumeCall when talk.State is TalkState.Joining or TalkState.Conference => null,
            ResumeCall when talk.State is TalkState.RingingColleague or TalkState.Consulting => talk.BusyWithThirdParty(),
            ResumeCall or EndConsult { How: ConsultEnding.Back } => GoBack(talk),
            TransferCall transfer => Transfer(talk, transfer),
            Consult consult => Consult(talk, consult.Target),
            EndConsult when talk.Control.ThirdParty is null => WrongState("Nobody is being consulted"),
            EndConsult { How: ConsultEnding.Join } => Join(talk),
            _ => HandOver(talk),
        };
    }

    private static Failure WrongState(string message) => new(ErrorCode.WrongCallState, message);

    private static Failure? Hold(CommandedTalk talk)
    {
        if (talk.Control.IsCallerHeld)
            return null;
        talk.Note(TimelineKind.Hold, "put the caller on hold");
        talk.Control.Hold();
        return null;
    }

    private static Failure? GoBack(CommandedTalk talk)
    {
        if (talk.Bridge.OperatorLeg.IsEnded)
            return talk.OperatorHasLeft();
        if (talk.Control.ThirdParty is { } party)
            talk.Note(TimelineKind.Consult, $"ended the call to {party.Name}, and gave the caller back to {talk.Bridge.Target}");
        else if (talk.State == TalkState.Held)
            talk.Note(TimelineKind.Unhold, "took the caller off hold");
        talk.Control.GoBack();
        return null;
    }

    private static Failure? Join(CommandedTalk talk)
    {
        if (talk.State is TalkState.Joining or TalkState.Conference)
            return null;
        if (talk.Bridge.OperatorLeg.IsEnded)
            return talk.OperatorHasLeft();
        var codec = talk.Flow.Call.CallerLeg!.Route!.Codec;
        if (!Relaying.CanMix(codec))
            return WrongState($"The call is in {codec.Name}, which Moh cannot mix. Hand the caller over, or go back");
        if (!talk.Bridge.MayMix)
            return WrongState($"The call cannot be mixed, because {TranscodingLimit.LimitReached}. Hand the caller over, or go back");

        talk.Note(TimelineKind.Consult, $"joined the caller, {talk.Bridge.Target} and {talk.Control.ThirdParty!.Name}");
        talk.Control.Join();
        return null;
    }

    private static Failure? ToQueue(CommandedTalk talk, CallQueue queue)
    {
        var caller = talk.Flow.Caller;
        if (QueueAdmission.Check(caller, queue) is { } refusal)
            return WrongState($"The caller cannot go there: {refusal.Cause}");
        if (queue != caller.Queue && EntryRules.RuleFor(queue) is { } rule)
            return WrongState($"Queue {queue.Name} takes no callers now ({rule.Verdict?.Text()})");

        talk.Note(TimelineKind.Transfer, $"transferred the caller to queue {queue.Name}");
        OnwardTransfers.EnterChosenQueue(talk.Flow, queue);
        return null;
    }

    private Failure? HandOver(CommandedTalk talk)
    {
        if (talk.State == TalkState.Transferring)
            return null;
        talk.Note(TimelineKind.Transfer, $"handed the caller over to {talk.Control.ThirdParty!.Name}");
        if (talk.Control.IsRinging)
            talk.Control.HandOverOnAnswer();
        else
            transfers.HandOver(talk.Flow, talk.Control);
        return null;
    }

    private Failure? Transfer(CommandedTalk talk, TransferCall transfer)
    {
        var found = targets.Find(talk.Flow.Caller, transfer.Target, talk.Requester);
        if (found.Value is not { } target)
            return found.Failure;

        var phone = target as PhoneTarget;
        if (phone?.Name == talk.Bridge.Target && talk.Control.ThirdParty is null)
            return null;
        if (transfer.Operator is { } expected && !expected.Equals(talk.Bridge.Target, StringComparison.OrdinalIgnoreCase))
            return WrongState($"The caller is talking to {talk.Bridge.Target}, and not to {expected}");
        if (talk.Control.ThirdParty is { } party)
            return party.Name == phone?.Name ? HandOver(talk) : talk.BusyWithThirdParty();

        return target switch
        {
            QueueTarget toQueue => ToQueue(talk, toQueue.Queue),
            MenuTarget toMenu => ToMenu(talk, toMenu.Menu),
            _ => Ring(talk, phone!, isTransfer: true),
        };
    }

    private Failure? ToMenu(CommandedTalk talk, MenuSetup menu)
    {
        var caller = talk.Flow.Caller;
        caller.EnsureInput().MenusWithoutKey = 0;
        if (MenuAdmission.Destination(menus, caller, menu.Name).Error is { } error)
            return WrongState($"The caller cannot go there: {error}");

        talk.Note(TimelineKind.Transfer, $"transferred the caller to menu {menu.Name}");
        caller.Profile.Required.Replace(SkillSet.None);
        talk.Flow.EnterMenu(menu);

        // A menu raises no event of its own, from which a screen could tell that the talk is over.
        talk.Bridge.StateChanged?.Invoke(null);
        return null;
    }

    private Failure? Consult(CommandedTalk talk, string text)
    {
        var found = targets.Find(talk.Flow.Caller, text, talk.Requester);
        if (found.Value is not PhoneTarget phone)
            return found.Failure ?? new Failure("A queue or a menu cannot be consulted. Name an operator or a number");
        if (talk.Control.ThirdParty is { } party)
            return party.Name == phone.Name && talk.State != TalkState.Transferring ? null : talk.BusyWithThirdParty();
        if (phone.Name == talk.Bridge.Target)
            return new Failure($"{phone.Name} has the talk already, and cannot be consulted");
        return Ring(talk, phone, isTransfer: false);
    }

    private Failure? Ring(CommandedTalk talk, PhoneTarget phone, bool isTransfer)
    {
        var caller = talk.Flow.Caller;
        if (server.IsStopping)
            return new Failure(ErrorCode.Failed, "Nobody is rung while the server stops");
        if (CallSupervision.Of(caller.Call)?.Supervisors.Any(one => one.Phone.Name == phone.Name || one.Phone.Uri == phone.Uri) == true)
        {
            return WrongState(
                $"{phone.Name} is a supervisor of this call. End that supervision first. "
                + $"Or let {phone.Name} barge in, and take the call over when the operator hangs up");
        }

        if (phone.Stored is { Phones: not PhoneState.Online })
            return WrongState($"Operator {phone.Name} is offline: no phone of that name is registered and reachable");
        if (phone.Stored?.ActivityAt(caller.Call.Clock.Elapsed) is OperatorActivity.Ringing or OperatorActivity.Talking)
            return WrongState($"Operator {phone.Name} is busy with another call");

        if (isTransfer)
            talk.Note(TimelineKind.Transfer, $"began a transfer to {phone.Name}");
        else
            talk.Note(TimelineKind.Consult, $"began a consultation with {phone.Name}");
        caller.Cdr.LastFailure = null;

        // With no REFER headers, the call meets the limits of a transfer by the operator's phone.
        var callee = operators.Reserve(caller, phone.Uri, phone.Stored?.Definition.Name);
        talk.Control.Ring(steps.Ring(caller, [callee], referHeaders: []), isTransfer, findSound);
        return null;
    }

    private sealed record CommandedTalk(QueueFlow Flow, BridgeStep Bridge, TalkRequester Requester)
    {
        public TalkControl Control => Bridge.Control;

        public TalkState State => Control.State;

        public void Note(TimelineKind kind, string deed) => Flow.Call.Timeline.Add(kind, $"{Requester.Command} {deed}");

        public Failure OperatorHasLeft() =>
            WrongState($"{Bridge.Target} has left, and the caller is waiting for {Control.ThirdParty!.Name} to answer");

        public Failure BusyWithThirdParty() => WrongState(State == TalkState.Transferring
            ? $"The caller is being transferred to {Control.ThirdParty!.Name}. Resume the call first"
            : $"{Control.ThirdParty!.Name} is being consulted. End the consultation first");
    }
}
