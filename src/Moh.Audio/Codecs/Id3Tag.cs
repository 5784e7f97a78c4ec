namespace Moh.Audio.Codecs;

/// <summary>The ID3v2 tag that may stand before MPEG audio.</summary>
internal static class Id3Tag
{
    public const int HeaderBytes = 10;

    /// <summary>The whole length of the tag that <paramref name="bytes"/> start with, or 0. It gives its size in four bytes of seven bits.</summary>
    public static int LengthIn(ReadOnlySpan<byte> bytes) =>
        bytes is [(byte)'I', (byte)'D', (byte)'3', _, _, var flags, < 128, < 128, < 128, < 128, ..]
            ? ((flags & 0x10) == 0 ? HeaderBytes : 2 * HeaderBytes) + ((bytes[6] << 21) | (bytes[7] << 14) | (bytes[8] << 7) | bytes[9])
            : 0;
}
