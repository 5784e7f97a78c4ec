namespace Moh.Audio.Clips.Splices;

/// <summary>Fields of a frame whose bits count from the top of its first byte.</summary>
internal static class BitField
{
    public static int Read(ReadOnlySpan<byte> frame, int start, int bits)
    {
        var value = 0;
        for (var at = start; at < start + bits; at++)
            value = (value << 1) | ((frame[at / 8] >> (7 - (at % 8))) & 1);
        return value;
    }

    public static void Write(Span<byte> frame, int start, int bits, int value)
    {
        for (var at = start + bits - 1; at >= start; at--, value >>= 1)
        {
            var mask = 0x80 >> (at % 8);
            frame[at / 8] = (byte)((value & 1) == 0 ? frame[at / 8] & ~mask : frame[at / 8] | mask);
        }
    }
}
