using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.Audio.Library;

/// <summary>A file of raw frames that is watched for change, and the last good audio that it held.</summary>
internal sealed class RawFile(string path, Codec codec)
{
    /// <summary>The largest file read: over two hours of G.711 or G.722.</summary>
    public const int MaxBytes = 64 << 20;

    private Stamp? read;

    public string Path => path;

    public Clip? Clip { get; private set; }

    /// <summary>Why the file cannot be used. It is no problem that a file which never held audio does not exist.</summary>
    public string? Problem { get; private set; }

    /// <summary>True if <see cref="Clip"/> or <see cref="Problem"/> has changed.</summary>
    public bool Refresh()
    {
        var before = (Clip, Problem);
        string? cause;
        try
        {
            cause = ReadIfChanged();
        }
        catch (Exception e) when (e is IOException or UnauthorizedAccessException)
        {
            cause = $"is unreadable: {e.Message}";
        }

        Problem = cause is null ? null : $"{path} {cause}";
        return before != (Clip, Problem);
    }

    private string? ReadIfChanged()
    {
        if (Stat() is not { } stamp)
            return Directory.Exists(path) ? "is unreadable: it is a folder" : Clip is null ? null : "is missing";
        if (stamp == read)
            return null;

        // Pipes and devices have no length either, so they are never opened, which could block for ever.
        if (stamp.Length == 0)
            return "is empty";
        if (stamp.Length > MaxBytes)
            return $"is over the limit of {MaxBytes >> 20} MiB";

        var data = new byte[stamp.Length];
        using (var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite | FileShare.Delete, bufferSize: 0))
            file.ReadExactly(data);
        if (Stat() != stamp)
            return "is still being written";

        read = stamp;
        if (Clip is null || !Clip.Data.Span.SequenceEqual(data))
            Clip = new Clip(codec, data);
        return null;
    }

    private Stamp? Stat()
    {
        var file = new FileInfo(path);
        if (file.Exists && file.Attributes.HasFlag(FileAttributes.ReparsePoint))
            file = file.ResolveLinkTarget(returnFinalTarget: true) as FileInfo ?? file;
        return file.Exists ? new Stamp(file.FullName, file.Length, file.LastWriteTimeUtc, file.CreationTimeUtc) : null;
    }

    private readonly record struct Stamp(string Target, long Length, DateTime Written, DateTime Created);
}
