using System.Buffers.Binary;
using NAudio.Codecs;

namespace Moh.Audio.Files;

/// <summary>How one sample is stored in <see cref="Size"/> bytes.</summary>
internal sealed record SampleCoding(string Name, int Size, Func<ReadOnlySpan<byte>, float> Decode)
{
    public static SampleCoding MuLaw { get; } = new("mu-law", 1, bytes => MuLawDecoder.MuLawToLinearSample(bytes[0]) / 32768f);

    public static SampleCoding ALaw { get; } = new("A-law", 1, bytes => ALawDecoder.ALawToLinearSample(bytes[0]) / 32768f);

    public static SampleCoding Unsigned8 { get; } = new("8-bit", 1, bytes => (bytes[0] - 128) / 128f);

    public static SampleCoding Signed(int size, bool bigEndian) => size is < 1 or > 4
        ? throw Formats.NotBuiltIn($"{size * 8}-bit samples")
        : new($"{size * 8}-bit", size, bytes =>
        {
            var value = 0;
            for (var i = 0; i < size; i++)
                value |= bytes[bigEndian ? i : size - 1 - i] << (24 - 8 * i);
            return value / 2147483648f;
        });

    public static SampleCoding Real(int size, bool bigEndian) => new($"{size * 8}-bit float", size, (size, bigEndian) switch
    {
        (4, true) => BinaryPrimitives.ReadSingleBigEndian,
        (4, false) => BinaryPrimitives.ReadSingleLittleEndian,
        (8, true) => bytes => (float)BinaryPrimitives.ReadDoubleBigEndian(bytes),
        (8, false) => bytes => (float)BinaryPrimitives.ReadDoubleLittleEndian(bytes),
        _ => throw Formats.NotBuiltIn($"{size * 8}-bit floats"),
    });
}
