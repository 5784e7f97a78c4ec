using System.Globalization;
using System.Text;

namespace Moh.Audio.Recording;

/// <summary>
/// A two-channel file that grows by frames of 20 ms, and can be played after every write. It holds the time of its first sample, so that a
/// later process can go on with it. A write that fails leaves it as it was, and may be repeated.
/// </summary>
public abstract class RecordingFile : IDisposable
{
    public const int FrameMs = 20;

    /// <summary>The most frames in one write.</summary>
    public const int MaxFrames = 50;

    /// <summary>The length of a time as a header holds it.</summary>
    private protected const int TimeBytes = 24;

    private const string TimeFormat = "yyyy-MM-dd'T'HH:mm:ss.fff'Z'";

    private readonly Stream _stream;
    private bool _mayHaveTornEnd = true;

    private protected RecordingFile(Stream stream, int sampleRate, DateTimeOffset startedAt)
    {
        _stream = stream;
        SampleRate = sampleRate;
        StartedAt = DateTimeOffset.FromUnixTimeMilliseconds(startedAt.ToUnixTimeMilliseconds());
    }

    public abstract RecordingFormat Format { get; }

    public int SampleRate { get; }

    /// <summary>In whole milliseconds.</summary>
    public DateTimeOffset StartedAt { get; }

    public long Frames { get; private protected set; }

    /// <summary>Of one channel.</summary>
    public int FrameSamples => SampleRate * FrameMs / 1000;

    /// <summary>The size without a piece that an interrupted write has left at the end.</summary>
    private protected long Bytes { get; set; }

    /// <summary>Starts a file in an empty stream, which the result disposes of.</summary>
    public static RecordingFile Create(Stream stream, RecordingFormat format, int sampleRate, DateTimeOffset startedAt) =>
        format == RecordingFormat.Wav ? WavRecording.Create(stream, sampleRate, startedAt) : OggOpusRecording.Create(stream, sampleRate, startedAt);

    /// <summary>Reads what a file holds, and changes nothing yet. Null if it is too short to hold audio.</summary>
    /// <exception cref="IOException">The file cannot be read, or Moh did not write it.</exception>
    public static RecordingFile? Load(Stream stream, RecordingFormat format) =>
        format == RecordingFormat.Wav ? WavRecording.Load(stream) : OggOpusRecording.Load(stream);

    /// <summary>Adds silence up to <paramref name="frame"/>, and then the two channels, which hold whole frames and may be empty.</summary>
    public abstract void Write(long frame, ReadOnlySpan<short> left, ReadOnlySpan<short> right);

    /// <summary>Marks the file as ended. That needs no free space, and a later write undoes it.</summary>
    public abstract void Finish();

    /// <summary>Waits until the file would outlive a power cut.</summary>
    public void FlushToDisk() => (_stream as FileStream)?.Flush(flushToDisk: true);

    public RecordedFile Describe(string path) => new(path, Format, SampleRate, StartedAt, TimeSpan.FromMilliseconds(Frames * FrameMs), Bytes);

    public void Dispose()
    {
        _stream.Dispose();
        GC.SuppressFinalize(this);
    }

    /// <summary>Each frame as it is stored, or null for a silent one.</summary>
    internal abstract IEnumerable<byte[]?> ReadFrames();

    /// <summary>Adds at most <see cref="MaxFrames"/> frames that <see cref="ReadFrames"/> has given.</summary>
    internal abstract void WriteFrames(byte[]?[] frames);

    private protected static IOException Foreign() => new("The file is damaged, or is not a recording that Moh made.");

    private protected static DateTimeOffset ReadTime(ReadOnlySpan<byte> header)
    {
        var text = Encoding.ASCII.GetString(header[..TimeBytes]);
        return DateTimeOffset.TryParseExact(text, TimeFormat, CultureInfo.InvariantCulture, DateTimeStyles.AssumeUniversal, out var time)
            ? time
            : throw Foreign();
    }

    private protected static byte[] ReadAt(Stream stream, long offset, int count)
    {
        var bytes = new byte[count];
        stream.Position = offset;
        stream.ReadExactly(bytes);
        return bytes;
    }

    private protected byte[] TimeText() => Encoding.ASCII.GetBytes(StartedAt.UtcDateTime.ToString(TimeFormat, CultureInfo.InvariantCulture));

    private protected byte[] ReadAt(long offset, int count) => ReadAt(_stream, offset, count);

    private protected void WriteAt(long offset, ReadOnlySpan<byte> bytes)
    {
        _stream.Position = offset;
        _stream.Write(bytes);
    }

    /// <summary>Adds <paramref name="zeros"/> zero bytes, which take no space on most file systems, and then <paramref name="bytes"/>.</summary>
    private protected void Append(long zeros, ReadOnlySpan<byte> bytes)
    {
        CutTornEnd();
        _mayHaveTornEnd = true;
        try
        {
            if (bytes.IsEmpty)
                _stream.SetLength(Bytes + zeros);
            else
                WriteAt(Bytes + zeros, bytes);
        }
        catch (IOException)
        {
            CutTornEnd();
            throw;
        }

        _mayHaveTornEnd = false;
        Bytes += zeros + bytes.Length;
    }

    private protected void CutTornEnd()
    {
        if (_mayHaveTornEnd && _stream.Length != Bytes)
            _stream.SetLength(Bytes);
        _mayHaveTornEnd = false;
    }
}
