using System.Diagnostics.CodeAnalysis;
using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Media.Learning;
using Moh.Media.Pacing;
using Moh.Media.Relays;
using Moh.Media.Rtp;
using Moh.Media.Srtp;
using Moh.Media.Transport;

namespace Moh.Media.Streams;

/// <summary>
/// One stream's protocol: commands, packets and the time in milliseconds go in, and packets come out. It has no socket or clock.
/// One thing feeds it at a time: a <see cref="KeySender"/> first, then a <see cref="Relay"/> while it is joined, and else the <see cref="Player"/>.
/// All packets enter through <see cref="Receive"/>, and leave through <see cref="SendRtp"/> or <see cref="SendReport"/>,
/// where the <see cref="SrtpGate"/> stands once the stream has been protected. Only ZRTP goes round it.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "Close ends the gate, on the pacing thread.")]
internal sealed class RtpSession : Paced, IAudioSink
{
    /// <summary>After a stall, no more than this much audio is sent at once. A jitter buffer would throw away the rest.</summary>
    public const int CatchUpMs = 200;

    private readonly IStreamWire wire;
    private readonly Schedule schedule;
    private readonly RtpTimeline timeline;
    private readonly RtcpReporter reporter;
    private readonly RtpLatch rtp;
    private readonly RtcpLatch rtcp;
    private readonly Player player = new();
    private SrtpGate? gate;
    private ZrtpLatch? zrtp;
    private KeyDetector? keys;
    private KeySender? dialling;
    private RtpSession? partner;
    private Relay? relay;
    private StreamRoute? route;
    private UdpAddress? thinned;
    private long heard;

    // Copies of what each packet needs, so that sending one touches little memory.
    private bool playing;
    private UdpAddress destination;
    private int payloadType;
    private int packetTicks;

    public RtpSession(RtpOrigin origin, IStreamWire wire, Schedule schedule)
    {
        this.wire = wire;
        this.schedule = schedule;
        timeline = new RtpTimeline(origin);
        reporter = new RtcpReporter(timeline, origin.Cname);
        rtp = new RtpLatch();
        rtcp = new RtcpLatch(rtp);
    }

    /// <summary>The packets taken to be the peer's. Any thread may read it.</summary>
    public long Heard => Volatile.Read(ref heard);

    public Action<char>? KeyPressed { get; set; }

    public Action<byte[]>? ZrtpReceived { get; set; }

    public Action? Authenticated { get; set; }

    public Span<byte> Room => wire.Buffer.Slice(RtpHeader.Size, Codec.MaxPayload);

    [MemberNotNullWhen(true, nameof(route))]
    private bool MaySend => route is { Sending: true, Rtp: not null } && gate is not { MaySend: false };

    // c=0.0.0.0 stops RTCP as well as RTP (RFC 3264 section 8.4).
    private UdpAddress? ReportDestination => route switch
    {
        { RtcpMux: true, Rtp: not null } => rtp.Destination,
        { RtcpMux: false, Rtcp: not null } => rtcp.Destination,
        _ => null,
    };

    public void Route(StreamRoute next, long now)
    {
        if (UdpAddress.From(next.Rtp) is { } address)
        {
            var resumed = next.Sending && route is not { Sending: true, Rtp: not null };
            rtp.Arm(address, next.SipSource is { } host ? UdpAddress.From(host, 0) : null, resumed, now);
        }

        if (UdpAddress.From(next.Rtcp) is { } reportAddress)
            rtcp.Arm(reportAddress);
        if (route is null)
            reporter.Start(now);

        var renumbered = next.DtmfPayloadType != route?.DtmfPayloadType || next.OwnDtmfPayloadType != route?.OwnDtmfPayloadType;
        route = next;
        player.Select(next.Codec);
        payloadType = next.PayloadType;
        packetTicks = next.PacketMs * next.Codec.ClockRate / 1000;
        Settle(renumbered, now);
    }

    public void Protect(Protection protection, long now)
    {
        if (gate is null && protection == Protection.Clear)
            return;

        (gate ??= new SrtpGate(timeline.Ssrc, () => Authenticated?.Invoke())).Apply(protection, now);
        Settle(renumbered: false, now);
    }

    public void SendZrtp(ReadOnlySpan<byte> packet)
    {
        if (route?.Rtp is null || (zrtp ??= new(rtp)).Destination is not { } address)
            return;

        packet.CopyTo(wire.Buffer);
        wire.Send(StreamPort.Rtp, address, packet.Length);
    }

    public void Play(Sound sound, long now)
    {
        player.Play(sound);
        StartOrStop(now);
    }

    public void Say(IReadOnlyList<Sound> words, Action done, long now)
    {
        player.Say(words, done);
        StartOrStop(now);
    }

    public void Hush(long now)
    {
        player.Hush();
        StartOrStop(now);
    }

    /// <summary>Both sessions must be on one thread.</summary>
    public void Join(RtpSession other, long now)
    {
        if (other == partner)
            return;

        Part(now);
        other.Part(now);
        Pair(other, now);
        other.Pair(this, now);
    }

    public void Part(long now)
    {
        if (partner is not { } other)
            return;

        Pair(null, now);
        other.Pair(null, now);
    }

    public void SendKey(char key, long now)
    {
        if (!MaySend || route.DtmfPayloadType is null)
            return;

        var sender = dialling ?? new KeySender(timeline);
        sender.Add(key, now);
        if (!sender.IsActive)
            return;

        dialling = sender;
        relay?.Interrupt();
        timeline.SetClockRate(route.Codec.ClockRate);
        StartOrStop(now);
    }

    public void Receive(StreamPort port, ReadOnlySpan<byte> packet, in UdpAddress source, long now)
    {
        if (route is null)
            return;

        if (port == StreamPort.Rtp && ZrtpLatch.IsZrtp(packet))
        {
            if (ZrtpReceived is { } reader && (zrtp ??= new(rtp)).Accept(source, now))
                reader(packet.ToArray());
        }
        else if (gate is null)
        {
            Take(route, port, packet, source, authenticated: false, now);
        }
        else if (Rtcp.TryReadSender(packet, out _) is var isRtcp && (isRtcp || port == StreamPort.Rtp) && packet.Length <= UdpPort.MaxPacket)
        {
            Span<byte> plain = stackalloc byte[packet.Length];
            var length = gate.Open(packet, isRtcp, plain, now);
            if (length > 0 || gate.TakesClear)
                Take(route, port, length > 0 ? plain[..length] : packet, source, authenticated: length > 0, now);
        }
    }

    public override void Run(long now)
    {
        if (playing)
            SendAudio(now);
        else if (now >= dialling?.Due)
            SendEvent(dialling, now);
        if (now >= reporter.Due)
        {
            SendReport(now, goodbye: false);
            reporter.Postpone(now);
        }

        Reschedule();
    }

    public override void Prefetch()
    {
        CpuCache.Prefetch(wire);
        if (gate is not null)
            CpuCache.Prefetch(gate, lines: 4);
        CpuCache.Prefetch(timeline);
        CpuCache.Prefetch(reporter);
        CpuCache.Prefetch(player, lines: 3);
    }

    public void Send(Payload payload)
    {
        timeline.Stamp(wire.Buffer, payloadType, payload);
        SendRtp(RtpHeader.Size + payload.Bytes);
    }

    public void Close(long now)
    {
        Part(now);
        schedule.Retire(this);
        if (reporter.MaySayGoodbye)
            SendReport(now, goodbye: true);
        (route, playing, dialling) = (null, false, null);
        gate?.Dispose();
    }

    private void Pair(RtpSession? other, long now)
    {
        (partner, relay) = (other, other is null ? null : new Relay(timeline, this));
        if (other is not null)
            player.Hush();
        FollowLatch();
        StartOrStop(now);
    }

    private void Take(StreamRoute agreed, StreamPort port, ReadOnlySpan<byte> packet, in UdpAddress source, bool authenticated, long now)
    {
        var fromPeer = false;
        if (Rtcp.TryReadSender(packet, out var ssrc))
        {
            fromPeer = port == StreamPort.Rtp ? source == rtp.Destination : rtcp.Accept(source, ssrc);
        }
        else if (port == StreamPort.Rtp && RtpHeader.TryRead(packet, out var header, out var payload))
        {
            rtp.Weigh(source, authenticated, now);
            fromPeer = rtp.Accept(source, header, now);
            if (fromPeer)
                Hear(agreed, header, payload, source, now);
        }

        FollowLatch();
        if (fromPeer)
            Volatile.Write(ref heard, heard + 1);
    }

    private void Hear(StreamRoute agreed, in RtpHeader header, ReadOnlySpan<byte> payload, in UdpAddress source, long now)
    {
        if (agreed.IsDtmf(header.PayloadType, payload.Length))
        {
            if ((keys ??= new()).Read(header, payload, now) is { } key)
                KeyPressed?.Invoke(key);
        }
        else if (partner is { MaySend: true, dialling: null } && source == rtp.Destination && agreed.CodecOf(header.PayloadType) is { } codec)
        {
            partner.relay!.Forward(codec, header, payload, partner.route, now);
        }
    }

    private void Settle(bool renumbered, long now)
    {
        if (!MaySend)
            relay?.Interrupt();
        if (!MaySend || route.DtmfPayloadType is null)
            dialling = null;
        FollowLatch(renumbered);
        StartOrStop(now);
    }

    private void StartOrStop(long now)
    {
        if (route is null)
            return;

        var wasPlaying = playing;
        playing = MaySend && partner is null && dialling is null && player.IsActive;
        if (!playing)
            player.Pause();
        if (playing && !wasPlaying)
        {
            schedule.Remove(this);
            timeline.SkipTo(schedule.ChooseStart(Math.Max(now + 1, timeline.Due), route.PacketMs));
        }

        if (playing)
            timeline.SetClockRate(route.Codec.ClockRate);
        Reschedule();
    }

    // While audio flows, a report waits for the next packet and shares its wake-up.
    private void Reschedule() => schedule.Set(this, playing ? timeline.Due : dialling?.Due ?? reporter.Due);

    private void SendAudio(long now)
    {
        // Whole packets are skipped, so that the stream keeps its slot and the load stays spread.
        if (now - timeline.Due - CatchUpMs is >= 0 and var excess)
            timeline.SkipTo(timeline.Due + (((excess / route!.PacketMs) + 1) * route.PacketMs));

        while (playing && timeline.Due <= now)
        {
            var payload = player.Read(packetTicks, Room);
            playing = player.IsActive;
            if (payload.Bytes == 0)
            {
                timeline.SkipTo(timeline.Due + route!.PacketMs);
                continue;
            }

            Send(payload);
        }
    }

    private void SendEvent(KeySender sender, long now)
    {
        if (sender.Step(wire.Buffer, route!.DtmfPayloadType!.Value, route.DtmfClockRate, now) is > 0 and var length)
            SendRtp(length);
        if (sender.IsActive)
            return;

        dialling = null;
        StartOrStop(now);
    }

    private void SendRtp(int length) => Seal(StreamPort.Rtp, destination, length, isRtcp: false);

    private void SendReport(long now, bool goodbye)
    {
        if (ReportDestination is { } address && gate is not { MaySend: false })
            Seal(route!.RtcpMux ? StreamPort.Rtp : StreamPort.Rtcp, address, reporter.Write(wire.Buffer, now, wire.UtcNow, goodbye), isRtcp: true);
    }

    private void Seal(StreamPort port, in UdpAddress address, int length, bool isRtcp)
    {
        if ((gate?.Seal(wire.Buffer, length, isRtcp) ?? length) is > 0 and var sealedLength)
            wire.Send(port, address, sealedLength);
    }

    private void FollowLatch(bool renumbered = false)
    {
        destination = rtp.Destination.GetValueOrDefault();

        // The first packet under a new key is awaited, and must not be one of the 63 that are discarded.
        var source = rtp.Latched && partner is null && gate is not { AwaitsProof: true } ? rtp.Learned : null;
        if (source != thinned || (renumbered && source is not null))
            wire.Thin(thinned = source, route?.DtmfPayloadType, route?.OwnDtmfPayloadType);
    }
}
