using Moh.Audio.Clips;
using Moh.Media.Pacing;
using Moh.Media.Rtp;
using Moh.Media.Srtp;
using Moh.Media.Transport;
using Moh.Media.Transport.Linux;

namespace Moh.Media.Streams;

/// <summary>Joins a session to its ports and its pacing thread. The signalling loop holds one side, and the session the other.</summary>
internal sealed class MediaStream : IMediaStream, IStreamWire
{
    private readonly PortPair ports;
    private readonly Outlet rtp;
    private readonly Pacer pacer;
    private readonly RtpSession session;
    private readonly bool filtering;
    private bool disposed;

    public MediaStream(PortPair ports, Pacer pacer, bool filtering)
    {
        this.ports = ports;
        this.pacer = pacer;
        this.filtering = filtering;
        rtp = new Outlet(ports.Rtp);
        var origin = RtpOrigin.Random();
        Ssrc = origin.Ssrc;
        session = new RtpSession(origin, this, pacer.Schedule);
        ports.Rtp.Received = (packet, in source, now) => session.Receive(StreamPort.Rtp, packet, source, now);
        ports.Rtcp.Received = (packet, in source, now) => session.Receive(StreamPort.Rtcp, packet, source, now);
        pacer.Attach(ports);
    }

    public int Port => ports.Number;

    public Pacer Pacer => pacer;

    public long Heard => session.Heard;

    public Action<char>? KeyPressed
    {
        get => session.KeyPressed;
        set => session.KeyPressed = value;
    }

    public uint Ssrc { get; }

    public Action<byte[]>? ZrtpReceived
    {
        get => session.ZrtpReceived;
        set => session.ZrtpReceived = value;
    }

    public Action? Authenticated
    {
        get => session.Authenticated;
        set => session.Authenticated = value;
    }

    Span<byte> IStreamWire.Buffer => pacer.Sender.Buffer;

    DateTime IStreamWire.UtcNow => DateTime.UtcNow;

    public void Route(StreamRoute route)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(route.PacketMs, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan((uint)route.PayloadType, 127u);
        Post(now => session.Route(route, now));
    }

    public void Protect(Protection protection) => Post(now => session.Protect(protection, now));

    public void SendZrtp(byte[] packet)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThan(packet.Length, UdpPort.MaxPacket);
        Post(_ => session.SendZrtp(packet));
    }

    public void Play(Sound music) => Post(now => session.Play(music, now));

    public void Say(IReadOnlyList<Sound> words, Action done) => Post(now => session.Say(words, done, now));

    public void Hush() => Post(session.Hush);

    public void Join(IMediaStream other)
    {
        if (other is not MediaStream partner || partner.pacer != pacer || partner == this)
            throw new ArgumentException("Only streams that were opened as partners can be joined.", nameof(other));
        if (!partner.disposed)
            Post(now => session.Join(partner.session, now));
    }

    public void Part() => Post(session.Part);

    public void SendKey(char key) => Post(now => session.SendKey(key, now));

    public void Dispose()
    {
        if (disposed)
            return;

        Post(session.Close);
        pacer.Detach(ports);
        disposed = true;
    }

    void IStreamWire.Send(StreamPort port, in UdpAddress destination, int length) =>
        pacer.Sender.Send(port == StreamPort.Rtp ? rtp : new Outlet(ports.Rtcp), destination, length);

    void IStreamWire.Thin(UdpAddress? source, int? dtmfPayloadType, int? ownDtmfPayloadType)
    {
        if (!filtering)
            return;

        if (source is { } address)
            AudioFilter.Attach(ports.Rtp, address, dtmfPayloadType, ownDtmfPayloadType);
        else
            AudioFilter.Detach(ports.Rtp);
    }

    private void Post(Action<long> command)
    {
        if (!disposed)
            pacer.Post(command);
    }
}
