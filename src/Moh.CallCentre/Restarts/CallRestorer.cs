using System.Net;
using Moh.CallCentre.Flows;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Records;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.SavedState;
using Moh.CallCentre.Voicemail;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Core.CallRecords;
using Moh.Media.Streams;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Restarts;

/// <summary>Whether a saved call is resumed.</summary>
public enum Resumability
{
    Resume,

    /// <summary>It was saved too long ago, so its phones have given up.</summary>
    TooOld,

    /// <summary>The settings say that no call is resumed.</summary>
    TurnedOff,
}

/// <summary>
/// Brings the queues' callers back in two phases, so that every line is whole before anyone is told a position or meets a rule.
/// </summary>
public sealed class CallRestorer(
    FlowFactory flows,
    QueueDirectory queues,
    MenuDirectory menus,
    Roster roster,
    RankSource ranks,
    LegRestorer legs,
    Dialler dialler,
    RuleRunner rules,
    MenuRunner menuRunner,
    TransferRunner transfers,
    RecordingRunner recordings,
    CallReporter reporter,
    CallLog log)
{
    /// <summary>Makes the call, with no leg or place yet.</summary>
    public QueueFlow Create(ReadCall read, RestoreMode mode)
    {
        var saved = read.State.Queued!;
        var stored = new StoredInvite(saved.Caller.Invite, IPEndPoint.Parse(saved.Caller.Source));
        var invite = stored.Read();
        var origin = new CallOrigin(invite, stored);
        var mediaAddress = mode == RestoreMode.InPlace ? IPAddress.Parse(saved.Caller.MediaAddress) : IPAddress.Loopback;

        // Operators who still serve the old name can reach the caller only under that name.
        var trustsId = !saved.Queue.IsRemoved && !roster.Queues.Contains(saved.Queue.Name, StringComparer.OrdinalIgnoreCase);
        var queue = saved.MenuVisit is not null && saved.Queue.Name == SavedCallState.NoQueue
            ? queues.NoQueue
            : queues.FindOrRestore(new QueueSetup(saved.Queue.ToDefinition(), Music: null, Problem: null), trustsId);
        var flow = flows.NewQueueFlow(invite.CallId, origin, queue, saved.Rank.ToRank(), (read.Row.Summary.Id, CdrBuilder.Restore(saved.Cdr)));
        log.Follow(invite.CallId, queue);
        flow.Caller.LastKnown = (saved.Caller.Contact, mediaAddress);
        return flow;
    }

    /// <summary>The first phase: gives the caller a leg and the old place, or else ends the call.</summary>
    public void TakePlace(QueueFlow flow, ReadCall read, RestoreMode mode, Resumability resumability)
    {
        var saved = read.State.Queued!;
        var caller = flow.Caller;
        flow.Call.Timeline.Restore(read.State.Timeline);
        caller.Profile.Restore(saved.Profile);
        RestoreMenus(caller, saved);
        caller.Profile.Required.Restore(saved.Routing?.Skills, saved.MenuSkills);
        CallerRouting.Restore(caller, saved.Routing);
        caller.Visited.UnionWith((saved.Visited ?? []).Select(queues.Named).OfType<CallQueue>());
        var codecs = caller.Queue.Setup.Music?.Codecs ?? caller.Menu?.Setup.Codecs ?? Relaying.Transcoded;
        if (resumability == Resumability.Resume && read.State.Leg is { } savedLeg && legs.Restore(savedLeg, codecs, mode) is { } leg)
            flow.Call.AddLeg(leg, LegRole.Caller);
        RestartStory.Note(flow.Call, read, mode);
        if (resumability != Resumability.TooOld)
        {
            foreach (var invite in saved.Ringing ?? [])
                dialler.Withdraw(invite);
            foreach (var unaccepted in saved.Unaccepted ?? [])
                legs.Restore(unaccepted, Relaying.Transcoded, mode)?.HangUp();
        }

        var isOwedTwice = saved.Callback is { } callback && !RestoreCallback(flow, callback);
        if ((isOwedTwice ? Outcome.Redialled : EndingOf(flow.Call, read, resumability)) is { } ending)
        {
            if (resumability == Resumability.Resume && read.Step?.Leg is { } stranded)
                legs.Restore(stranded, Relaying.Transcoded, mode)?.HangUp();
            if (resumability == Resumability.Resume && read.Step?.ColleagueLeg is { } colleague)
                legs.Restore(colleague, Relaying.Transcoded, mode)?.HangUp();
            if (ending is Outcome.Dropped or Outcome.Vanished or Outcome.Failed or Outcome.Voicemail)
                flow.Call.Timeline.EndedBy(EndedBy.Moh, $"the call was not resumed after a restart: {WhyNotResumed(read, resumability)}");
            End(flow, read, ending);
            return;
        }

        caller.MoveTo(caller.Queue);
        caller.LastLine = saved.LastLine is { } last ? queues.Named(last) : null;
        if (saved.Entry is { } entry)
        {
            flow.TakePlace(entry.Notice, entry);
            caller.Tried.UnionWith((entry.Tried ?? []).Select(roster.Named).OfType<Operator>());
        }

        ranks.Follow(caller.Place.Rank);
        recordings.Restore(flow.Call, read.State.Recording);
        flow.FollowRecordingRules();
    }

    /// <summary>The second phase: goes on with the step.</summary>
    public void Resume(QueueFlow flow, ReadCall read, RestoreMode mode)
    {
        var saved = read.State.Queued!;
        if (saved.Replaces is not null || saved.CallerReferId is not null)
            flow.Replacement.Restore(saved);
        var resumer = new StepResumer(
            flow, leg => legs.Restore(leg, Relaying.Transcoded, mode, flow.Call.Media), read.Row.SavedAt, rules, menuRunner, transfers, reporter);
        if (flow.Caller is { Menu: not null, Cdr.PausedAt: not null })
            MenuRunner.Pause(flow);
        if (read.Step is null)
            resumer.ResumeWaiting(saved.Target, saved.Entry?.RestsUntil);
        else
            StepTypes.Resume(resumer, read.Step);
        flow.Music.CoverSilence();
    }

    private void RestoreMenus(QueueCaller caller, QueuedCall saved)
    {
        caller.Profile.ChosenLanguage = saved.ChosenLanguage is { } language ? Language.Parse(language).Value : null;
        caller.Menu = saved.MenuVisit is { } visit ? MenuVisit.Restore(visit, menus) : null;
        if (saved.Input is not { } input)
            return;
        caller.EnsureInput().Restore(input);
        if (input.HidesKeys)
            reporter.HideKeys(caller);
    }

    /// <summary>False if it is owed, and the queue owes a callback to this number already.</summary>
    private bool RestoreCallback(QueueFlow flow, SavedCallback saved)
    {
        var callback = RuleRunner.NewCallback(flow, saved.Uri);
        callback.Attempts = saved.Attempts;
        callback.Menu = saved.Menu is { } menu ? menus.Named(menu) : null;
        flow.Caller.Callback = callback;
        return saved.OwedUntil is not { } until || callback.TryOwe(until - flow.Call.Clock.Now);
    }

    internal static string WhyNotResumed(ReadCall read, Resumability resumability) => resumability switch
    {
        Resumability.TurnedOff => "ResumeWithinSeconds is 0",
        Resumability.TooOld => "the server was away for too long",
        _ when read is { State.Leg: null, Step: SavedVoicemail } => "the caller had hung up",
        _ when read.State is { Leg: null, OperatorCall.AnsweredAt: not null } => "the operator had hung up during a transfer",
        _ when read.State.OperatorCall is { AnsweredAt: null } => "it had not been answered",
        _ => read.State.Leg is null ? "it had not been answered" : "its leg could not be restored",
    };

    /// <summary>Null if the call goes on.</summary>
    private static Outcome? EndingOf(Call call, ReadCall read, Resumability resumability)
    {
        var saved = read.State.Queued!;
        if (resumability == Resumability.TurnedOff)
            return Outcome.Dropped;
        if (saved.Callback?.OwedUntil is { } owedUntil)
            return owedUntil <= call.Clock.Now ? Outcome.CallbackFailed : null;
        if (call.IsCallerOnLine)
            return null;

        if (read.Step is SavedVoicemail { State: VoicemailState.Recording or VoicemailState.Saved })
            return Outcome.Voicemail;

        // With a REFER and no saved leg, the caller had hung up, and the last report was still awaited.
        var hadLeg = read.State.Leg is not null;
        if (read.Step is SavedRefer refer && (refer.IsAccepted || !hadLeg))
            return refer.HasGivenUp ? Outcome.Abandoned : Outcome.TransferredUnconfirmed;
        if (hadLeg)
            return Outcome.Vanished;
        return saved.CallerReferId is null ? Outcome.Failed : Outcome.Abandoned;
    }

    /// <summary>The history takes the last save for the end, so that a long outage is counted as no wait and no talk.</summary>
    private static void End(QueueFlow flow, ReadCall read, Outcome ending)
    {
        var cdr = flow.Caller.Cdr;
        StepResumer.CountTalk(cdr, read.Step, read.Row.SavedAt);
        cdr.EndedAt = ending == Outcome.CallbackFailed ? read.State.Queued!.Callback!.OwedUntil : read.Row.SavedAt;
        flow.Finish(ending, (read.Step as SavedRefer)?.Target);
    }
}
