using NAudio.Codecs;

namespace Moh.Audio.Codecs;

/// <summary>G.711, which has no state, so that every stream shares one coder.</summary>
internal sealed class G711Coder(Func<short, byte> compress, Func<byte, short> expand) : IEncoder, IDecoder
{
    public static readonly G711Coder MuLaw = new(MuLawEncoder.LinearToMuLawSample, MuLawDecoder.MuLawToLinearSample);
    public static readonly G711Coder ALaw = new(ALawEncoder.LinearToALawSample, ALawDecoder.ALawToLinearSample);

    private readonly short[] _expanded = Tabulate(expand);

    public int Encode(ReadOnlySpan<short> samples, Span<byte> payload)
    {
        // The encoder negates each negative sample, and -32768 would overflow.
        for (var i = 0; i < samples.Length; i++)
            payload[i] = compress(Math.Max(samples[i], (short)-short.MaxValue));
        return samples.Length;
    }

    public int Decode(ReadOnlySpan<byte> payload, Span<short> samples)
    {
        var expanded = _expanded;
        var count = Math.Min(payload.Length, samples.Length);
        for (var i = 0; i < count; i++)
            samples[i] = expanded[payload[i]];
        return count;
    }

    private static short[] Tabulate(Func<byte, short> expand)
    {
        var table = new short[256];
        for (var code = 0; code < table.Length; code++)
            table[code] = expand((byte)code);
        return table;
    }
}
