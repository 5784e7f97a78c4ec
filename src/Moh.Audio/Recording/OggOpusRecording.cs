using System.Buffers.Binary;

namespace Moh.Audio.Recording;

/// <summary>
/// Opus in Ogg (RFC 7845). Each channel is a mono stream of its own, under channel mapping family 1, because a stereo stream at this bit rate
/// would let one party leak into the other's channel. Each write adds whole pages of at most a second.
/// </summary>
internal sealed class OggOpusRecording : RecordingFile
{
    /// <summary>Granule positions count samples at 48 kHz, whatever the input's rate.</summary>
    private const int GranulesPerFrame = 960;
    private const int MaxPacket = (2 * OpusChannelEncoder.MaxBytes) + 1;
    private const int MaxPage = OggPage.HeaderBytes + (MaxFrames * (1 + MaxPacket));
    private const int RateOffset = OggPage.HeaderBytes + 1 + 12;

    /// <summary>The size of the two header pages, which end with the time.</summary>
    private const int HeaderBytes = 131;

    private static readonly byte[] SilentPacket = NewSilentPacket();

    private readonly OpusChannelEncoder _left;
    private readonly OpusChannelEncoder _right;
    private uint _nextSequence = 2;
    private long _lastPageAt;
    private bool _isEnded;

    private OggOpusRecording(Stream stream, int sampleRate, DateTimeOffset startedAt)
        : base(stream, sampleRate, startedAt)
    {
        _left = new(sampleRate);
        _right = new(sampleRate);
    }

    public override RecordingFormat Format => RecordingFormat.Opus;

    private uint Serial => (uint)StartedAt.ToUnixTimeMilliseconds() & int.MaxValue;

    public static OggOpusRecording Create(Stream stream, int sampleRate, DateTimeOffset startedAt)
    {
        // Players refuse a file with no audio, so the first frame is silence that goes out with the header.
        var file = new OggOpusRecording(stream, sampleRate, startedAt);
        file.Append(0, [.. file.NewHeader(), .. file.PageOf(SilentPacket, 0, GranulesPerFrame, file._nextSequence++)]);
        file._lastPageAt = HeaderBytes;
        file.Frames = 1;
        return file;
    }

    public static OggOpusRecording? Load(Stream stream)
    {
        if (stream.Length < HeaderBytes)
            return null;
        var header = ReadAt(stream, 0, HeaderBytes);
        var rate = BinaryPrimitives.ReadInt32LittleEndian(header.AsSpan(RateOffset));
        var file = new OggOpusRecording(stream, rate, ReadTime(header.AsSpan(^TimeBytes)));
        if (rate is not (8000 or 16000) || !header.AsSpan().SequenceEqual(file.NewHeader()))
            throw Foreign();
        return file.FindLastPage(stream.Length) ? file : null;
    }

    public override void Write(long frame, ReadOnlySpan<short> left, ReadOnlySpan<short> right)
    {
        while (Frames < frame)
            WriteFrames(new byte[]?[Math.Min(MaxFrames, frame - Frames)]);
        var count = left.Length / FrameSamples;
        if (count == 0)
            return;

        Span<byte> page = stackalloc byte[MaxPage];
        var end = OggPage.HeaderBytes + count;
        for (var i = 0; i < count; i++)
        {
            var length = Encode(left.Slice(i * FrameSamples, FrameSamples), right.Slice(i * FrameSamples, FrameSamples), page[end..]);
            page[OggPage.HeaderBytes + i] = (byte)length;
            end += length;
        }

        AddPage(page[..end], count);
    }

    public override void Finish()
    {
        CutTornEnd();
        MarkEnd(true);
    }

    internal override IEnumerable<byte[]?> ReadFrames()
    {
        for (long offset = HeaderBytes; offset < Bytes;)
        {
            var page = OggPage.Read(ReadAt(offset, (int)Math.Min(MaxPage, Bytes - offset))) ?? throw Foreign();
            var lengths = OggPage.LengthsOf(page).ToArray();
            var start = OggPage.HeaderBytes + lengths.Length;
            foreach (var length in lengths)
            {
                var packet = page[start..(start + length)];
                yield return packet.AsSpan().SequenceEqual(SilentPacket) ? null : packet;
                start += length;
            }

            offset += page.Length;
        }
    }

    internal override void WriteFrames(byte[]?[] frames)
    {
        Span<byte> page = stackalloc byte[MaxPage];
        var end = OggPage.HeaderBytes + frames.Length;
        for (var i = 0; i < frames.Length; i++)
        {
            var packet = frames[i] ?? SilentPacket;
            page[OggPage.HeaderBytes + i] = (byte)packet.Length;
            packet.CopyTo(page[end..]);
            end += packet.Length;
        }

        AddPage(page[..end], frames.Length);
    }

    private static byte[] NewSilentPacket()
    {
        var silence = OpusChannelEncoder.Silence;
        return [silence[0], (byte)(silence.Length - 1), .. silence[1..], .. silence];
    }

    /// <summary>The first stream's packet is self-delimiting (RFC 6716): the length of its frame follows its first byte.</summary>
    private int Encode(ReadOnlySpan<short> left, ReadOnlySpan<short> right, Span<byte> packet)
    {
        var first = _left.Encode(left, packet[1..]);
        packet[0] = packet[1];
        packet[1] = (byte)(first - 1);
        return 1 + first + _right.Encode(right, packet[(1 + first)..]);
    }

    private void AddPage(Span<byte> page, int frames)
    {
        MarkEnd(false);
        OggPage.Seal(page, frames, 0, (Frames + frames) * GranulesPerFrame, Serial, _nextSequence);
        Append(0, page);
        _lastPageAt = Bytes - page.Length;
        _nextSequence++;
        Frames += frames;
    }

    private void MarkEnd(bool isEnded)
    {
        if (isEnded == _isEnded)
            return;
        var page = ReadAt(_lastPageAt, (int)(Bytes - _lastPageAt));
        OggPage.SetFlags(page, isEnded ? OggPage.LastPage : (byte)0);
        WriteAt(_lastPageAt, page.AsSpan(0, OggPage.HeaderBytes));
        _isEnded = isEnded;
    }

    /// <summary>Searches from the end, where a crash may have left a part of a page, and a power cut any amount of zeros.</summary>
    private bool FindLastPage(long fileLength)
    {
        for (var end = fileLength; end > HeaderBytes; end -= MaxPage)
        {
            var start = Math.Max(HeaderBytes, end - (2 * MaxPage));
            var block = ReadAt(start, (int)(end - start));
            for (var at = block.AsSpan().LastIndexOf("OggS"u8); at >= 0; at = block.AsSpan(0, at).LastIndexOf("OggS"u8))
            {
                if (OggPage.Read(block.AsSpan(at)) is not { } page)
                    continue;
                _lastPageAt = start + at;
                _nextSequence = OggPage.SequenceOf(page) + 1;
                _isEnded = OggPage.IsLast(page);
                Frames = OggPage.GranuleOf(page) / GranulesPerFrame;
                Bytes = _lastPageAt + page.Length;
                return true;
            }
        }

        return false;
    }

    private byte[] NewHeader()
    {
        const byte Version = 1;
        const byte Channels = 2;
        const byte MappingFamily = 1;
        const byte CoupledStreams = 0;
        var rate = new byte[4];
        BinaryPrimitives.WriteInt32LittleEndian(rate, SampleRate);
        byte[] preSkip = [OpusChannelEncoder.Delay, 0];
        byte[] gain = [0, 0];
        byte[] head = [.. "OpusHead"u8, Version, Channels, .. preSkip, .. rate, .. gain, MappingFamily, Channels, CoupledStreams, 0, 1];

        // The vendor, the number of comments, and the one comment. Each text follows its length.
        byte[] tags = [.. "OpusTags"u8, 3, 0, 0, 0, .. "Moh"u8, 1, 0, 0, 0, 5 + TimeBytes, 0, 0, 0, .. "DATE="u8, .. TimeText()];
        return [.. PageOf(head, OggPage.FirstPage, 0, 0), .. PageOf(tags, 0, 0, 1)];
    }

    private byte[] PageOf(byte[] packet, byte flags, long granule, uint sequence)
    {
        byte[] page = [.. new byte[OggPage.HeaderBytes], (byte)packet.Length, .. packet];
        OggPage.Seal(page, 1, flags, granule, Serial, sequence);
        return page;
    }
}
