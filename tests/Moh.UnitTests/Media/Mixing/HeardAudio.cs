using Moh.Audio.Codecs;

namespace Moh.UnitTests.Media.Mixing;

/// <summary>Decoded audio, and the tones in it.</summary>
internal sealed record HeardAudio(short[] Samples, int Rate)
{
    public int Ms => (int)(Samples.Length * 1000L / Rate);

    public int Peak => Samples.Max(sample => Math.Abs((int)sample));

    public static HeardAudio Of(Codec codec, List<SentPacket> packets, long since)
    {
        var (decoder, decoded) = (Coders.Decoder(codec), new short[IDecoder.MaxSamples]);
        List<short> samples = [];
        uint? next = null;
        foreach (var packet in packets.Where(packet => packet.PayloadType != 101 && packet.Time >= since - 1000))
        {
            var count = decoder.Decode(packet.Payload, decoded);
            if (packet.Time < since)
                continue;
            var gap = (int)(packet.Timestamp - (next ?? packet.Timestamp));
            Assert.True(gap >= 0, $"the packet at {packet.Time} ms overlaps the one before");
            samples.AddRange(new short[gap * (codec.SampleRate / 1000) / (codec.ClockRate / 1000)]);
            samples.AddRange(decoded[..count]);
            next = packet.Timestamp + (uint)((long)count * codec.ClockRate / codec.SampleRate);
        }

        return new([.. samples], codec.SampleRate);
    }

    /// <summary>The amplitude of a tone in each stretch of <paramref name="ms"/>, of which its frequency must fill whole periods.</summary>
    public double[] Levels(int hertz, int ms = 20) =>
        [.. Samples.Chunk(Rate * ms / 1000).Where(window => window.Length == Rate * ms / 1000).Select(window => Level(window, hertz))];

    /// <summary>The share of the time in which a tone is within 2 dB of an amplitude.</summary>
    public double ShareAt(int hertz, double amplitude = 8000) => Levels(hertz).Average(level => level / amplitude is > 0.8 and < 1.25 ? 1 : 0);

    /// <summary>The most by which a sample differs from the sine through the two before it. A click shows here.</summary>
    public double WorstClick(int hertz)
    {
        var factor = 2 * Math.Cos(2 * Math.PI * hertz / Rate);
        return Enumerable.Range(2, Samples.Length - 2).Max(i => Math.Abs(Samples[i] - (factor * Samples[i - 1]) + Samples[i - 2]));
    }

    private double Level(short[] window, int hertz)
    {
        double cosine = 0, sine = 0;
        for (var i = 0; i < window.Length; i++)
        {
            var (s, c) = Math.SinCos(2 * Math.PI * hertz * i / Rate);
            (cosine, sine) = (cosine + (window[i] * c), sine + (window[i] * s));
        }

        return 2 * double.Hypot(cosine, sine) / window.Length;
    }
}
