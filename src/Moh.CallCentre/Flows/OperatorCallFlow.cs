using Moh.CallCentre.Outgoing;
using Moh.CallCentre.Queues;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Records;
using Moh.Calls.Steps;
using Moh.Core.CallRecords;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;

namespace Moh.CallCentre.Flows;

/// <summary>
/// The flow of a call that an operator makes: <see cref="CallThroughStep"/>, and then <see cref="DirectTalkStep"/>. The operator's leg is
/// the call's <see cref="Call.CallerLeg"/>. Call the methods here only inside <see cref="Call.Run(Action)"/>.
/// </summary>
/// <param name="made">The call.</param>
/// <param name="near">The operator who dialled.</param>
/// <param name="far">Whom that operator has called.</param>
/// <param name="dialling">Builds the steps.</param>
/// <param name="transfers">Decides on a REFER.</param>
/// <param name="reporter">Lists, saves and records the call.</param>
public sealed class OperatorCallFlow(
    OperatorCall made, CallParty near, CallParty far, OperatorDialling dialling, OperatorCallTransfers transfers, OperatorCallReporter reporter)
    : ICallFlow
{
    /// <summary>What an operator hears when an emergency call cannot be made.</summary>
    public const string EmergencyFailed = "emergency-failed";

    private const int EmergencyRepeats = 5;
    private const int BadGateway = 502;

    private CallParty _near = near;
    private CallParty _far = far;

    public OperatorCall Made => made;

    public Call Call => made.Call;

    /// <summary>Null unless the two parties are connected.</summary>
    public DirectTalkStep? Talk => Call.Step as DirectTalkStep;

    public CallParty PartyOn(Leg leg) => leg == Call.CallerLeg ? _near : _far;

    /// <summary>Whom the operator is calling, until the answer.</summary>
    public CallParty? Ringing => Call.Step is CallThroughStep ? _far : null;

    /// <summary>Begins with the operator's leg, which has not been answered.</summary>
    /// <param name="leg">That leg.</param>
    /// <param name="emergencyError">Why an emergency number will not be dialled, if it will not.</param>
    public void Start(Leg leg, string? emergencyError)
    {
        Seat(leg, _near, LegRole.Caller);
        reporter.Dialled(made);
        if (emergencyError is null)
            Call.Begin(dialling.CallThrough(made, _near, _far));
        else
            TellOfFailedEmergency(emergencyError);
    }

    /// <summary>Goes on with a talk that another process began.</summary>
    public void Resume(Leg nearLeg, Leg farLeg)
    {
        Seat(nearLeg, _near, LegRole.Caller);
        Seat(farLeg, _far, LegRole.Operator);
        BeginTalk(farLeg);
    }

    /// <summary>Puts <paramref name="party"/> in the place of the party whose REFER is being carried out.</summary>
    public void Replace(Leg leg, CallParty party) => Replace(Talk!.Transferor!, leg, party);

    /// <summary>Puts <paramref name="party"/> in the place of the party on <paramref name="transferor"/>, who may have hung up.</summary>
    public void Replace(Leg transferor, Leg leg, CallParty party)
    {
        var talk = Talk!;
        var replacesNear = transferor == Call.CallerLeg;
        Call.StopStep();
        PartyOn(transferor).Release();
        Call.HangUp(transferor, talk.LastNotify);
        if (replacesNear)
            _near = party;
        else
            _far = party;
        Seat(leg, party, replacesNear ? LegRole.Caller : LegRole.Operator);
        Call.Timeline.Add(TimelineKind.Connected, $"{talk.OtherThan(transferor).Label} was connected to {party.Name}");
        BeginTalk(replacesNear ? talk.OperatorLeg : leg);
    }

    /// <summary>Ends the call, and leaves <paramref name="kept"/> up for another call to take.</summary>
    public void HandOver(Leg kept, string whither)
    {
        var talk = Talk!;
        var other = talk.OtherThan(kept);
        Call.Timeline.EndedBy(EndedBy.Operator, $"{other.Label} transferred {kept.Label} to {whither}");
        Call.StopStep();
        Call.RemoveLeg(kept);
        kept.Title = null;
        Call.HangUp(other, talk.LastNotify);
        Finish();
    }

    /// <summary>The operator has asked for a transfer to the phone that still rings here. The transferred call rings that phone anew.</summary>
    public void GiveWayToTransfer() => Call.Run(() =>
    {
        Call.Timeline.EndedBy(EndedBy.Operator, $"{Call.CallerLeg!.Label} transferred another call to {_far.Name} before the answer");
        Finish(487);
    });

    /// <summary>Every call ends here, once.</summary>
    /// <param name="status">The response for an operator who has not been answered.</param>
    /// <param name="at">When the call ended, if that was not now.</param>
    public void Finish(int status = 480, DateTimeOffset? at = null)
    {
        Call.CallerLeg?.Session.RefusalCause = Call.Timeline.Ending?.Cause;
        Call.End(
            () =>
            {
                ReleaseParties();
                reporter.Ended(made, at ?? Call.Clock.Now);
            },
            status);
    }

    public void Continue(StepOutcome outcome)
    {
        switch (outcome)
        {
            case CalleeAnswered answered when Talk is not null:
                Replace(answered.Leg, (CallParty)answered.Callee);
                break;
            case CalleeAnswered answered:
                Connect(answered.Leg);
                break;
            case CalleeRefused refused:
                Refused(refused.Response);
                break;
            case PartyReferred referred:
                transfers.Take(this, referred.Leg, referred.Refer);
                break;
            case PartyLeft left:
                EndBecauseOf(left.Leg);
                break;
            case CallerLeft:
                EndBecauseOf(Call.CallerLeg!);
                break;
            case StepCompleted when Talk is not null:
                Call.Timeline.EndedBy(EndedBy.Moh, "the talk had lasted as long as Dial:MaxTalkSeconds allows");
                Finish();
                break;
            default:
                Finish(BadGateway);
                break;
        }
    }

    /// <summary>An operator who hangs up during a transfer is free at once.</summary>
    public void Handle(LegEvent happened)
    {
        if (happened is LegEnded ended)
            PartyOn(ended.Leg).Release();
    }

    public void Save()
    {
        var talk = Talk;
        var invite = made.Origin.Invite;
        var nearRefers = talk?.Transferor == Call.CallerLeg;
        var savedNear = _near.Identity with { ReferId = nearRefers ? talk?.ReferId : null };
        var savedFar = _far.Identity with { ReferId = nearRefers ? null : talk?.ReferId };
        reporter.Save(made, new(made.Facts, invite.Head, invite.Source.ToString(), savedNear, savedFar)
        {
            FarLeg = talk?.OperatorLeg.Save(),
            AnsweredAt = made.AnsweredAt,
            Hold = talk?.Hold,
            Ringing = Call.PendingInvites.Count == 0 ? null : [.. Call.PendingInvites.Select(pending => pending.Save()).OfType<SavedInvite>()],
            Unanswered = Call.CanResume ? null : UnansweredInvite.Of(Call.CallerLeg!.Session),
        });
    }

    /// <summary>Only a talk outlives the server.</summary>
    public void Suspend()
    {
        if (Talk is { } talk)
        {
            Call.Deliver(talk, talk.Suspend);
            return;
        }

        Call.Timeline.EndedBy(EndedBy.Moh, QueueFlow.Stopping);
        Finish(503);
    }

    public void Drop()
    {
        Call.Timeline.EndedBy(EndedBy.Command, "a command dropped the call");
        Finish();
    }

    public void Abort() => Finish(500);

    public void Release() => Call.Release(() =>
    {
        ReleaseParties();
        reporter.Released(made);
    });

    private void Seat(Leg leg, CallParty party, LegRole role)
    {
        leg.Title = party.Title;
        Call.AddLeg(leg, role);
        party.Answered();
    }

    private void Connect(Leg called)
    {
        Call.StopStep();
        made.AnsweredAt = Call.Clock.Now;
        Seat(called, _far, LegRole.Operator);
        Call.Timeline.Add(TimelineKind.Connected, $"{Call.CallerLeg!.Label} was connected to {_far.Name}");
        Call.CallerLeg.Session.Answer();
        BeginTalk(called);
    }

    private void BeginTalk(Leg called)
    {
        made.Operator = _near.IsOperator ? _near.Name : _far.Name;
        made.Target = _near.IsOperator ? _far.Name : _near.Name;
        var talk = dialling.Talk(made, called);
        talk.StateChanged = () => reporter.TalkChanged(made);
        Call.Begin(talk);
    }

    private void Refused(SipResponse response)
    {
        var error = $"{_far.Name} {_far.Explain(response).Error}";
        if (made.Facts.IsEmergency)
        {
            TellOfFailedEmergency(error);
            return;
        }

        var status = _far.StatusFor(response);
        var calledSide = _far.IsOperator ? EndedBy.Operator : EndedBy.Caller;
        Call.Timeline.EndedBy(status is 486 or 603 ? calledSide : EndedBy.Moh, error);
        Finish(status);
    }

    /// <summary>A phone plays the same tone for busy and for most failures, so the operator is answered and told in words.</summary>
    private void TellOfFailedEmergency(string error)
    {
        var cause = $"the emergency call was not connected: {error}";
        var leg = Call.CallerLeg!;
        var request = new AnnouncementRequest(
            EmergencyFailed, IsMusic: false, EmergencyRepeats, Delay: TimeSpan.FromSeconds(1), Duration: null, Locale: null, Early: false);
        var step = new PlayStep(Call, request, sound: null, longest: TimeSpan.FromMinutes(2));
        reporter.Alert(made, cause);
        Call.Timeline.EndedBy(EndedBy.Moh, cause);
        Call.Begin(step);
        dialling.Find(EmergencyFailed, sound => Call.RunNext(() =>
        {
            if (sound is not null)
                leg.Session.Answer();
            step.Found(sound);
        }));
    }

    private void EndBecauseOf(Leg leg)
    {
        var ending = LegStory.EndingOf(leg) ?? new(EndedBy.Moh, $"Moh hung up on {leg.Label}");
        Call.Timeline.EndedBy(ending.By, ending.Cause);
        Finish();
    }

    private void ReleaseParties()
    {
        _near.Release();
        _far.Release();
    }
}
