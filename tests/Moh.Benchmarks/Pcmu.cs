using System.Buffers.Binary;

namespace Moh.Benchmarks;

/// <summary>The packets that every side sends: 20 ms of PCMU behind a plain RTP header.</summary>
internal static class Pcmu
{
    public const int HeaderBytes = 12;
    public const int Samples = 160;
    public const int PacketBytes = HeaderBytes + Samples;
    public const int TagBytes = 10;
    public const int StampBytes = 16;
    public const int PacketMs = 20;
    public const int PacketsPerSecond = 1000 / PacketMs;

    private const long StampMark = 0x504D_4154_5348_4F4D;

    /// <summary>30 s of noise, the same in every process.</summary>
    public static byte[] Clip()
    {
        var clip = new byte[30 * PacketsPerSecond * Samples];
        new Random(1).NextBytes(clip);

        // PCMU has two codes for zero, and a sender that decodes and encodes gives back only this one.
        clip.AsSpan().Replace<byte>(0x7F, 0xFF);
        return clip;
    }

    /// <summary>Writes the header of a stream's packet. Streams start at different sequence numbers, as phones do.</summary>
    public static void WriteHeader(Span<byte> packet, int stream, long number)
    {
        BinaryPrimitives.WriteUInt16BigEndian(packet, 0x8000);
        BinaryPrimitives.WriteUInt16BigEndian(packet[2..], (ushort)((stream * 7919) + number));
        BinaryPrimitives.WriteUInt32BigEndian(packet[4..], (uint)(number * Samples));
        BinaryPrimitives.WriteInt32BigEndian(packet[8..], stream + 1);
    }

    /// <summary>Writes the time of sending over the start of the audio, which a bridge passes on bit for bit.</summary>
    public static void Stamp(Span<byte> packet, DateTime time)
    {
        BinaryPrimitives.WriteInt64LittleEndian(packet[HeaderBytes..], StampMark);
        BinaryPrimitives.WriteInt64LittleEndian(packet[(HeaderBytes + sizeof(long))..], time.Ticks);
    }

    /// <summary>When a phone sent this audio. Null for music.</summary>
    public static DateTime? StampOf(ReadOnlySpan<byte> packet) => BinaryPrimitives.ReadInt64LittleEndian(packet[HeaderBytes..]) == StampMark
        ? new(BinaryPrimitives.ReadInt64LittleEndian(packet[(HeaderBytes + sizeof(long))..]), DateTimeKind.Utc)
        : null;

    public static bool Is(ReadOnlySpan<byte> packet, int bytes = PacketBytes) => packet is [0x80, 0 or 0x80, ..] && packet.Length == bytes;

    public static uint Timestamp(ReadOnlySpan<byte> packet) => BinaryPrimitives.ReadUInt32BigEndian(packet[4..]);
}
