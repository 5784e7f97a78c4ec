using System.Buffers.Binary;

namespace Moh.Audio.Codecs;

/// <summary>Big-endian 16-bit samples. In stereo, both channels are written alike and read as their mean.</summary>
internal sealed class L16Coder(int channels) : IEncoder, IDecoder
{
    public int Encode(ReadOnlySpan<short> samples, Span<byte> payload)
    {
        for (var i = 0; i < samples.Length * channels; i++)
            BinaryPrimitives.WriteInt16BigEndian(payload[(2 * i)..], samples[i / channels]);
        return 2 * channels * samples.Length;
    }

    public int Decode(ReadOnlySpan<byte> payload, Span<short> samples)
    {
        var count = Math.Min(payload.Length / (2 * channels), samples.Length);
        for (var i = 0; i < count; i++)
        {
            var frame = payload.Slice(2 * channels * i, 2 * channels);
            samples[i] = (short)((BinaryPrimitives.ReadInt16BigEndian(frame) + BinaryPrimitives.ReadInt16BigEndian(frame[^2..])) / 2);
        }

        return count;
    }
}
