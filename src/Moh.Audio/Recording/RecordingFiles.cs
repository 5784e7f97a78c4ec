namespace Moh.Audio.Recording;

/// <summary>Names, repairs and joins the files of recordings that nobody is writing. Repairing and joining block.</summary>
public static class RecordingFiles
{
    /// <summary>With its dot.</summary>
    public static string ExtensionOf(RecordingFormat format) => format == RecordingFormat.Wav ? ".wav" : ".opus";

    /// <summary>Each node of a cluster writes a file of its own, so that a folder can be shared.</summary>
    public static string NameOf(Guid uuid, string? node, RecordingFormat format) =>
        node is null ? $"{uuid}{ExtensionOf(format)}" : $"{uuid}.{node}{ExtensionOf(format)}";

    /// <summary>
    /// Finishes and measures a file that a crash has left, and does no harm to a finished one. Returns null if the file does not exist, and
    /// also deletes one that is too short to hold audio.
    /// </summary>
    /// <exception cref="IOException">The disk failed, or Moh did not write the file.</exception>
    /// <exception cref="UnauthorizedAccessException">This user may not write the file.</exception>
    public static RecordedFile? Repair(string path)
    {
        if (!File.Exists(path))
            return null;
        using (var stream = new FileStream(path, FileMode.Open, FileAccess.ReadWrite, FileShare.Read, bufferSize: 0))
        {
            if (RecordingFile.Load(stream, FormatOf(path)) is { } file)
            {
                file.Finish();
                return file.Describe(path);
            }
        }

        File.Delete(path);
        return null;
    }

    /// <summary>
    /// Makes one file of the parts that several nodes have recorded of a call, with no new encoding. The parts stay as they are, and need no
    /// repair. Returns null if none holds audio.
    /// </summary>
    /// <param name="parts">Files of one format and sample rate, whatever their names.</param>
    /// <param name="target">Its extension gives the format. It is replaced in one step, and may be one of the parts.</param>
    /// <exception cref="IOException">The disk failed, or the parts do not fit together.</exception>
    /// <exception cref="UnauthorizedAccessException">This user may not read a part or write the target.</exception>
    public static RecordedFile? Join(IReadOnlyList<string> parts, string target)
    {
        var format = FormatOf(target);
        var temporary = $"{target}.{Guid.NewGuid():N}.tmp";
        List<Stream> streams = [];
        try
        {
            foreach (var part in parts)
                streams.Add(new FileStream(part, FileMode.Open, FileAccess.Read, FileShare.ReadWrite, bufferSize: 0));
            List<RecordingFile> files = [.. streams.Select(stream => RecordingFile.Load(stream, format)).OfType<RecordingFile>()];
            if (files.Count == 0)
                return null;

            streams.Add(new RecordingDisk().Open(temporary));
            var joined = Join(files, streams[^1]);
            joined.FlushToDisk();
            File.Move(temporary, target, overwrite: true);
            return joined.Describe(target);
        }
        finally
        {
            streams.ForEach(stream => stream.Dispose());
            if (File.Exists(temporary))
                File.Delete(temporary);
        }
    }

    /// <summary>A node's file is silent while another node has the call, so each frame comes from the first part that has sound there.</summary>
    internal static RecordingFile Join(IReadOnlyList<RecordingFile> parts, Stream target)
    {
        if (parts.Any(part => part.SampleRate != parts[0].SampleRate))
            throw new IOException("The parts of the recording have different sample rates.");

        var startedAt = parts.Min(part => part.StartedAt);
        var joined = RecordingFile.Create(target, parts[0].Format, parts[0].SampleRate, startedAt);
        var frames = parts.Select(part => FramesOf(part, startedAt)).Aggregate(Overlay);
        foreach (var block in frames.Skip((int)joined.Frames).Chunk(RecordingFile.MaxFrames))
            joined.WriteFrames(block);
        joined.Finish();
        return joined;
    }

    private static RecordingFormat FormatOf(string path) =>
        path.EndsWith(ExtensionOf(RecordingFormat.Opus), StringComparison.Ordinal) ? RecordingFormat.Opus : RecordingFormat.Wav;

    private static IEnumerable<byte[]?> FramesOf(RecordingFile part, DateTimeOffset from)
    {
        var silentFrames = (int)Math.Round((part.StartedAt - from).TotalMilliseconds / RecordingFile.FrameMs);
        return Enumerable.Repeat<byte[]?>(null, silentFrames).Concat(part.ReadFrames());
    }

    private static IEnumerable<byte[]?> Overlay(IEnumerable<byte[]?> first, IEnumerable<byte[]?> second)
    {
        using var others = second.GetEnumerator();
        foreach (var frame in first)
        {
            var other = others.MoveNext() ? others.Current : null;
            yield return frame ?? other;
        }

        while (others.MoveNext())
            yield return others.Current;
    }
}
