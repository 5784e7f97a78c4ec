using Moh.CallCentre.Menus;
using Moh.CallCentre.Records;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.Transfers;
using Moh.CallCentre.Voicemail;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Steps;

namespace Moh.CallCentre.Flows;

/// <summary>Goes on with the step that one call was in when another process saved it. The call has its leg and its place back.</summary>
/// <param name="flow">The call's flow.</param>
/// <param name="restoreLeg">Brings back a leg of the step. Null if it cannot go on.</param>
/// <param name="savedAt">When the call was last saved.</param>
/// <param name="rules">For a rule's action.</param>
/// <param name="menus">For a menu.</param>
/// <param name="transfers">For a REFER or a bridge.</param>
/// <param name="reporter">Hears of a step that cannot go on.</param>
internal sealed class StepResumer(
    QueueFlow flow,
    Func<SavedLeg, Leg?> restoreLeg,
    DateTimeOffset savedAt,
    RuleRunner rules,
    MenuRunner menus,
    TransferRunner transfers,
    CallReporter reporter)
{
    private const string Restarted = "the server restarted";

    public QueueFlow Flow => flow;

    /// <summary>Counts a talk that will not go on. It is taken to have ended at the last save, so that an outage counts as no talk.</summary>
    public static void CountTalk(CdrBuilder cdr, ISavedStep? step, DateTimeOffset savedAt)
    {
        if (step is SavedBridge { TalkingSince: { } since } bridge)
            cdr.Talked(CdrBuilder.Between(since, savedAt), bridge.HeldFor ?? TimeSpan.Zero);
    }

    /// <summary>For a call whose step saved no state, or cannot go on.</summary>
    /// <param name="target">Whom the caller was being sent to, if anyone.</param>
    /// <param name="restsUntil">Until when the caller was being passed over.</param>
    public void ResumeWaiting(string? target, DateTimeOffset? restsUntil = null)
    {
        if (flow.Caller.Menu is not null)
        {
            menus.StartAgain(flow);
        }
        else if (flow.Entry is not { } entry)
        {
            flow.EnterQueue(flow.Caller.Queue);
        }
        else if (entry.HasBegun || flow.Call.State == CallState.Active)
        {
            var now = flow.Call.Clock.Now;
            flow.Requeue(target is null ? null : $"{Restarted} before {target} was reached", CdrBuilder.Between(now, restsUntil ?? now));
        }
        else
        {
            reporter.RowChanged(flow.Caller);
            flow.Call.Begin(new QueueStep(flow.Call, entry) { AwaitsAudio = true });
        }
    }

    public void ResumeMenu(SavedMenu saved) => menus.Resume(flow, saved);

    public void ResumeRefer(SavedRefer saved) => transfers.ResumeRefer(flow, saved);

    public void ResumeRuleAction(SavedRuleAction saved) => rules.Begin(flow, saved.ToRule());

    public void ResumeVoicemail(SavedVoicemail saved) => rules.ResumeVoicemail(flow, saved);

    public void EndPickup(SavedPickup saved)
    {
        if (saved.Leg is not null)
            restoreLeg(saved.Leg)?.HangUp();
        ResumeWaiting(saved.Name);
    }

    public void ResumeBridge(SavedBridge saved)
    {
        var caller = flow.Caller;
        var colleague = saved.Control is { Leg: { } savedLeg, Uri: { } uri } control && restoreLeg(savedLeg) is { } colleagueLeg
            ? transfers.ConsultAgain(caller, colleagueLeg, uri, control.Name)
            : null;
        if (saved.Leg is not null && restoreLeg(saved.Leg) is { } leg)
        {
            // The caller needs music whenever the operator holds.
            if (flow.Entry is null)
                flow.Music.Play();
            var bridge = transfers.BridgeAgain(caller, leg, saved.Uri, saved.Name, mayWhisper: true, saved);
            bridge.ResumedColleague = colleague;
            flow.Begin(bridge);
            return;
        }

        CountTalk(caller.Cdr, saved, savedAt);
        reporter.Failed(caller, $"{Restarted}, and {saved.Name} was no longer on the line");
        if (colleague is not null)
        {
            flow.Music.Play();
            transfers.HandOver(flow, colleague, wasCallerHeld: true);
            return;
        }

        if (flow.Entry is null && caller.Menu is null)
            flow.EnterQueue(caller.Queue, isReturning: !caller.Cdr.WasTurnedAway);
        else
            flow.Requeue(error: null);
    }
}
