using System.Net;
using Moh.Audio.Clips;
using Moh.Core;
using Moh.Media.Sessions.Keying;
using Moh.Media.Sessions.OfferAnswer;
using Moh.Media.Streams;

namespace Moh.Media.Sessions;

/// <summary>
/// One party's media: its ports, offer and answer, keys and prompts. It knows no SIP: whoever does the signalling passes SDP to
/// <see cref="Negotiation"/>, and hears of everything else as a <see cref="MediaEvent"/>. Used only on the signalling loop.
/// </summary>
public sealed class MediaEndpoint : IKeyingHost, IDisposable
{
    private readonly SignallingLoop _loop;
    private IMediaOwner? _owner;
    private Action? _afterPrompt;
    private bool _isStarted;
    private bool _isEarly;

    /// <param name="loop">Where events are delivered.</param>
    /// <param name="stream">The endpoint disposes of it.</param>
    /// <param name="advertised">The address to put in SDP.</param>
    /// <param name="options">What may be negotiated.</param>
    /// <param name="zrtp">Null turns ZRTP off.</param>
    public MediaEndpoint(SignallingLoop loop, IMediaStream stream, IPAddress advertised, EndpointOptions options, ZrtpService? zrtp)
    {
        _loop = loop;
        Stream = stream;
        Local = options.Local;
        Security = new MediaSecurity(options.Encryption, stream.Protect);
        Negotiation = new Negotiation(new IPEndPoint(advertised, stream.Port), options.SignallingPeer, options.Codecs, Apply, Security);
        if (zrtp is not null && options.Encryption != Encryption.Off)
            Security.InBand = new ZrtpKeying(zrtp, this);
    }

    public IMediaStream Stream { get; }

    /// <summary>The address that the ports are bound to.</summary>
    public IPAddress Local { get; }

    public Negotiation Negotiation { get; }

    public MediaSecurity Security { get; }

    /// <summary>The latest agreement, or null before the first.</summary>
    public NegotiatedMedia? Route => Negotiation.Route;

    /// <summary>A count that grows for as long as the peer sends RTP or RTCP.</summary>
    public long Heard => Stream.Heard;

    /// <summary>Whom this party hears. Empty while it hears its own music and prompts. A <see cref="MediaSession"/> sets it.</summary>
    public IReadOnlyList<MediaEndpoint> Talkers { get; private set; } = [];

    /// <summary>Null unless ZRTP has keyed the endpoint.</summary>
    public PhoneSas? PhoneSas => (Security.InBand as ZrtpKeying)?.PhoneSas;

    public bool IsDisposed { get; private set; }

    string IKeyingHost.CallId => _owner!.CallId;

    string IKeyingHost.PeerUri => _owner!.PeerUri;

    /// <summary>Names who gets the events. Call it once, before <see cref="Start"/>.</summary>
    public void ReportTo(IMediaOwner owner)
    {
        _owner = owner;
        Security.Changed = () => Raise(new MediaEvent.Changed());
        Stream.Changed = () => Post(new MediaEvent.Changed());
        Stream.DigitReceived = digit => Post(new MediaEvent.DigitReceived(digit));
        Stream.OnFault(fault => Post(new MediaEvent.Faulted(fault)));
    }

    /// <summary>Sets the E flag in ZRTP's handshakes, and gives <paramref name="enrol"/> their results. Call it before <see cref="Start"/>.</summary>
    public void OfferEnrolment(Action<NewEnrolment> enrol) => (Security.InBand as ZrtpKeying)?.Enrol = found => Post(() => enrol(found));

    /// <summary>Lets packets flow. Call it only when the peer has shown that it gets our signalling: until then its SDP could name anybody.</summary>
    public void Start()
    {
        if (_isStarted)
            return;
        _isStarted = true;
        if (Route is { } route)
            Apply(route);
    }

    /// <summary>
    /// Lets early media flow in a call that Moh makes. It raises no event and settles no keys, since another phone may yet answer.
    /// False if no audio is agreed, or keys are still needed.
    /// </summary>
    public bool StartEarly()
    {
        if (Route is not { } route || Security.AwaitsKeys)
            return false;

        _isEarly = true;
        Stream.Route(route);
        return true;
    }

    /// <summary>Plays <paramref name="music"/> in a loop, whenever the party hears neither a prompt nor a talker.</summary>
    public void Play(Sound music) => Stream.Play(music);

    /// <summary>Says <paramref name="words"/> in place of the music. An earlier prompt is stopped, and its callback never runs.</summary>
    public void Say(IReadOnlyList<Sound> words, Action done)
    {
        // A prompt ends on a pacing thread, so its end can arrive after the next prompt has begun.
        Action? thisPrompt = null;
        thisPrompt = () =>
        {
            if (!ReferenceEquals(_afterPrompt, thisPrompt))
                return;
            _afterPrompt = null;
            done();
        };
        _afterPrompt = thisPrompt;
        Stream.Say(words, () => Post(thisPrompt));
    }

    /// <summary>
    /// Lays <paramref name="words"/> over the talk that the party hears, which goes on. They follow any earlier such words, and wait while the
    /// party hears no talk. <paramref name="done"/> runs when they are over or <see cref="IMediaStream.SayOver">cannot be said</see>.
    /// </summary>
    public void SayOver(IReadOnlyList<Sound> words, Action? done = null) => Stream.SayOver(words, () =>
    {
        if (done is not null)
            Post(done);
    });

    public void StopPrompt()
    {
        if (_afterPrompt is not null)
            Stream.StopPrompt();
        _afterPrompt = null;
    }

    /// <summary>Frees the ports.</summary>
    public void Dispose()
    {
        IsDisposed = true;
        _isStarted = false;
        Security.Dispose();
        Stream.Dispose();
    }

    void IAbortable.Abort() => _owner?.Abort();

    void IKeyingHost.Secured() => Post(new MediaEvent.Secured());

    void IKeyingHost.SasRelayEnded(string sas, bool isAcknowledged) => Post(new MediaEvent.SasRelayEnded(sas, isAcknowledged));

    void IKeyingHost.KeyingFailed() => Raise(new MediaEvent.KeyingFailed());

    internal void Hear(MediaEndpoint[] talkers)
    {
        if (talkers.SequenceEqual(Talkers))
            return;
        Talkers = talkers;
        Stream.Hear([.. talkers.Select(talker => talker.Stream)]);
    }

    private void Apply(NegotiatedMedia route)
    {
        if (_isEarly && !_isStarted && !IsDisposed)
            Stream.Route(route);
        if (!_isStarted)
            return;
        Stream.Route(route);
        Security.Routed();
        Raise(new MediaEvent.Negotiated(route));
    }

    private void Raise(MediaEvent happened)
    {
        if (!IsDisposed)
            _owner?.Handle(happened);
    }

    private void Post(MediaEvent happened) => Post(() => Raise(happened));

    private void Post(Action work) => _loop.Post(() =>
    {
        if (!IsDisposed)
            _loop.Faults.Run(this, work);
    });
}
