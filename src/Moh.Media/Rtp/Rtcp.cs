using System.Buffers.Binary;
using System.Text;

namespace Moh.Media.Rtp;

/// <summary>The RTCP packets of RFC 3550 section 6. Each writer returns the length written.</summary>
internal static class Rtcp
{
    private const byte SenderReport = 200;
    private const byte ReceiverReport = 201;
    private const byte SourceDescription = 202;
    private const byte Goodbye = 203;

    private static readonly DateTime NtpEpoch = new(1900, 1, 1, 0, 0, 0, DateTimeKind.Utc);

    /// <summary>Reads the sender of a packet that starts as RTCP does. Reduced-size packets (RFC 5506) count too.</summary>
    public static bool TryReadSender(ReadOnlySpan<byte> packet, out uint ssrc)
    {
        var valid = packet.Length >= 8 && packet[0] >> 6 == 2 && packet[1] is >= 192 and <= 223
            && (BinaryPrimitives.ReadUInt16BigEndian(packet[2..]) + 1) * 4 <= packet.Length;
        ssrc = valid ? BinaryPrimitives.ReadUInt32BigEndian(packet[4..]) : 0;
        return valid;
    }

    public static int WriteSenderReport(Span<byte> packet, RtpTimeline timeline, long now, DateTime utcNow)
    {
        var (seconds, ticks) = Math.DivRem((utcNow - NtpEpoch).Ticks, TimeSpan.TicksPerSecond);
        BinaryPrimitives.WriteUInt32BigEndian(packet[8..], (uint)seconds);
        BinaryPrimitives.WriteUInt32BigEndian(packet[12..], (uint)((ticks << 32) / TimeSpan.TicksPerSecond));
        BinaryPrimitives.WriteUInt32BigEndian(packet[16..], timeline.TimestampAt(now));
        BinaryPrimitives.WriteUInt32BigEndian(packet[20..], (uint)timeline.Packets);
        BinaryPrimitives.WriteUInt32BigEndian(packet[24..], (uint)timeline.PayloadBytes);
        return WriteHeader(packet, SenderReport, count: 0, length: 28, timeline.Ssrc);
    }

    public static int WriteReceiverReport(Span<byte> packet, uint ssrc) => WriteHeader(packet, ReceiverReport, count: 0, length: 8, ssrc);

    public static int WriteCname(Span<byte> packet, uint ssrc, string cname)
    {
        const byte CnameItem = 1;
        packet[8] = CnameItem;
        packet[9] = (byte)Encoding.UTF8.GetBytes(cname, packet[10..]);

        // One to four zeros end the list of items on a word boundary.
        var end = 10 + packet[9];
        var length = (end + 4) & ~3;
        packet[end..length].Clear();
        return WriteHeader(packet, SourceDescription, count: 1, length, ssrc);
    }

    public static int WriteBye(Span<byte> packet, uint ssrc) => WriteHeader(packet, Goodbye, count: 1, length: 8, ssrc);

    private static int WriteHeader(Span<byte> packet, byte type, int count, int length, uint ssrc)
    {
        packet[0] = (byte)(0x80 | count);
        packet[1] = type;
        BinaryPrimitives.WriteUInt16BigEndian(packet[2..], (ushort)((length / 4) - 1));
        BinaryPrimitives.WriteUInt32BigEndian(packet[4..], ssrc);
        return length;
    }
}
