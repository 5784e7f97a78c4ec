using Moh.Audio.Recording;

namespace Moh.Media.Recording;

/// <summary>The folder of the recordings, as the writing threads share it. Its methods may block.</summary>
internal sealed class RecordingFolder(IRecordingDisk disk, RecordingOptions options)
{
    private const int SpaceCheckMs = 1000;

    private volatile FreeSpace? _space;

    public RecordingOptions Options => options;

    /// <summary>Keeps recordings from filling a disk that the database may need.</summary>
    /// <exception cref="IOException">There is too little space, or the disk has failed.</exception>
    public void DemandSpace(long nowMs)
    {
        if (options.MinFreeMegabytes == 0)
            return;
        var space = _space;
        if (space is null || nowMs - space.AtMs >= SpaceCheckMs)
        {
            space = new(nowMs, disk.FreeBytes(options.Folder) >> 20);
            _space = space;
        }

        if (space.Megabytes < options.MinFreeMegabytes)
            throw new IOException($"The disk has {space.Megabytes} MB free, and Recording:MinFreeMegabytes is {options.MinFreeMegabytes}.");
    }

    /// <summary>Opens a call's file. One that exists keeps its format, rate and start.</summary>
    public (RecordingFile File, string Path) Open(Guid uuid, RecordingFormat format, int sampleRate, DateTimeOffset startedAt)
    {
        format = Enum.GetValues<RecordingFormat>().FirstOrDefault(existing => disk.Exists(options.PathOf(uuid, existing)), format);
        var path = options.PathOf(uuid, format);
        var stream = disk.Open(path);
        var isNew = false;
        try
        {
            if (RecordingFile.Load(stream, format) is { } file)
                return (file, path);
            isNew = true;
            return (RecordingFile.Create(stream, format, sampleRate, startedAt), path);
        }
        catch
        {
            stream.Dispose();
            if (isNew)
                disk.Delete(path);
            throw;
        }
    }

    private sealed record FreeSpace(long AtMs, long Megabytes);
}
