using Moh.Audio.Codecs;
using NAudio.Wave;

namespace Moh.Audio.Files;

/// <summary>The frames of an MPEG audio file, without the tags and stray bytes around them.</summary>
internal sealed class Mp3Frames(Stream file)
{
    private const int MaxStrayBytes = 65536;
    private const int MaxLeadingTags = 16;

    // Four bytes look like a header by chance; this many frames in a row do not.
    private const int Run = 6;

    private readonly long _length = file.Length;
    private readonly byte[] _head = new byte[Id3Tag.HeaderBytes];
    private long _position;

    public bool IsLayer3 { get; private set; }

    /// <summary>The frames, if the file starts with some. Behind a tag they are always searched for.</summary>
    public static Mp3Frames? Find(Stream file, bool search)
    {
        var frames = new Mp3Frames(file);
        for (var i = 0; i < MaxLeadingTags && frames.SkipId3(); i++)
            search = true;
        if (search && frames._position + frames.HeaderAt(frames._position)?.FrameLength > file.Length)
            throw FormatReader.CutShort("it ends in its first frame");
        return frames.Synchronize(search ? MaxStrayBytes : 1) ? frames : null;
    }

    /// <summary>The next frame, or null at the end.</summary>
    public Mp3Frame? Next()
    {
        SkipId3();
        if (_position >= _length || IsTrailer(_position))
            return null;
        if (HeaderAt(_position) is null && !Synchronize(MaxStrayBytes))
        {
            return _length - _position <= MaxStrayBytes
                ? null
                : throw new AudioException($"the file is damaged or still being copied: its audio stops at byte {_position} of {_length}");
        }

        // A file that has its closing tag is all there, even if the last frame is not.
        var bytes = new byte[HeaderAt(_position)!.FrameLength];
        if (_position + bytes.Length > _length)
            return IsTrailer(_length - 128) ? null : throw FormatReader.CutShort("it ends in the middle of a frame");
        file.Position = _position;
        file.ReadExactly(bytes);
        _position += bytes.Length;

        // Given the file itself, NAudio would skip a frame that has a tag behind it, and search on without limit.
        return Mp3Frame.LoadFromStream(new MemoryStream(bytes)) ?? throw new InvalidDataException("an MPEG frame is damaged");
    }

    private bool Synchronize(int reach)
    {
        for (var at = _position; at < Math.Min(_length, _position + reach); at++)
        {
            if (HeaderAt(at) is { } first && StartsRun(at, first))
            {
                (_position, IsLayer3) = (at, first.MpegLayer == MpegLayer.Layer3);
                return true;
            }
        }

        return false;
    }

    private bool StartsRun(long at, Mp3Frame first)
    {
        for (var count = 0; count < Run; count++)
        {
            if (count >= 2 && (at >= _length || IsTrailer(at)))
                break;
            if (HeaderAt(at) is not { } frame || frame.SampleRate != first.SampleRate || frame.MpegLayer != first.MpegLayer)
                return false;
            at += frame.FrameLength;
        }

        return true;
    }

    private Mp3Frame? HeaderAt(long at) =>
        Peek(at) is [0xFF, >= 0xE0, _, _, ..] ? Mp3Frame.LoadFromStream(new MemoryStream(_head, 0, 4), readData: false) : null;

    // ID3v1 is the last 128 bytes. An APE tag can hold a picture, and so be longer than stray bytes may be.
    private bool IsTrailer(long at) =>
        at >= 0 && (Peek(at).StartsWith("APETAGEX"u8) || (at == _length - 128 && Peek(at).StartsWith("TAG"u8)));

    private bool SkipId3()
    {
        // Between frames, stray bytes could pass for a tag, so its version must be a known one too.
        if (Peek(_position) is not [_, _, _, >= 2 and <= 4, 0, ..] head || Id3Tag.LengthIn(head) is not (> 0 and var length))
            return false;
        _position += length;
        return _position <= _length ? true : throw FormatReader.CutShort("it ends in its ID3 tag");
    }

    private ReadOnlySpan<byte> Peek(long at)
    {
        file.Position = at;
        return _head.AsSpan(0, file.ReadAtLeast(_head, _head.Length, throwOnEndOfStream: false));
    }
}
