using System.Diagnostics.CodeAnalysis;
using Moh.Audio.Clips;
using Moh.Audio.Clips.Splices;
using Moh.Audio.Codecs;
using Moh.Media.Pacing;
using Moh.Media.Quality;
using Moh.Media.Relays;
using Moh.Media.Rtp;
using Moh.Media.Srtp;
using Moh.Media.Transport;

namespace Moh.Media.Streams;

/// <summary>
/// One stream's protocol: commands, packets and the time in milliseconds go in, and packets come out. It has no socket or clock.
/// It sends from one source at a time: a <see cref="DtmfSender"/> first, then the <see cref="TalkFeed"/> of the streams that it hears, and else the
/// <see cref="Player"/>. What it receives goes to any number of sinks. Without a sink, the kernel discards the peer's audio.
/// All packets enter through the <see cref="Receiver"/>, and leave through <see cref="SendRtp"/> or <see cref="SendReport"/>.
/// The <see cref="SrtpSession"/> stands in both ways once the stream has been protected. Only ZRTP goes round it.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Close disposes of the SRTP session, on the pacing thread.")]
internal sealed partial class RtpSession : Paced, IRelayOutput
{
    private readonly IStreamTransport _transport;
    private readonly Schedule _schedule;
    private readonly RtpTimeline _timeline;
    private readonly RtcpReporter _reporter;
    private Player _player;
    private Sound? _music;
    private Action? _promptDone;
    private FaultSeries _faults;
    private SrtpSession? _srtp;
    private DtmfSender? _dtmfSender;
    private DtmfToneSink? _toneSink;
    private SinkList _sinks = new();
    private TalkFeed? _talk;
    private NegotiatedMedia? _route;
    private UdpAddress? _filteredSource;
    private long _heard;

    // Copies of what each packet needs, so that sending one touches little memory.
    private bool _playing;
    private UdpAddress _destination;
    private int _payloadType;
    private int _packetTicks;
    private G722FadeIn _fadeIn;

    public RtpSession(StreamInitialState start, IStreamTransport transport, Schedule schedule, long now = 0)
    {
        _transport = transport;
        _schedule = schedule;
        _timeline = new RtpTimeline(start.Origin, now);
        _reporter = new RtcpReporter(_timeline, start.Origin.Cname);
        _player = new Player(start.Music);
        Receiver = new RtpReceiver(start, new PeerReports(_timeline), SaveCheckpoint, Forward);
        Receiver.Statistics.SetMeasuring(!transport.CanFilter);
        if (start.SendKey is { } key)
            Srtp.Inherit(key, start.SendFrom, start.Receiving, now);
        SaveCheckpoint(now);
    }

    /// <summary>The packets taken to be the peer's. Any thread may read it.</summary>
    public long Heard => Volatile.Read(ref _heard);

    public RtpReceiver Receiver { get; }

    /// <summary>The streams whose peers this one's peer hears. None while the player is the source.</summary>
    public IEnumerable<RtpSession> Talkers => _talk?.Talkers ?? [];

    public Action? Authenticated { get; set; }

    private TalkFeed Talk => _talk ??= new TalkFeed(this, _timeline);

    private SrtpSession Srtp => _srtp ??= new SrtpSession(_timeline.Ssrc, () => Authenticated?.Invoke(), () => _transport.ClockSnapshot.UptimeMs);

    [MemberNotNullWhen(true, nameof(_route))]
    private bool MaySend => _route is { Sending: true, Rtp: not null } && _srtp is not { MaySend: false };

    public void Route(NegotiatedMedia next, long now)
    {
        Receiver.Arm(next, _route, now);
        if (_route is null)
            _reporter.Start(now);

        var renumbered = next.DtmfPayloadType != _route?.DtmfPayloadType || next.OwnDtmfPayloadType != _route?.OwnDtmfPayloadType;
        if (next.Codec != _route?.Codec)
            _fadeIn = default;
        _route = next;
        _player.Select(next.Encoding);
        _payloadType = next.PayloadType;
        _packetTicks = next.PacketMs * next.Codec.ClockRate / 1000;
        Settle(renumbered, now);
    }

    public void Protect(Protection protection, long now)
    {
        if (_srtp is null && protection == Protection.Clear)
            return;

        Srtp.Apply(protection, _timeline.Sequence, now);
        Settle(renumbered: false, now);
    }

    public void SendZrtp(ReadOnlySpan<byte> packet)
    {
        if (_route?.Rtp is null || Receiver.ZrtpDestination is not { } address)
            return;

        packet.CopyTo(_transport.Buffer);
        _transport.Send(StreamPort.Rtp, address, packet.Length);
    }

    public void Play(Sound sound, long now)
    {
        _music = sound;
        _player.Play(sound);
        StartOrStop(now);
    }

    public void PlaySilence(long now)
    {
        _music = null;
        _player.PlaySilence();
        StartOrStop(now);
    }

    public void Say(IReadOnlyList<Sound> words, Action done, long now)
    {
        _promptDone = done;
        _player.Say(words, EndPrompt);
        StartOrStop(now);
    }

    public void StopPrompt(long now)
    {
        _promptDone = null;
        _player.StopPrompt();
        StartOrStop(now);
    }

    public void SayOver(IReadOnlyList<Sound> words, Action done, long now)
    {
        Talk.AddOverlay(words, done);
        StartOrStop(now);
    }

    /// <summary>Makes <paramref name="talkers"/> the source, or if there are none the player. All sessions must be on one thread.</summary>
    public void Hear(RtpSession[] talkers, long now)
    {
        Talk.SetTalkers(talkers.Where(talker => !talker.HasFailed));
        if (Talk.HasTalkers)
            StopPrompt(now);
        else
            StartOrStop(now);
    }

    public void AddSink(IRtpSink sink)
    {
        _sinks.Add(sink);
        FollowSinks();
    }

    public void RemoveSink(IRtpSink sink)
    {
        if (_sinks.Remove(sink))
            FollowSinks();
    }

    public void DetectTones(bool isOn)
    {
        if (_toneSink is not null)
            RemoveSink(_toneSink);
        _toneSink = isOn ? new DtmfToneSink(digit => Receiver.DigitReceived?.Invoke(digit)) : null;
        if (_toneSink is not null)
            AddSink(_toneSink);
    }

    public void SendDigit(char key, long now)
    {
        if (!MaySend || _route.DtmfPayloadType is null)
            return;

        var sender = _dtmfSender ?? new DtmfSender(_timeline);
        sender.Add(key, now);
        if (!sender.IsActive)
            return;

        _dtmfSender = sender;
        _timeline.SetClockRate(_route.Codec.ClockRate);
        StartOrStop(now);
    }

    public void Receive(StreamPort port, ReadOnlySpan<byte> packet, in UdpAddress source, long now, Arrival arrival = default)
    {
        if (_route is null)
            return;

        try
        {
            if (port == StreamPort.Rtp && _filteredSource is { } filtered && source != filtered)
                Receiver.NoteStrangerAtFilter();
            if (arrival.Stamp is null)
                arrival = arrival with { Stamp = _transport.ClockSnapshot.Utc.AddMilliseconds(-arrival.WaitedMs) };
            var fromPeer = Receiver.Receive(_route, _srtp, port, packet, source, now, arrival);
            FollowLatch();
            if (fromPeer)
                Volatile.Write(ref _heard, _heard + 1);
        }
        catch (Exception error) when (source == Receiver.Source)
        {
            // The pacer logs a bug that a stranger's packet meets, which must not count against the call.
            if (Survives(error, now))
                _sinks.Reset();
        }
    }

    public override void Prefetch()
    {
        CpuCache.Prefetch(_transport);
        if (_srtp is not null)
            CpuCache.Prefetch(_srtp, lines: 4);
        CpuCache.Prefetch(_timeline);
        CpuCache.Prefetch(_reporter);
        CpuCache.Prefetch(_player, lines: 3);
    }

    public void Close(long now, bool goodbye = true)
    {
        Disconnect(now);
        _schedule.Retire(this);
        if (goodbye && _reporter.MaySayGoodbye)
            SendReport(now, goodbye: true);
        _route = null;
        _playing = false;
        _dtmfSender = null;
        _srtp?.Dispose();
    }

    private void FollowSinks()
    {
        _transport.SetTalking(!_sinks.IsEmpty);
        Receiver.Statistics.SetMeasuring(!_sinks.IsEmpty || !_transport.CanFilter);
        FollowLatch();
    }

    private void Disconnect(long now)
    {
        _talk?.SetTalkers([]);
        _talk?.Reset();
        if (_sinks.IsEmpty)
            return;
        _sinks.End(now);
        FollowSinks();
    }

    private void EndPrompt()
    {
        var done = _promptDone;
        _promptDone = null;
        done?.Invoke();
    }

    private void Forward(Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now) => _sinks.Take(codec, header, payload, now);

    private void Settle(bool renumbered, long now)
    {
        if (!MaySend || _route.DtmfPayloadType is null)
            _dtmfSender = null;
        FollowLatch(renumbered);
        StartOrStop(now);
        SaveCheckpoint(now);
    }

    private void SaveCheckpoint(long now) => _transport.SaveCheckpoint(
        StreamCheckpoint.Of(_transport.ClockSnapshot, Math.Max(now, _transport.Now), _timeline, _route, _srtp,
            Receiver.LearnedRtp, Receiver.LearnedRtcp, _player.Mark));

    private void FollowLatch(bool renumbered = false)
    {
        _destination = Receiver.Destination.GetValueOrDefault();

        // The first packet under a new key is awaited, and must not be one of the 63 that are discarded.
        var source = _sinks.IsEmpty && _srtp is not { AwaitsProof: true } ? Receiver.LatchedSource : null;
        if (source != _filteredSource || (renumbered && source is not null))
            _transport.SetReceiveFilter(_filteredSource = source, _route?.DtmfPayloadType, _route?.OwnDtmfPayloadType);
    }
}
