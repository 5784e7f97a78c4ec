using Moh.Audio.Clips;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Sip.Messages;
using Moh.Sip.Transactions;
using Moh.Sip.Transfers;

namespace Moh.Calls.Steps;

/// <summary>A party has left the talk, and no transfer will take its place.</summary>
public sealed record PartyLeft(Leg Leg) : StepOutcome;

/// <summary>A party has sent a REFER. The flow answers it, and may call <see cref="DirectTalkStep.BeginTransfer"/>.</summary>
public sealed record PartyReferred(Leg Leg, ServerTransaction Refer) : StepOutcome;

/// <summary>
/// Connects two parties of whom neither waited in a queue. Whoever is put on hold, or is being transferred, hears music. The legs stay in
/// the call when the step stops.
/// </summary>
/// <param name="call">The call, which has both legs.</param>
/// <param name="called">The leg that is not the caller's.</param>
/// <param name="transcoding">Says which codecs the two sides may use.</param>
/// <param name="findSound">Finds the music.</param>
/// <param name="timeLeft">After this, the step is completed.</param>
public sealed class DirectTalkStep(Call call, Leg called, TranscodingLimit transcoding, FindSound findSound, TimeSpan timeLeft) : Step(call)
{
    public const string Music = "music";
    public const int Interrupted = 503;

    private readonly Leg _caller = call.CallerLeg!;
    private OperatorTransfer? _transfer;
    private TalkWatch _watch = null!;
    private LoopTimer? _holdTimer;
    private bool _hasMusic;
    private bool _hasNotedDigits;

    public override Leg OperatorLeg => called;

    /// <summary>The leg whose REFER is being carried out, or null.</summary>
    public Leg? Transferor { get; private set; }

    /// <summary>The CSeq of that REFER.</summary>
    public uint? ReferId => _transfer?.Id;

    /// <summary>Set when the step has stopped during a transfer. It ends when the transferor may be hung up on.</summary>
    public Task<bool>? LastNotify { get; private set; }

    /// <summary>Null unless a command has put the call on hold. Both parties then hear music.</summary>
    public DirectHold? Hold { get; private set; }

    /// <summary>Hears each change of the talk's <see cref="TalkState"/>.</summary>
    public Action? StateChanged { get; set; }

    private bool AreConnected => Call.Talk?.Connected.Count > 0;

    public Leg OtherThan(Leg leg) => leg == _caller ? called : _caller;

    public override StepOutcome? Start()
    {
        NewTimer(() => new StepCompleted()).Set(timeLeft);
        _watch = new TalkWatch(Call, _caller, called, pastHolds: TimeSpan.Zero);
        _caller.Media.Stream.PlaySilence();
        called.Media.Stream.PlaySilence();
        RestrictCodecs();
        RouteAudio();
        return null;
    }

    public override StepOutcome? Handle(LegEvent happened)
    {
        switch (happened)
        {
            case DigitReceived received when AreConnected:
                OtherThan(received.Leg).SendDigit(received.Digit);
                NoteDigits(received.Leg);
                return null;
            case MediaNegotiated:
                RouteAudio();
                return null;
            case ReferReceived refer when _transfer is null:
                return new PartyReferred(refer.Leg, refer.Transaction);
            case ReferReceived refer:
                refer.Transaction.Respond(491);
                return null;
            case LegEnded ended when ended.Leg != Transferor:
                OtherThan(ended.Leg).Session.ByeReason = ended.Leg.Session.PeerReason ?? ended.Leg.Session.ByeReason;
                return new PartyLeft(ended.Leg);
            default:
                return null;
        }
    }

    public override StepOutcome? Suspend() => _transfer is null ? null : TransferFailed(new SipResponse(Interrupted));

    /// <summary>Carries out a REFER that has been accepted. An answer gives <see cref="CalleeAnswered"/>.</summary>
    /// <param name="transferor">Who sent it.</param>
    /// <param name="refer">The request.</param>
    /// <param name="dial">The phones to ring. Null where the flow moves the other party at once, so that the transfer has succeeded.</param>
    public void BeginTransfer(Leg transferor, SipRequest refer, ParallelDial? dial)
    {
        Call.Timeline.Add(TimelineKind.Transfer, $"{transferor.Label} asked for a transfer to {ReferTarget.Of(refer)?.Uri}");
        Transferor = transferor;
        _transfer = new OperatorTransfer(transferor, refer.CSeq.Number, dial);
        RouteAudio();
        _transfer.Start((leg, next) => Deliver(() => new CalleeAnswered(leg, next)), response => Deliver(() => TransferFailed(response)));
    }

    /// <summary>Begins a hold, or with null ends it.</summary>
    public void SetHold(DirectHold? hold)
    {
        Hold = hold;
        _holdTimer ??= NewTimer(EndLongHold);
        if (hold is null)
            _holdTimer.Cancel();
        else
            _holdTimer.Set(hold.Since + DirectHold.Longest - Call.Clock.Now);
        RouteAudio();
    }

    protected override void Stop()
    {
        LastNotify = _transfer?.Stop();
        _watch.Stop();
        Call.SetTalk(null);
        _caller.Media.Negotiation.Only = null;
        called.Media.Negotiation.Only = null;
        transcoding.Release(Call);
    }

    private StepOutcome? EndLongHold()
    {
        Call.Timeline.Add(TimelineKind.Unhold, $"Moh took the call off hold after {DirectHold.Longest.TotalMinutes:0} minutes");
        SetHold(null);
        return null;
    }

    private PartyLeft? TransferFailed(SipResponse response)
    {
        var transferor = Transferor!;
        _transfer!.Fail(response);
        _transfer = null;
        Transferor = null;
        Call.Timeline.Add(TimelineKind.Failed, $"the transfer failed ({response})");
        if (transferor.IsEnded)
            return new PartyLeft(transferor);

        RestrictCodecs();
        RouteAudio();
        return null;
    }

    private void RestrictCodecs()
    {
        transcoding.Bridged(Call, called);
        _caller.Media.Negotiation.Only = () => transcoding.PartnersOf(Call, called.Route!.Codec);
        called.Media.Negotiation.Only = () => transcoding.PartnersOf(Call, _caller.Route!.Codec);
    }

    private void RouteAudio()
    {
        var before = Call.Talk;
        var state = PresentState();
        var isConnected = state == TalkState.Talking;
        Call.SetTalk(Talk.Between(_caller, called, isConnected) with { State = state });
        if (!isConnected && !_hasMusic)
        {
            findSound(Music, sound => Deliver(() => Play(sound)));
            _hasMusic = true;
        }

        _watch.Update(AreConnected, Hold is not null);
        if (before is not null && before.State != state)
            StateChanged?.Invoke();
    }

    private TalkState PresentState()
    {
        if (_transfer is not null)
            return TalkState.Transferring;
        if (Hold is not null)
            return TalkState.Held;
        return _caller.Route is { Sending: true } && called.Route is { Sending: true } ? TalkState.Talking : TalkState.HeldByPhone;
    }

    private StepOutcome? Play(Sound? music)
    {
        foreach (var leg in Call.Legs.Where(leg => music is not null && leg.Role != LegRole.Supervisor))
            leg.Media.Play(music!);
        return null;
    }

    /// <summary>The digits themselves are left out, since they may be a PIN.</summary>
    private void NoteDigits(Leg from)
    {
        if (!_hasNotedDigits)
            Call.Timeline.Add(TimelineKind.Digit, $"{from.Label} sent digits during the talk");
        _hasNotedDigits = true;
    }
}
