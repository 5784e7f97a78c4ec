using Moh.Queues.Archive;

namespace Moh.CallCentre.Events;

/// <summary>Hooks ask for these by their names in snake case, so none is ever renamed.</summary>
public enum ArchiveEventKind
{
    /// <summary>A call's recording is closed and listed, and can be downloaded.</summary>
    RecordingComplete,
}

/// <summary>Something that happened to a stored recording. Its call may be over, and any thread may keep it.</summary>
/// <remarks><paramref name="FilePath"/> is the file's full path on this server.</remarks>
public sealed record ArchiveEvent(ArchiveEventKind Kind, DateTimeOffset At, StoredRecording Recording, string FilePath);
