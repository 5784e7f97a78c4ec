using Moh.Audio.Codecs;
using NAudio.Codecs;

namespace Moh.Server.TestCall;

/// <summary>What a test phone says: 440 Hz, without end.</summary>
internal sealed class Tone
{
    private readonly G722Codec _g722 = new();
    private readonly G722CodecState _state = new(64000, G722Flags.None);
    private long _sample;

    public static IReadOnlyList<Codec> Codecs { get; } = [Codec.G722, Codec.Pcmu, Codec.Pcma];

    public byte[] Next(Codec codec, int ticks)
    {
        if (codec != Codec.G722)
            return Array.ConvertAll<short, byte>(Samples(ticks, 8000), codec == Codec.Pcmu ? MuLawEncoder.LinearToMuLawSample : ALawEncoder.LinearToALawSample);
        var payload = new byte[ticks];
        _g722.Encode(_state, payload, Samples(2 * ticks, 16000), 2 * ticks);
        return payload;
    }

    private short[] Samples(int count, int rate) =>
        [.. Enumerable.Range(0, count).Select(_ => (short)(0.3 * short.MaxValue * Math.Sin(Math.Tau * 440 * _sample++ / rate)))];
}
