using Moh.Media.Learning;
using Moh.Media.Rtp;
using Moh.Media.Srtp;
using Moh.Media.Transport;

namespace Moh.Media.Streams;

internal delegate void AudioHandler(StreamRoute agreed, in RtpHeader header, ReadOnlySpan<byte> payload, long now);

/// <summary>
/// The receiving half of an <see cref="RtpSession"/>: tells the peer's packets from strangers', learns from them where the peer is,
/// and sorts them into audio, key presses and ZRTP. Sending a packet of audio touches none of this.
/// </summary>
internal sealed class Intake
{
    private readonly RtpLatch _rtp;
    private readonly RtcpLatch _rtcp;
    private readonly AudioHandler _audio;
    private ZrtpLatch? _zrtp;
    private KeyDetector? _keys;

    /// <param name="start">What an earlier process had learned.</param>
    /// <param name="learned">Called, with the time, when a source has been chosen.</param>
    /// <param name="audio">Takes the audio that comes from <see cref="Destination"/>.</param>
    public Intake(Inheritance start, Action<long> learned, AudioHandler audio)
    {
        _rtp = new RtpLatch(learned);
        _rtcp = new RtcpLatch(_rtp);
        _audio = audio;
        if (start.Rtp is { } peer)
            _rtp.Recall(peer, secure: start.SendKey is not null && start.Receiving?.Ssrc is not null);
        if (start.Rtcp is { } reports)
            _rtcp.Recall(reports);
    }

    public Action<char>? KeyPressed { get; set; }

    public Action<byte[]>? ZrtpReceived { get; set; }

    /// <summary>Where RTP goes.</summary>
    public UdpAddress? Destination => _rtp.Destination;

    public UdpAddress? ZrtpDestination => Zrtp.Destination;

    /// <summary>The peer's source, once nothing more can be learned from its audio.</summary>
    public UdpAddress? LatchedSource => _rtp.Latched ? _rtp.Learned : null;

    public Sighting? RtpSighting => _rtp.Sighting;

    public Sighting? RtcpSighting => _rtcp.Sighting;

    private ZrtpLatch Zrtp => _zrtp ??= new(_rtp);

    // c=0.0.0.0 stops RTCP as well as RTP (RFC 3264 section 8.4).
    public UdpAddress? ReportDestination(StreamRoute? agreed) => agreed switch
    {
        { RtcpMux: true, Rtp: not null } => _rtp.Destination,
        { RtcpMux: false, Rtcp: not null } => _rtcp.Destination,
        _ => null,
    };

    /// <summary>Lets the peer's addresses be learned once more, after an offer and answer.</summary>
    public void Arm(StreamRoute next, StreamRoute? before, long now)
    {
        if (UdpAddress.From(next.Rtp) is { } address)
        {
            var resumed = next.Sending && before is not { Sending: true, Rtp: not null };
            _rtp.Arm(address, next.SipSource is { } host ? UdpAddress.From(host, 0) : null, resumed, now);
        }

        if (UdpAddress.From(next.Rtcp) is { } reportAddress)
            _rtcp.Arm(reportAddress);
    }

    /// <summary>True for the peer's RTP or RTCP. All but ZRTP must pass the <paramref name="gate"/>, if there is one.</summary>
    public bool Receive(StreamRoute agreed, SrtpGate? gate, StreamPort port, ReadOnlySpan<byte> packet, in UdpAddress source, long now)
    {
        if (port == StreamPort.Rtp && ZrtpLatch.IsZrtp(packet))
        {
            if (ZrtpReceived is { } reader && Zrtp.Accept(source, now))
                reader(packet.ToArray());
            return false;
        }

        if (gate is null)
            return Take(agreed, port, packet, source, authenticated: false, now);

        var isRtcp = Rtcp.TryReadSender(packet, out _);
        if ((!isRtcp && port != StreamPort.Rtp) || packet.Length > UdpPort.MaxPacket)
            return false;

        Span<byte> plain = stackalloc byte[packet.Length];
        var length = gate.Open(packet, isRtcp, plain, now);
        return length > 0
            ? Take(agreed, port, plain[..length], source, authenticated: true, now)
            : gate.TakesClear && Take(agreed, port, packet, source, authenticated: false, now);
    }

    private bool Take(StreamRoute agreed, StreamPort port, ReadOnlySpan<byte> packet, in UdpAddress source, bool authenticated, long now)
    {
        if (Rtcp.TryReadSender(packet, out var ssrc))
            return port == StreamPort.Rtp ? source == _rtp.Destination : _rtcp.Accept(source, ssrc);
        if (port != StreamPort.Rtp || !RtpHeader.TryRead(packet, out var header, out var payload))
            return false;

        _rtp.Weigh(source, authenticated, now);
        if (!_rtp.Accept(source, header, now))
            return false;

        if (!agreed.IsDtmf(header.PayloadType, payload.Length))
        {
            if (source == _rtp.Destination)
                _audio(agreed, header, payload, now);
        }
        else if ((_keys ??= new()).Read(header, payload, now) is { } key)
        {
            KeyPressed?.Invoke(key);
        }

        return true;
    }
}
