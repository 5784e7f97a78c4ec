using System.Net;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Moh.Testing.Rtp;

/// <summary>An RTP packet (RFC 3550 section 5.1) with no CSRC, extension or padding.</summary>
internal sealed record RtpPacket(int PayloadType, bool Marker, ushort Sequence, uint Timestamp, uint Ssrc, byte[] Payload)
{
    public IPEndPoint? Source { get; init; }

    /// <summary>When the kernel got it, in seconds, however long it then lay unread. Null where the system does not say.</summary>
    public double? ArrivedAt { get; init; }

    public static RtpPacket Parse(byte[] bytes) => bytes is [0x80, var second, ..] && bytes.Length >= 12
        ? new(second & 0x7F, second >= 0x80, ReadUInt16BigEndian(bytes.AsSpan(2)), ReadUInt32BigEndian(bytes.AsSpan(4)),
            ReadUInt32BigEndian(bytes.AsSpan(8)), bytes[12..])
        : throw new InvalidDataException($"Not plain RTP: {Convert.ToHexString(bytes)}");

    public byte[] ToBytes()
    {
        byte[] bytes = [0x80, (byte)(PayloadType | (Marker ? 0x80 : 0)), .. new byte[10], .. Payload];
        WriteUInt16BigEndian(bytes.AsSpan(2), Sequence);
        WriteUInt32BigEndian(bytes.AsSpan(4), Timestamp);
        WriteUInt32BigEndian(bytes.AsSpan(8), Ssrc);
        return bytes;
    }
}

/// <summary>A compound RTCP packet (RFC 3550 section 6.1).</summary>
internal sealed record RtcpPacket(byte[] Bytes, IPEndPoint Source)
{
    public const int SenderReport = 200;
    public const int ReceiverReport = 201;
    public const int SourceDescription = 202;
    public const int Goodbye = 203;

    public uint Ssrc => ReadUInt32BigEndian(Bytes.AsSpan(4));

    /// <summary>Of a sender report, as are the next two.</summary>
    public DateTime SentAt =>
        new DateTime(1900, 1, 1, 0, 0, 0, DateTimeKind.Utc).AddSeconds(ReadUInt64BigEndian(Bytes.AsSpan(8)) / 4294967296.0);

    public uint PacketCount => ReadUInt32BigEndian(Bytes.AsSpan(20));

    public uint OctetCount => ReadUInt32BigEndian(Bytes.AsSpan(24));

    /// <summary>The type of each part. Throws unless their lengths add up.</summary>
    public List<int> Types()
    {
        List<int> types = [];
        for (var rest = Bytes.AsSpan(); !rest.IsEmpty; rest = rest[(4 * (ReadUInt16BigEndian(rest[2..]) + 1))..])
            types.Add(rest[1]);
        return types;
    }
}
