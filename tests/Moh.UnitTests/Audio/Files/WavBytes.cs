using System.Text;

namespace Moh.UnitTests.Audio.Files;

/// <summary>Writes WAV files a chunk at a time, to get the shapes that ffmpeg and sox do not make.</summary>
internal static class WavBytes
{
    public static byte[] Riff(params byte[][] chunks) => Chunk("RIFF", [.. "WAVE"u8, .. chunks.SelectMany(chunk => chunk)]);

    public static byte[] Chunk(string id, byte[] content, uint? length = null) =>
    [
        .. Encoding.ASCII.GetBytes(id), .. BitConverter.GetBytes(length ?? (uint)content.Length),
        .. content, .. new byte[content.Length % 2],
    ];

    public static byte[] Format(int tag = 1, int channels = 1, int rate = 8000, int bits = 16) => Chunk("fmt ",
    [
        .. Word(tag), .. Word(channels), .. BitConverter.GetBytes(rate), .. BitConverter.GetBytes(rate * channels * bits / 8),
        .. Word(channels * bits / 8), .. Word(bits),
    ]);

    public static byte[] Linear(IEnumerable<float> samples) => [.. samples.SelectMany(sample => Word((int)Math.Round(sample * 32767)))];

    private static byte[] Word(int value) => BitConverter.GetBytes((short)value);
}
