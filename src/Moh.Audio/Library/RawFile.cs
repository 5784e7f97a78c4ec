using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.Audio.Library;

/// <summary>A file of raw frames that is watched for change, and the last good audio that it held.</summary>
internal sealed class RawFile(string path, Codec codec)
{
    /// <summary>The largest file read: over two hours of G.711 or G.722.</summary>
    public const int MaxBytes = 64 << 20;

    private Stamp? _read;
    private string? _fault;

    public string Path => path;

    public Clip? Clip { get; private set; }

    /// <summary>Why the file cannot be used.</summary>
    public string? Problem { get; private set; }

    /// <param name="room">How many more bytes memory may hold.</param>
    public void Refresh(Func<long> room)
    {
        string? cause;
        try
        {
            cause = ReadIfChanged(room);
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            cause = $"is unreadable: {e.Message}";
        }

        Problem = cause is null ? null : $"{path} {cause}";
    }

    private string? ReadIfChanged(Func<long> room)
    {
        if (Stamp.Of(path) is not { } stamp)
            return "is missing";
        if (stamp == _read)
            return _fault;
        if (stamp.Problem(MaxBytes) is { } problem)
            return problem;
        if (stamp.Length - (Clip?.Data.Length ?? 0) > room())
            return "does not fit in Audio:MemoryMegabytes";

        var data = stamp.ReadAll();
        if (Stamp.Of(path) != stamp)
            return "is still being written";

        _read = stamp;
        _fault = codec.Problem(data);
        if (_fault is null && (Clip is null || !Clip.Data.Span.SequenceEqual(data)))
            Clip = new Clip(codec, data);
        return _fault;
    }
}
