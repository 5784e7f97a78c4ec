using System.Net;
using Moh.Audio.Codecs;
using Moh.Media.Rtp;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Media.Recording;

/// <summary>Sends packets of 20 ms over a network that may delay or lose them. The tone's pitch must be a multiple of 50 Hz.</summary>
internal sealed class SimulatedPhone(int hertz)
{
    private readonly PriorityQueue<(Codec Codec, RtpHeader Header, byte[] Payload), double> inFlight = new();
    private readonly Dictionary<bool, byte[]> g711 = [];
    private IEncoder? encoder;
    private double nextMs;
    private ushort sequence;

    public FakeStream Stream { get; } = new(new FakeMedia(), IPAddress.Loopback, 0) { Pacer = new() };

    public Codec Codec
    {
        get;
        set
        {
            field = value;
            encoder = null;
            g711.Clear();
        }
    } = Codec.Pcmu;

    public uint Ssrc { get; set; } = (uint)hertz;

    public uint Timestamp { get; set; } = uint.MaxValue - 8000;

    /// <summary>How much faster than Moh's the phone's clock runs.</summary>
    public double ClockPpm { get; set; }

    /// <summary>Whether the packet that begins at this time holds the tone, and not silence.</summary>
    public Func<double, bool> Sounds { get; set; } = _ => true;

    /// <summary>The network's delay for the packet that begins at this time, or null if it is lost or never sent.</summary>
    public Func<double, double?> Delay { get; set; } = _ => 0;

    public void RunUntil(long nowMs)
    {
        var packetMs = 20 / (1 + (ClockPpm / 1e6));
        for (; nextMs + packetMs <= nowMs; nextMs += packetMs)
        {
            var payload = Encode(Sounds(nextMs));
            if (Delay(nextMs) is { } delayMs)
                inFlight.Enqueue((Codec, new(false, 0, sequence, Timestamp, Ssrc), payload), nextMs + packetMs + delayMs);
            sequence++;
            Timestamp += (uint)(Codec.ClockRate / 50);
        }

        while (inFlight.TryPeek(out var packet, out var dueMs) && dueMs <= nowMs)
        {
            inFlight.Dequeue();
            foreach (var tap in Stream.Taps)
                tap.Take(packet.Codec, packet.Header, packet.Payload, 0);
        }
    }

    private byte[] Encode(bool sounds)
    {
        if (g711.TryGetValue(sounds, out var known))
            return known;
        if ((encoder ??= Coders.Encoder(Codec)) is null)
            return new byte[14];

        var samples = new short[Codec.SampleRate / 50];
        for (var i = 0; sounds && i < samples.Length; i++)
            samples[i] = (short)(StereoAudio.Amplitude * Math.Sin(2 * Math.PI * hertz * i / Codec.SampleRate));
        var payload = new byte[Codec.MaxPayload];
        payload = payload[..encoder.Encode(samples, payload)];
        if (encoder is G711Coder)
            g711[sounds] = payload;
        return payload;
    }
}
