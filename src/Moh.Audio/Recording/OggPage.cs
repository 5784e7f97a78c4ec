using System.Buffers.Binary;
using Moh.Audio.Files;

namespace Moh.Audio.Recording;

/// <summary>The layout of an Ogg page (RFC 3533) whose packets are each shorter than 255 bytes, and so take one segment.</summary>
internal static class OggPage
{
    public const int HeaderBytes = 27;
    public const byte FirstPage = 2;
    public const byte LastPage = 4;

    private const int FlagsOffset = 5;
    private const int GranuleOffset = 6;
    private const int SerialOffset = 14;
    private const int SequenceOffset = 18;
    private const int ChecksumOffset = 22;
    private const int CountOffset = 26;

    /// <summary>Fills in the header of a page whose table of lengths and whose packets are in place.</summary>
    public static void Seal(Span<byte> page, int packets, byte flags, long granule, uint serial, uint sequence)
    {
        "OggS\0"u8.CopyTo(page);
        BinaryPrimitives.WriteInt64LittleEndian(page[GranuleOffset..], granule);
        BinaryPrimitives.WriteUInt32LittleEndian(page[SerialOffset..], serial);
        BinaryPrimitives.WriteUInt32LittleEndian(page[SequenceOffset..], sequence);
        page[CountOffset] = (byte)packets;
        SetFlags(page, flags);
    }

    /// <summary>Also renews the checksum.</summary>
    public static void SetFlags(Span<byte> page, byte flags)
    {
        page[FlagsOffset] = flags;
        page.Slice(ChecksumOffset, 4).Clear();
        BinaryPrimitives.WriteUInt32LittleEndian(page[ChecksumOffset..], OggPackets.Checksum(page));
    }

    public static bool IsLast(ReadOnlySpan<byte> page) => (page[FlagsOffset] & LastPage) != 0;

    public static long GranuleOf(ReadOnlySpan<byte> page) => BinaryPrimitives.ReadInt64LittleEndian(page[GranuleOffset..]);

    public static uint SequenceOf(ReadOnlySpan<byte> page) => BinaryPrimitives.ReadUInt32LittleEndian(page[SequenceOffset..]);

    /// <summary>The length of each packet.</summary>
    public static ReadOnlySpan<byte> LengthsOf(ReadOnlySpan<byte> page) => page.Slice(HeaderBytes, page[CountOffset]);

    /// <summary>The page at the start of <paramref name="bytes"/>, or null unless it is whole and has the right checksum.</summary>
    public static byte[]? Read(ReadOnlySpan<byte> bytes)
    {
        if (bytes.Length < HeaderBytes || !bytes.StartsWith("OggS\0"u8) || bytes.Length < HeaderBytes + bytes[CountOffset])
            return null;
        var length = HeaderBytes + bytes[CountOffset];
        foreach (var packet in LengthsOf(bytes))
            length += packet;
        if (length > bytes.Length)
            return null;

        var page = bytes[..length].ToArray();
        SetFlags(page, page[FlagsOffset]);
        return bytes.StartsWith(page) ? page : null;
    }
}
