using System.Net;
using System.Runtime.CompilerServices;
using Moh.Audio.Codecs;
using Moh.Media.Pacing;
using Moh.Media.Rtp;
using Moh.Media.Streams;
using Moh.Media.Transport;

namespace Moh.UnitTests.Media;

internal sealed record SentPacket(byte[] Bytes, long Time, StreamPort From, UdpAddress To) : Packet(Bytes);

/// <summary>A session on simulated time, with no socket under it. Partners share their schedule and their time.</summary>
internal sealed class SimulatedStream : IStreamTransport
{
    public const string Signalled = "192.168.1.5:4000";

    private readonly byte[] buffer = new byte[UdpPort.MaxPacket];
    private readonly Dictionary<string, int> sequences = [];
    private readonly StrongBox<long> now;
    private readonly ClockSnapshot born;
    private StreamCheckpoint kept;

    // The sequence number and the timestamp both wrap within the first second.
    public SimulatedStream(SimulatedStream partner = null, StreamInitialState start = null, ClockSnapshot? born = null, bool canFilter = true)
    {
        CanFilter = canFilter;
        (Schedule, now) = (partner?.Schedule ?? new(), partner?.now ?? new());
        (this.born, Start) = (born ?? new(DateTime.UnixEpoch, "boot", 0), start ?? new(new RtpOrigin(0xCAFE, 65_530, uint.MaxValue - 1000, "name")));
        Session = new RtpSession(Start, this, Schedule);
    }

    public Schedule Schedule { get; }

    public RtpSession Session { get; }

    public long Now
    {
        get => now.Value;
        private set => now.Value = value;
    }

    public List<SentPacket> Rtp { get; } = [];

    public List<SentPacket> Reports { get; } = [];

    /// <summary>While this is null, a fault fails the test.</summary>
    public List<StreamFault> Faults { get; set; }

    /// <summary>Stands for a bug: sending throws.</summary>
    public bool IsBroken { get; set; }

    public UdpAddress? ReceiveFilter { get; private set; }

    public bool CanFilter { get; }

    public Span<byte> Buffer => buffer;

    public ClockSnapshot ClockSnapshot => new(born.Utc.AddMilliseconds(Now), born.Boot, born.UptimeMs + Now);

    public StreamInitialState Start { get; }

    /// <summary>How often a new save was due.</summary>
    public int News { get; private set; }

    public static UdpAddress At(string address) => UdpAddress.From(IPEndPoint.Parse(address)).Value;

    public static NegotiatedMedia To(string address = Signalled)
    {
        var rtp = IPEndPoint.Parse(address);
        return new NegotiatedMedia(rtp, new IPEndPoint(rtp.Address, rtp.Port + 1), false, Codec.Pcmu, 0, 20, 101, true);
    }

    public static SimulatedStream Playing(NegotiatedMedia route = null, Moh.Audio.Clips.Sound music = null)
    {
        var stream = new SimulatedStream();
        stream.Session.Play(music ?? Packets.Music(), 0);
        stream.Route(route ?? To());
        return stream;
    }

    public void Route(NegotiatedMedia route) => Session.Route(route, Now);

    /// <summary>Lets time pass, waking only when the schedule asks, as a pacing thread does.</summary>
    public void Pass(long ms)
    {
        var end = Now + ms;
        while (Schedule.NextDeadline is { } next && next <= end)
            Schedule.RunUntil(Now = next);
        Schedule.RunUntil(Now = end);
    }

    public void Stall(long ms) => Schedule.RunUntil(Now += ms);

    public void Hear(string source, byte[] packet, StreamPort port = StreamPort.Rtp) => Session.Receive(port, packet, At(source), Now);

    /// <summary>Each source sends a packet every 20 ms.</summary>
    public void Talk(int packets, params (string Source, byte Ssrc)[] talkers)
    {
        for (var i = 0; i < packets; i++)
        {
            foreach (var (source, ssrc) in talkers)
                Hear(source, Packets.Rtp(sequences[source] = sequences.GetValueOrDefault(source, 65_533) + 1, ssrc));
            Pass(20);
        }
    }

    public void Send(StreamPort port, in UdpAddress destination, int length)
    {
        if (IsBroken)
            throw new InvalidOperationException("A planted bug");
        var packet = new SentPacket(buffer[..length], Now, port, destination);
        (packet.IsRtcp ? Reports : Rtp).Add(packet);
    }

    public void SaveCheckpoint(in StreamCheckpoint checkpoint) => (News, kept) = (News + (checkpoint.IsNewsAfter(kept) ? 1 : 0), checkpoint);

    public void Report(StreamFault fault)
    {
        Assert.True(Faults is not null, $"{fault}");
        Faults.Add(fault);
    }

    public SavedStream Save() => kept.ToSaved(35_000, Start.Origin.Ssrc, Start.Origin.Cname);

    public void SetTalking(bool talking)
    {
    }

    public void SetReceiveFilter(UdpAddress? source, int? dtmfPayloadType, int? ownDtmfPayloadType) => ReceiveFilter = source;
}
