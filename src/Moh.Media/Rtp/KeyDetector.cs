namespace Moh.Media.Rtp;

/// <summary>Turns telephone-event packets (RFC 4733) into key presses.</summary>
internal sealed class KeyDetector
{
    private const string Keys = "0123456789*#ABCD";

    private uint? timestamp;

    public char? Read(in RtpHeader header, ReadOnlySpan<byte> payload)
    {
        if (payload.Length < 4 || payload[0] >= Keys.Length || header.Timestamp == timestamp)
            return null;
        timestamp = header.Timestamp;
        return Keys[payload[0]];
    }
}
