using Moh.Audio.Codecs;

namespace Moh.Server.TestCall;

/// <summary>What a test phone says: 440 Hz, without end.</summary>
internal sealed class Tone
{
    private readonly Dictionary<Codec, IEncoder> _encoders = Codecs.ToDictionary(codec => codec, codec => Coders.Encoder(codec)!);
    private long _sample;

    public static IReadOnlyList<Codec> Codecs { get; } = [Codec.G722, Codec.Pcmu, Codec.Pcma, Codec.Opus];

    public byte[] Next(Codec codec, int ticks)
    {
        var payload = new byte[Codec.MaxPayload];
        return payload[.._encoders[codec].Encode(Samples(ticks * codec.SampleRate / codec.ClockRate, codec.SampleRate), payload)];
    }

    private short[] Samples(int count, int rate) =>
        [.. Enumerable.Range(0, count).Select(_ => (short)(0.3 * short.MaxValue * Math.Sin(Math.Tau * 440 * _sample++ / rate)))];
}
