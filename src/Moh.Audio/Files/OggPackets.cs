using System.Buffers.Binary;

namespace Moh.Audio.Files;

/// <summary>The packets of the first stream in an Ogg file (RFC 3533), with every page checked.</summary>
internal sealed class OggPackets(Stream file, CancellationToken cancel)
{
    // Tags can hold a cover picture.
    private const int MaxPacket = 16 << 20;
    private const int HeaderSize = 27;
    private const int LastPage = 4;

    private static readonly uint[] CrcTable = [.. Enumerable.Range(0, 256).Select(CrcOfByte)];

    private readonly byte[] _page = new byte[HeaderSize + 255 + 255 * 255];
    private uint? _serial;
    private int _segment;
    private int _offset;

    // The count of samples at which the stream ends, once its last page is reached.
    private long? _end;

    private int Segments => _page[26];

    /// <summary>The checksum of a page whose own checksum field is zero.</summary>
    public static uint Checksum(ReadOnlySpan<byte> page)
    {
        uint crc = 0;
        foreach (var next in page)
            crc = crc << 8 ^ CrcTable[crc >> 24 ^ next];
        return crc;
    }

    /// <summary>The next packet, or null at the end.</summary>
    public byte[]? Next()
    {
        using var packet = new MemoryStream();
        while (packet.Length <= MaxPacket)
        {
            while (_segment == Segments)
            {
                if (_end is not null)
                    return IsChained() ? throw Formats.NotBuiltIn("several Ogg streams in one file") : null;
                ReadPage();
            }

            var size = _page[HeaderSize + _segment++];
            packet.Write(_page, _offset, size);
            _offset += size;
            if (size < 255)
                return packet.ToArray();
        }

        throw new AudioException($"it holds an Ogg packet larger than the limit of {MaxPacket >> 20} MiB");
    }

    /// <summary>How many of <paramref name="count"/> samples from <paramref name="position"/> on lie before the stream's end.</summary>
    public int Within(long position, int count) => _end is { } end ? (int)Math.Clamp(end - position, 0, count) : count;

    private static uint CrcOfByte(int value) =>
        Enumerable.Range(0, 8).Aggregate((uint)value << 24, (crc, _) => crc << 1 ^ (crc >> 31) * 0x04C11DB7);

    private bool IsChained()
    {
        var mark = new byte[4];
        file.ReadAtLeast(mark, mark.Length, throwOnEndOfStream: false);
        return Chunks.Id(mark) is "OggS";
    }

    private void ReadPage()
    {
        cancel.ThrowIfCancellationRequested();
        var start = file.Position;
        file.ReadExactly(_page, 0, HeaderSize);
        file.ReadExactly(_page, HeaderSize, Segments);
        (_segment, _offset) = (0, HeaderSize + Segments);
        var length = _page[HeaderSize.._offset].Sum(size => size);
        file.ReadExactly(_page, _offset, length);

        var checksum = BinaryPrimitives.ReadUInt32LittleEndian(_page.AsSpan(22));
        _page.AsSpan(22, 4).Clear();
        if (Chunks.Id(_page) is not "OggS" || checksum != Checksum(_page.AsSpan(0, _offset + length)))
            throw new AudioException($"the file is damaged or still being copied: the Ogg page at byte {start} fails its checksum");

        var serial = BinaryPrimitives.ReadUInt32LittleEndian(_page.AsSpan(14));
        if (serial != (_serial ??= serial))
            _segment = Segments;
        else if ((_page[5] & LastPage) != 0)
            _end = BinaryPrimitives.ReadInt64LittleEndian(_page.AsSpan(6)) is >= 0 and var granule ? granule : long.MaxValue;
    }
}
