namespace Moh.Queues.Archive;

/// <summary>The names are shown in snake case, so none is renamed.</summary>
public enum RecordingProgress
{
    /// <summary>The file is still being written, or waits for a server to complete it.</summary>
    Recording,

    /// <summary>The file is closed, and is silent where another node recorded a part that has not been fetched from it.</summary>
    Partial,
    Complete,
}

/// <summary>A recording as the database has it. The talks have today's names of their queues and operators.</summary>
/// <param name="Id">Orders the list.</param>
/// <param name="Call">The call.</param>
/// <param name="File">The file to serve.</param>
/// <param name="StartedAt">The time of the file's first sample.</param>
/// <param name="OpenedAt">When a server last opened the file.</param>
/// <param name="Result">Null while the file is open.</param>
public sealed record StoredRecording(
    long Id, RecordedCall Call, RecordingLocation File, DateTimeOffset StartedAt, DateTimeOffset OpenedAt, RecordingResult? Result)
{
    public IReadOnlyList<RecordedTalk> Talks { get; init; } = [];

    /// <summary>The files that other nodes wrote before the talk moved, and that are not joined to <see cref="File"/> yet.</summary>
    public IReadOnlyList<RecordingLocation> OtherParts { get; init; } = [];

    public RecordingProgress Progress => (Result, OtherParts.Count) switch
    {
        (null, _) => RecordingProgress.Recording,
        (_, > 0) => RecordingProgress.Partial,
        _ => RecordingProgress.Complete,
    };

    /// <summary>The queue of the last talk, if that was in one.</summary>
    public string? Queue => Talks is [.., { Queue.Length: > 0 } last] ? last.Queue : null;

    /// <summary>The file's extension, without the dot.</summary>
    public string Extension => Path.GetExtension(File.Name).TrimStart('.');

    /// <summary>The path at which every node serves the audio of a call.</summary>
    public static string UrlOf(Guid uuid) => $"/api/v1/calls/{uuid}/recording";
}
