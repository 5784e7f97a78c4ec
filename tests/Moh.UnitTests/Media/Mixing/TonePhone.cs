using Moh.Audio.Codecs;
using Moh.Media.Streams;
using Moh.Testing.Rtp;

namespace Moh.UnitTests.Media.Mixing;

/// <summary>A phone that sends one tone to its stream, over a network with seeded loss and delay.</summary>
internal sealed class TonePhone
{
    private readonly PriorityQueue<byte[], (double At, int Number)> onTheWay = new();
    private readonly Codec codec;
    private readonly IEncoder encoder;
    private readonly Random random;
    private readonly int hertz;
    private readonly int packetMs;
    private double nextAt;
    private int packets;
    private ushort sequence = 65_500;

    public TonePhone(SimulatedStream stream, Codec codec, int hertz, int packetMs)
    {
        (Stream, this.codec, this.hertz, this.packetMs) = (stream, codec, hertz, packetMs);
        (encoder, random, nextAt) = (Coders.Encoder(codec), new Random(hertz), stream.Now + (hertz % 17));
        stream.Route(SimulatedBridge.Speaking(codec, packetMs));
    }

    public SimulatedStream Stream { get; }

    public RtpSession Session => Stream.Session;

    public double Amplitude { get; set; } = 8000;

    public double Loss { get; set; }

    public double Duplicates { get; set; }

    /// <summary>Each packet is delayed by up to this, so over a packet time they are reordered.</summary>
    public int JitterMs { get; set; }

    /// <summary>Nothing arrives before this time, and then all that was sent meanwhile does.</summary>
    public long BlockedUntil { get; set; }

    /// <summary>Of the phone's clock, against ours.</summary>
    public double Speed { get; set; } = 1;

    /// <summary>Silence suppression: the clock runs on, and no sequence number is used.</summary>
    public bool IsSilent { get; set; }

    public uint Ssrc { get; set; } = 1;

    public uint FirstTimestamp { get; set; } = uint.MaxValue - 3000;

    public void Hear(params TonePhone[] talkers) => Session.Hear([.. talkers.Select(talker => talker.Session)], Stream.Now);

    /// <summary>What the phone has been sent since a time, with silence for any gap in the timestamps.</summary>
    public HeardAudio HeardSince(long time) => HeardAudio.Of(codec, Stream.Rtp, time);

    public void SendWhatIsDue()
    {
        for (; nextAt <= Stream.Now; nextAt += packetMs / Speed, packets++)
        {
            if (IsSilent)
                continue;
            var packet = NextPacket();
            var copies = random.NextDouble() < Loss ? 0 : random.NextDouble() < Duplicates ? 2 : 1;
            for (var i = 0; i < copies; i++)
                onTheWay.Enqueue(packet, (nextAt + random.Next(JitterMs + 1), packets));
        }

        while (Stream.Now >= BlockedUntil && onTheWay.TryPeek(out _, out var due) && due.At <= Stream.Now)
            Stream.Hear(SimulatedStream.Signalled, onTheWay.Dequeue());
    }

    private byte[] NextPacket()
    {
        var (samples, payload) = (new short[packetMs * codec.SampleRate / 1000], new byte[Codec.MaxPayload]);
        for (var i = 0; i < samples.Length; i++)
            samples[i] = (short)(Amplitude * Math.Sin(2 * Math.PI * hertz * (((long)packets * samples.Length) + i) / codec.SampleRate));
        var timestamp = FirstTimestamp + (uint)((long)packets * packetMs * codec.ClockRate / 1000);
        var bytes = encoder.Encode(samples, payload);
        return new RtpPacket(codec.StaticPayloadType ?? 96, false, sequence++, timestamp, Ssrc, payload[..bytes]).ToBytes();
    }
}
