using System.Net;
using Moh.CallCentre.Flows;
using Moh.CallCentre.Queues;
using Moh.CallCentre.SavedState;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Core.CallRecords;
using Moh.Media.Sessions;
using Moh.Media.Streams;
using Moh.Sip;
using Moh.Sip.Messages;
using Moh.Sip.Transfers;

namespace Moh.CallCentre.Restarts;

/// <summary>Brings back the calls that operators had made. A talk goes on, and a call in any other state is ended at both ends.</summary>
public sealed class OperatorCallRestorer(SipStack sip, OperatorCallFactory flows, LegRestorer legs, Dialler dialler, RecordingRunner recordings)
{
    public void Restore(ReadCall read, RestoreMode mode, Resumability resumability)
    {
        var saved = read.State.OperatorCall!;
        var stored = new StoredInvite(saved.Invite, IPEndPoint.Parse(saved.Source));
        var invite = stored.Read();
        var flow = flows.Create(invite.CallId, new CallOrigin(invite, stored), saved.Facts, (saved.Near, saved.Far), read.Row.Summary.Id);
        flow.Made.AnsweredAt = saved.AnsweredAt;
        flow.Call.RunCommand(() =>
        {
            flow.Call.Timeline.Restore(read.State.Timeline);
            if (resumability != Resumability.TooOld)
            {
                foreach (var ringing in saved.Ringing ?? [])
                    dialler.Withdraw(ringing);
                saved.Unanswered?.Refuse(sip, invite, 500, "The server restarted");
            }

            if (resumability == Resumability.Resume && TryResume(flow, read, mode))
                return;

            RestartStory.Note(flow.Call, read, mode);
            flow.Call.Timeline.EndedBy(EndedBy.Moh, $"the call was not resumed after a restart: {CallRestorer.WhyNotResumed(read, resumability)}");
            flow.Finish(at: read.Row.SavedAt);
        });
    }

    private static void FailTransfer(SavedParty party, Leg leg)
    {
        if (party.ReferId is { } id)
            new ReferProgress(leg.Session, id).Report(new SipResponse(DirectTalkStep.Interrupted));
    }

    private bool TryResume(OperatorCallFlow flow, ReadCall read, RestoreMode mode)
    {
        var saved = read.State.OperatorCall!;
        var near = read.State.Leg is { } nearLeg ? legs.Restore(nearLeg, Relaying.Transcoded, mode) : null;
        var together = new MediaSession();
        if (near is not null)
            together.Add(near.Media);
        var far = saved.FarLeg is { } farLeg ? legs.Restore(farLeg, Relaying.Transcoded, mode, together) : null;
        if (near is not { Route: not null } || far is not { Route: not null } || saved.AnsweredAt is null)
        {
            near?.HangUp();
            far?.HangUp();
            return false;
        }

        flow.Resume(near, far);
        if (saved.Hold is not null)
            flow.Talk!.SetHold(saved.Hold);
        RestartStory.Note(flow.Call, read, mode);
        recordings.Restore(flow.Call, read.State.Recording);
        FailTransfer(saved.Near, near);
        FailTransfer(saved.Far, far);
        return true;
    }
}
