using Microsoft.Extensions.Logging;
using Moh.Audio.Codecs;
using Moh.Core;
using Moh.Media.Sessions;
using Moh.Media.Streams;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;
using Moh.Sip.Transactions;
using Moh.Sip.Transfers;

namespace Moh.Calls.Legs;

/// <summary>What a leg's party is to its call.</summary>
public enum LegRole
{
    Caller,
    Operator,
    Supervisor,
}

/// <summary>The role and the words that a record has for a leg's party.</summary>
public sealed record LegTitle(LegRole Role, string Label);

/// <summary>One phone's connection to Moh: a SIP session and its media endpoint. <see cref="LegRegistry"/> makes it.</summary>
public sealed partial class Leg : ISessionObserver, IReferObserver, IMediaOwner
{
    private readonly SignallingLoop _loop;
    private readonly LegRegistry _registry;
    private readonly ILogger _log;
    private readonly TimeSpan _silenceTimeout;
    private DtmfInput? _dtmf;
    private SilenceWatch? _silence;
    private DeadPhoneWatch? _deadPhone;
    private Referrer? _referrer;
    private LegResync? _resync;
    private LoopTimer? _answerTimer;
    private bool _awaitsMedia;
    private bool _isOnHold;
    private bool _isChangePosted;
    private bool _detectsTones;

    internal Leg(MediaEndpoint media, SignallingLoop loop, LegRegistry registry, TimeSpan silenceTimeout, ILogger log)
    {
        Media = media;
        _loop = loop;
        _registry = registry;
        _silenceTimeout = silenceTimeout;
        _log = log;
    }

    public ILegOwner? Owner { get; set; }

    public LegRole Role { get; set; }

    /// <summary>The name of the operator at the other end, where it is known.</summary>
    public string? Name { get; set; }

    /// <summary>Set where <see cref="Role"/> would mislead in a record, as when the caller is an operator.</summary>
    public LegTitle? Title { get; set; }

    /// <summary>The party is a colleague in a consultation or a conference, and has not been handed the caller.</summary>
    public bool IsConsulted { get; set; }

    public LegRole RoleInRecord => Title?.Role ?? Role;

    /// <summary>What a record calls the party.</summary>
    public string Label => Title?.Label ?? (Role == LegRole.Caller ? "the caller" : $"the operator {Name ?? PeerUri}");

    /// <summary>Its SIP messages, from the INVITE on or else from the restart.</summary>
    public SipMessageLog Messages { get; internal set; } = null!;

    /// <summary>When <see cref="LegConfirmed"/> was raised.</summary>
    public TimeSpan? ConfirmedAt { get; private set; }

    /// <summary>Null while the leg is live.</summary>
    public SessionEnd? EndReason { get; private set; }

    public InviteSession Session { get; private set; } = null!;

    public MediaEndpoint Media { get; }

    /// <inheritdoc cref="MediaEndpoint.Route"/>
    public NegotiatedMedia? Route => Media.Route;

    public string CallId => Session.Dialog.State.Id.CallId;

    /// <summary>The phone's newest Contact.</summary>
    public string Contact => Session.Dialog.State.RemoteTarget;

    /// <summary>See <see cref="LegStarted"/>. It stays true after the end.</summary>
    public bool IsStarted { get; private set; }

    /// <summary>See <see cref="LegConfirmed"/>. It is false after the end.</summary>
    public bool IsConfirmed => IsStarted && Session.IsConfirmed;

    public bool IsEnded => Session.IsEnded;

    /// <summary>Whether the leg counts toward MaxCalls.</summary>
    public bool CountsAsCaller { get; internal set; }

    public Referrer Referrer => _referrer ??= new Referrer(Session);

    public bool HasRefusedRefer { get; set; }

    /// <summary>A phone that has sent no Allow header is assumed to support REFER. A carrier cannot reach the operators.</summary>
    public bool TakesRefer =>
        Trunk is null && !HasRefusedRefer && !Session.Dialog.IsUnreachable && Session.Dialog.State.Allows("REFER") != false;

    /// <summary>The name of the trunk that the leg runs through, or null.</summary>
    public string? Trunk => Session.Dialog.Trunk;

    public string PeerUri => NameAddress.Parse(Session.Dialog.State.Remote)?.Uri ?? Contact;

    /// <summary>Whether tones in the audio are the phone's only way to send digits, as far as is known.</summary>
    public bool MaySendTones =>
        IsStarted && Route is { DtmfPayloadType: null } route && _dtmf is not { HasSeenInfo: true } && Coders.CarriesTones(route.Codec);

    private DtmfInput Dtmf => _dtmf ??= new DtmfInput(_loop.Timers, digit => Owner?.Handle(new DigitReceived(this, digit)));

    /// <summary>Null before the answer and after the end, when there is nothing that another process could go on with.</summary>
    public SavedLeg? Save()
    {
        if (!Session.IsAnswered)
            return null;
        return new()
        {
            SavedAt = _loop.Clock.Now.ToUnixTimeMilliseconds(),
            Dialog = Session.Dialog.Save(),
            MediaAddress = Media.Local.ToString(),
            Stream = Media.Stream.Save(),
            Negotiation = Media.Negotiation.Save(),
            Security = Media.Security.Save(),
            Timer = Session.Timer.Save(),
            IsCaller = CountsAsCaller,
            AwaitsAck = !Session.IsConfirmed,
            HeldAnswer = Session.Reply?.Held,
            OwesOffer = Session.AwaitsAnswer || _resync is { OwesOffer: true },
            RefusedRefer = HasRefusedRefer,
            ReferId = _referrer?.LatestId,
            FailedReferIds = _referrer?.FailedIds,
        };
    }

    /// <summary>Answers after this much early media, or at once if the phone cannot take early media.</summary>
    public void AnswerAfter(TimeSpan early)
    {
        // Not every phone runs ZRTP before the answer.
        var needsZrtp = Route is not null && Media.Security.AwaitsKeys;
        if (early > TimeSpan.Zero && !needsZrtp && Session.Progress())
        {
            _answerTimer = Session.NewTimer(Session.Answer);
            _answerTimer.Set(early);
        }
        else
        {
            Session.Answer();
        }
    }

    /// <summary>
    /// Turns the detection of DTMF tones on or off. It stays off unless the phone <see cref="MaySendTones"/>. A <see cref="Call"/> does this for
    /// its legs, by <see cref="Step.WantsDigits"/>.
    /// </summary>
    public void DetectTones(bool isWanted)
    {
        var isOn = isWanted && MaySendTones;
        if (isOn == _detectsTones)
            return;
        _detectsTones = isOn;
        Media.Stream.DetectTones(isOn);
    }

    /// <inheritdoc cref="SilenceWatch.ProbeSooner"/>
    public void ProbeSooner(bool isUrgent)
    {
        if (!IsEnded)
            _silence?.ProbeSooner(isUrgent);
    }

    /// <summary>Sends a DTMF digit to the phone: in RTP where the phone takes that, and otherwise by INFO.</summary>
    public void SendDigit(char digit)
    {
        if (Route?.DtmfPayloadType is not null)
            Media.Stream.SendDigit(digit);
        else if (Session.Dialog.State.Allows("INFO") != false)
            Session.Send("INFO", info => DtmfInput.Write(info, digit), _ => { });
    }

    /// <summary>
    /// Asks the phone whether another node has taken it over. The answer is false if the phone finds our CSeq out of order or no longer knows
    /// the call. It is true if the phone says anything else or, for 32 s, nothing. It does not come once the leg has ended.
    /// </summary>
    public void Verify(Action<bool> stillOurs) =>
        DialogCheck.Ask(Session, result => stillOurs(result is DialogCheckResult.Alive or DialogCheckResult.Unreachable));

    /// <summary>Hangs up. The owner hears no more.</summary>
    /// <param name="after">The BYE waits for this task, such as the delivery of a last NOTIFY.</param>
    /// <param name="status">The response for a phone that has not been answered.</param>
    public void HangUp(Task<bool>? after = null, int status = 480)
    {
        Owner = null;
        if (after is { IsCompleted: false })
            _loop.After(after, _ => Session.Hangup());
        else
            Session.Hangup(status: status);
        _referrer?.Dispose();
    }

    /// <summary>Frees everything and tells the phone nothing, unless it is still unanswered. The owner hears no more.</summary>
    public void Release()
    {
        Owner = null;
        if (!Session.IsEnded)
            Media.Stream.Release();
        Session.Release();
        _referrer?.Dispose();
    }

    void IAbortable.Abort() => Session.Abort();

    void ISessionObserver.EarlyMedia() => StartMedia();

    bool ISessionObserver.HoldsAnswer() => Owner?.HoldsAnswer(this) == true;

    void ISessionObserver.RepeatAcknowledged() => _resync?.Acknowledged();

    void ISessionObserver.Confirmed()
    {
        _silence = new SilenceWatch(Session, Media, _silenceTimeout);
        if (Session.Dialog.Device is { } device)
            _deadPhone = new DeadPhoneWatch(Session, Media, Session.Dialog.Stack.Bindings, device, _silenceTimeout);
        StartMedia();
        PostChange();
    }

    bool ISessionObserver.TryHandle(ServerTransaction transaction)
    {
        if (transaction.Request.Method != "REFER")
        {
            var isDtmf = Dtmf.TryHandle(transaction);
            DetectTones(_detectsTones);
            return isDtmf;
        }
        Owner?.Handle(new ReferReceived(this, transaction));
        return transaction.IsAnswered;
    }

    void ISessionObserver.Ended(SessionEnd reason)
    {
        EndReason = reason;
        _silence?.Stop();
        _deadPhone?.Stop();
        _resync?.Stop();
        _answerTimer?.Cancel();
        Media.Dispose();
        _registry.Remove(this);
        Owner?.Handle(new LegEnded(this, reason));
    }

    void IReferObserver.Responded(SipResponse response)
    {
    }

    void IReferObserver.Notified(ReferReport report) => Owner?.Handle(new ReferReported(this, report));

    void IMediaOwner.Handle(MediaEvent happened)
    {
        switch (happened)
        {
            case MediaEvent.Negotiated negotiated:
                var wasOnHold = _isOnHold;
                _isOnHold = !negotiated.Media.Sending;
                Owner?.Handle(new MediaNegotiated(this, negotiated.Media, IsHoldChanged: _isOnHold != wasOnHold));
                PostChange();

                // The new offer may have brought audio or SDES keys.
                if (_awaitsMedia)
                    Post(StartMedia);
                break;
            case MediaEvent.Secured:
                StartMedia();
                Owner?.Handle(new LegSecured(this));
                break;
            case MediaEvent.SasRelayEnded relayed:
                Owner?.Handle(new SasRelayEnded(this, relayed.Sas, relayed.IsAcknowledged));
                break;
            case MediaEvent.DigitReceived received when _detectsTones:
                Dtmf.FromTone(received.Digit);
                break;
            case MediaEvent.DigitReceived received:
                Dtmf.FromRtp(received.Digit);
                break;
            case MediaEvent.Changed:
                PostChange();
                break;
            case MediaEvent.KeyingFailed when Media.Security.HasLostKeys:
                Session.Hangup(SessionEnd.NoMedia, cause: "a restart lost the ZRTP keys, and no new keys were agreed");
                break;
            case MediaEvent.KeyingFailed:
                Session.Hangup(SessionEnd.NoMedia, cause: "encryption was needed, and no keys were agreed");
                break;
            case MediaEvent.Faulted { Fault: { IsFatal: true } fault }:
                LogAudioStopped(_log, LogLimit.Shorten(CallId), fault.Error.Message);
                Session.Abort();
                break;
            case MediaEvent.Faulted faulted:
                LogAudioRestarted(_log, LogLimit.Shorten(CallId), faulted.Fault.Error.Message);
                break;
        }
    }

    internal void Open(InviteSession session)
    {
        Session = session;
        session.Dialog.Changed = PostChange;
        session.MediaHeard = () => Media.Heard;
        Media.ReportTo(this);
    }

    /// <summary>The last step of a restore. With <paramref name="owesOffer"/>, the leg works only after a re-INVITE.</summary>
    internal void Resume(SavedLeg saved, TimeSpan age, WorkThrottle throttle, bool owesOffer)
    {
        HasRefusedRefer = saved.RefusedRefer;
        if (saved.HeldAnswer is { } answer)
            Session.RepeatAnswer(answer);
        if (saved.Timer is { } timer)
            Session.Timer.Restore(timer, age);
        if (saved.IsCaller || saved.ReferId is not null)
            Referrer.Inherit(saved.ReferId, saved.FailedReferIds, this);
        _resync = new LegResync(this, throttle, owesOffer, awaitsAck: saved.HeldAnswer is not null);
        if (Session.IsConfirmed)
            ((ISessionObserver)this).Confirmed();
        PostChange();
    }

    [LoggerMessage(LogLevel.Warning, "The audio of call {CallId} was restarted after a bug: {Reason}")]
    private static partial void LogAudioRestarted(ILogger log, string callId, string reason);

    [LoggerMessage(LogLevel.Error, "Call {CallId} is hung up, because a bug stopped its audio: {Reason}")]
    private static partial void LogAudioStopped(ILogger log, string callId, string reason);

    private void StartMedia()
    {
        Media.Start();
        _awaitsMedia = !IsStarted && (Media.Security.AwaitsKeys || Route is null);
        if (_awaitsMedia)
            return;
        if (!IsStarted)
        {
            IsStarted = true;
            Owner?.Handle(new LegStarted(this));
        }

        if (Session.IsConfirmed && ConfirmedAt is null)
        {
            ConfirmedAt = _loop.Clock.Elapsed;
            Owner?.Handle(new LegConfirmed(this));
        }
    }

    // One SIP message changes several things, and the leg can be saved only when all of them are done. So the event waits for the next turn.
    private void PostChange()
    {
        if (_isChangePosted)
            return;
        _isChangePosted = true;
        Post(() =>
        {
            _isChangePosted = false;
            Owner?.Handle(new LegChanged(this));
        });
    }

    private void Post(Action work) => _loop.Post(() =>
    {
        if (!IsEnded)
            _loop.Faults.Run(Session, work);
    });
}
