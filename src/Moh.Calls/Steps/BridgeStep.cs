using Moh.Audio.Clips;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Records;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Streams;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;
using Moh.Sip.Transactions;
using Moh.Sip.Transfers;

namespace Moh.Calls.Steps;

/// <summary>
/// The caller and the operator hear each other, and the step goes on. <paramref name="IsResumed"/> if another process began the talk.
/// </summary>
public sealed record TalkBegan(bool IsResumed) : StepOutcome;

/// <summary>The operator has ended the talk.</summary>
public sealed record TalkEnded : StepOutcome;

/// <summary>The operator is gone, and did not mean to end the call.</summary>
public sealed record OperatorLost(string Error) : StepOutcome;

/// <summary>
/// The operator has sent a REFER. The flow answers it, and calls <see cref="BridgeStep.BeginTransfer"/> or <see
/// cref="BridgeStep.RefuseTransfer"/>.
/// </summary>
public sealed record TransferRequested(ServerTransaction Refer) : StepOutcome;

/// <summary>
/// Connects the caller to an operator who has answered: the whisper, the talk, and the hold and transfer of the operator's phone.
/// What commands do to the talk is in <see cref="TalkControl"/>.
/// </summary>
/// <param name="call">The call, with its caller's leg.</param>
/// <param name="operatorLeg">The step hangs up on it when it stops.</param>
/// <param name="callee">The step releases it when it stops.</param>
/// <param name="transcoding">Says which codecs the two sides may use.</param>
/// <param name="talked">Hears the length of the talk and of its holds when the step stops, if there was a talk.</param>
public sealed class BridgeStep(Call call, Leg operatorLeg, ICallee callee, TranscodingLimit transcoding, Action<TimeSpan, TimeSpan> talked)
    : Step(call)
{
    private const int Interrupted = 503;
    private static readonly TimeSpan LongestWhisper = TimeSpan.FromSeconds(30);

    /// <summary>
    /// Some phones hang up by themselves when they are told that a transfer failed, and an operator may hang up just as a colleague does.
    /// A BYE within this time is taken for that.
    /// </summary>
    private static readonly TimeSpan AutomaticHangUp = TimeSpan.FromSeconds(2);

    private readonly Leg _caller = call.CallerLeg!;
    private LoopTimer? _whisperTimer;
    private OperatorTransfer? _transfer;
    private TalkControl? _control;
    private TalkWatch? _watch;
    private TimeSpan? _talkingSince;
    private (TimeSpan At, string Error)? _failedTransfer;
    private bool _keepsOperator;
    private bool _hasNotedDigits;

    public override string Target => callee.Name;

    public override Leg OperatorLeg => operatorLeg;

    public ICallee Callee => callee;

    /// <summary>What the operator hears before the talk. Null for no whisper.</summary>
    public IReadOnlyList<Sound>? Whisper { get; init; }

    /// <summary>Set where another process began the step. A whisper then starts again, and a transfer of the operator's has failed.</summary>
    public SavedBridge? Resumed { get; init; }

    /// <summary>Says whether a digit of the caller's belongs to what came before the talk, and so is not passed on.</summary>
    public Func<char, bool>? IsSpareDigit { get; init; }

    /// <summary>The colleague of <see cref="Resumed"/>, if that leg has been restored.</summary>
    public Colleague? ResumedColleague { get; set; }

    /// <summary>The operator was a colleague or a supervisor until now, and may not know that the caller is coming off hold.</summary>
    public bool FollowsHold { get; set; }

    /// <summary>How long a command may keep the caller on hold.</summary>
    public Func<TimeSpan> LongestHold { get; init; } = () => DirectHold.Longest;

    /// <summary>Hears each change of the talk's <see cref="TalkState"/>, with the error if a failure has caused it.</summary>
    public Action<string?>? StateChanged { get; init; }

    /// <summary>Whether the limit on transcoding leaves room for a conference.</summary>
    public bool MayMix => transcoding.MayMix(Call);

    public bool HasTalkBegun => _talkingSince is not null;

    /// <summary>Use it only once the talk has begun.</summary>
    public TalkControl Control => _control ??= new(Call, this, LongestHold, ControlChanged);

    /// <summary>A REFER of the operator's is being carried out.</summary>
    public bool IsReferring => _transfer is not null;

    /// <summary>A third party is being rung or consulted, by REFER or by command.</summary>
    public bool IsTransferring => IsReferring || _control?.ThirdParty is not null;

    /// <summary>Why an operator who hangs up now has probably not meant to end the call. Null if there is no such reason.</summary>
    public string? RecentSurprise => IfRecent(_failedTransfer) ?? IfRecent(_control?.UnaskedReturn);

    private TimeSpan Now => Call.Clock.Elapsed;

    public override StepOutcome? Start()
    {
        Name(operatorLeg, callee);
        operatorLeg.IsConsulted = false;
        Call.AddLeg(operatorLeg, LegRole.Operator);
        RestrictCodecs();
        if (Resumed is { TalkingSince: { } since })
            return ResumeTalk(since, Resumed.OnwardId);
        if (!Relaying.PartnersOf(operatorLeg.Route!.Codec).Contains(_caller.Route!.Codec))
            return new OperatorLost($"{Target} speaks {operatorLeg.Route.Codec}, and the caller {_caller.Route.Codec}");
        if (FollowsHold)
            _failedTransfer = (Now, $"{Target} hung up as the caller was handed over");
        if (Whisper is null)
            return BeginTalk();
        Call.Timeline.Add(TimelineKind.Prompt, $"{operatorLeg.Label} heard the whisper");
        _whisperTimer = NewTimer(BeginTalk);
        _whisperTimer.Set(LongestWhisper);
        operatorLeg.Media.Say(Whisper, () => Deliver(BeginTalk));
        return null;
    }

    public override StepOutcome? Handle(LegEvent happened)
    {
        var isFromOperator = happened.Leg == operatorLeg;
        switch (happened)
        {
            case DigitReceived received when happened.Leg == _caller && IsSpareDigit?.Invoke(received.Digit) == true:
                return null;
            case DigitReceived received when Call.Talk is { } talk && talk.Connected.Contains(received.Leg):
                foreach (var listener in talk.Connected.Where(leg => leg != received.Leg && !leg.IsEnded))
                    listener.SendDigit(received.Digit);
                NoteDigits(happened.Leg);
                return null;
            case MediaNegotiated:
                RouteAudio();
                return null;
            case ReferReceived refer when isFromOperator:
                if (HasTalkBegun && !IsTransferring)
                    return new TransferRequested(refer.Transaction);
                refer.Transaction.Respond(491);
                return null;
            case ReferReceived refer when refer.Leg == _control?.ColleagueLeg:
                refer.Transaction.Respond(491);
                return null;
            case LegEnded when happened.Leg == _control?.ColleagueLeg:
                _control.ColleagueLeft();
                return null;
            case LegEnded ended when isFromOperator:
                return OperatorEnded(ended.Reason);
            case LegEnded:
                PassOnReason(_caller, operatorLeg);
                return base.Handle(happened);
            default:
                return base.Handle(happened);
        }
    }

    public override StepOutcome? Suspend() => _transfer is null ? _control?.Suspend() : TransferFailed(new SipResponse(Interrupted));

    public override ISavedStep Save() =>
        new SavedBridge(Target, callee.Uri, operatorLeg.Save(), Call.Clock.WallAt(_talkingSince), _transfer?.Id)
        {
            HeldFor = _watch?.PastHolds,
            HeldSince = Call.Clock.WallAt(_watch?.HeldSince),
            Control = _control?.Save(),
        };

    /// <summary>Carries out a REFER that has been accepted. The caller hears music meanwhile.</summary>
    /// <param name="refer">The operator's request.</param>
    /// <param name="dial">The phones to ring. Null where the flow moves the call at once, so that the transfer has succeeded.</param>
    public void BeginTransfer(SipRequest refer, ParallelDial? dial)
    {
        Call.Timeline.Add(TimelineKind.Transfer, $"{operatorLeg.Label} asked for a transfer to {ReferTarget.Of(refer)?.Uri}");
        _transfer = new OperatorTransfer(operatorLeg, refer.CSeq.Number, dial);
        RouteAudio();
        _transfer.Start((leg, next) => Deliver(() => new CalleeAnswered(leg, next)), response => Deliver(() => TransferFailed(response)));
    }

    public void RefuseTransfer(string error)
    {
        _failedTransfer = (Now, error);
        Call.Timeline.Add(TimelineKind.Failed, error);
    }

    /// <summary>Leaves the operator on the line when the step stops, for another call to take. False while the operator is transferring.</summary>
    public bool TryKeepOperator()
    {
        _keepsOperator = !IsReferring && _control?.State != TalkState.Transferring;
        return _keepsOperator;
    }

    /// <summary>Says what a record calls the party on <paramref name="leg"/>. Whoever is no stored operator has a URI for a name.</summary>
    internal static void Name(Leg leg, ICallee party)
    {
        leg.Name = party.Name;
        var scheme = SipUri.SchemeOf(party.Name);
        if (scheme == "tel" || (scheme is "sip" or "sips" && leg.Trunk is not null))
            leg.Title = new(LegRole.Operator, $"the outside party {party.Name}");
    }

    protected override void Stop()
    {
        var lastNotify = _transfer?.Stop();
        if (_talkingSince is { } since)
            talked(Now - since, _watch!.HoldTime);
        _watch?.Stop();
        operatorLeg.ProbeSooner(false);
        Call.SetTalk(null);
        _control?.Stop();
        _caller.Media.Negotiation.Only = null;
        transcoding.Release(Call);
        callee.Release();
        if (_keepsOperator)
            Call.RemoveLeg(operatorLeg);
        else
            Call.HangUp(operatorLeg, lastNotify);
    }

    /// <summary>The other side's BYE then says why the first side has gone.</summary>
    private static void PassOnReason(Leg ended, Leg other) => other.Session.ByeReason = ended.Session.PeerReason ?? ended.Session.ByeReason;

    private TalkBegan? BeginTalk()
    {
        if (HasTalkBegun)
            return null;
        _whisperTimer?.Cancel();
        operatorLeg.Media.StopPrompt();
        _caller.Media.StopPrompt();
        _talkingSince = Now;
        _watch = new TalkWatch(Call, _caller, operatorLeg, pastHolds: TimeSpan.Zero);
        Call.Timeline.Add(TimelineKind.Connected, $"the caller was connected to {Target}");
        callee.Answered();
        RouteAudio();
        return new TalkBegan(IsResumed: false);
    }

    private TalkBegan ResumeTalk(DateTimeOffset since, uint? interruptedRefer)
    {
        _talkingSince = since < Call.Clock.Now ? Call.Clock.ElapsedAt(since) : Now;
        var presentHold = Resumed!.HeldSince is { } heldSince && heldSince < Call.Clock.Now ? Call.Clock.Now - heldSince : TimeSpan.Zero;
        _watch = new TalkWatch(Call, _caller, operatorLeg, Resumed.HeldFor.GetValueOrDefault() + presentHold);
        callee.Answered();
        if (interruptedRefer is { } id)
        {
            new ReferProgress(operatorLeg.Session, id).Report(new SipResponse(Interrupted));
            _failedTransfer = (Now, "a restart cut the operator's transfer short");
        }

        if (Resumed.Control is { } saved)
            Control.Restore(saved, ResumedColleague);
        RouteAudio();
        return new TalkBegan(IsResumed: true);
    }

    private StepOutcome? OperatorEnded(SessionEnd reason)
    {
        // To hang up during the whisper is to decline the call.
        if (!HasTalkBegun)
            callee.Refused(new SipResponse(603, "Ended Before The Talk"));
        callee.Release();
        if (_transfer is not null)
            return null;
        if (_control is { State: not TalkState.Talking })
            return _control.OperatorLeft();
        if (RecentSurprise is { } error)
            return new OperatorLost(error);
        if (HasTalkBegun && reason is SessionEnd.Bye or SessionEnd.Local)
        {
            var ending = LegStory.EndingOf(operatorLeg) ?? new(EndedBy.Moh, $"Moh hung up on {operatorLeg.Label}");
            Call.Timeline.EndedBy(ending.By, ending.Cause);
            PassOnReason(operatorLeg, _caller);
            return new TalkEnded();
        }

        return new OperatorLost(reason switch
        {
            SessionEnd.Bye => $"{Target} hung up before the talk",
            SessionEnd.NoMedia => $"Moh cut off {Target}: {operatorLeg.Session.EndCause}",
            _ => $"{Target} stopped answering",
        });
    }

    private string? IfRecent((TimeSpan At, string Error)? surprise) => surprise is var (at, error) && Now - at < AutomaticHangUp ? error : null;

    private OperatorLost? TransferFailed(SipResponse response)
    {
        _transfer!.Fail(response);
        _transfer = null;
        var error = $"the operator's transfer failed ({response})";
        if (operatorLeg.IsEnded)
            return new OperatorLost(error);
        Call.Timeline.Add(TimelineKind.Failed, error);
        _failedTransfer = (Now, error);
        RestrictCodecs();
        RouteAudio();
        return null;
    }

    private void ControlChanged(string? error)
    {
        if (error is not null)
            Call.Timeline.Add(TimelineKind.Failed, error);

        // While a phone rings, its dialling restricts the caller's codecs.
        if (!Control.IsRinging && !IsReferring)
            RestrictCodecs();
        RouteAudio(error);
    }

    /// <summary>Each side may change only to a codec that can be relayed to the other side.</summary>
    private void RestrictCodecs()
    {
        var colleague = _control?.ColleagueLeg;
        var isColleagueCostly = colleague is not null && !Relaying.IsCheap(_caller.Route!.Codec, colleague.Route!.Codec);
        transcoding.Bridged(Call, isColleagueCostly ? colleague! : operatorLeg);
        _caller.Media.Negotiation.Only = () => transcoding.PartnersOf(Call, operatorLeg.Route!.Codec);
        operatorLeg.Media.Negotiation.Only = () => transcoding.PartnersOf(Call, _caller.Route!.Codec);
        colleague?.Media.Negotiation.Only = operatorLeg.Media.Negotiation.Only;
    }

    /// <summary>The caller hears music during the whisper, on hold, and during a transfer or a consultation.</summary>
    private void RouteAudio(string? error = null)
    {
        var before = Call.Talk;
        var talk = HasTalkBegun ? BridgeRouting.TalkOf(_caller, operatorLeg, _control, IsReferring) : null;
        Call.SetTalk(talk);
        if (talk is null)
            return;

        var isHeldByCommand = _control?.IsCallerHeld == true;
        _watch!.Update(talk.Connected.Contains(_caller) && talk.Connected.Contains(operatorLeg), isHeldByCommand);

        // A caller who hears music cannot tell that a phone has died.
        operatorLeg.ProbeSooner(isHeldByCommand);
        talk.Colleague?.ProbeSooner(isHeldByCommand);
        if (error is not null || (before is not null && before.State != talk.State))
            StateChanged?.Invoke(error);
    }

    /// <summary>The digits themselves are left out, since callers key in card numbers and PINs during a talk.</summary>
    private void NoteDigits(Leg from)
    {
        if (!_hasNotedDigits)
            Call.Timeline.Add(TimelineKind.Digit, $"{from.Label} sent digits during the talk");
        _hasNotedDigits = true;
    }
}
