namespace Moh.Queues.Archive;

/// <summary>How a recording ended. The names are stored and shown in snake case, so none is renamed.</summary>
public enum RecordingEnd
{
    /// <summary>The call ended, or the recording was stopped.</summary>
    Finished,

    /// <summary>The server stopped or crashed, and no server went on with the recording.</summary>
    Interrupted,

    /// <summary>The file could not be written to its end.</summary>
    Failure,
}

/// <summary>The call that a recording is of. <paramref name="Number"/> and <paramref name="Name"/> are as in the call's record.</summary>
public sealed record RecordedCall(Guid Uuid, string CallId, string From, string? Number, string? Name, DateTimeOffset ArrivedAt);

/// <summary>A talk that a recording holds. <paramref name="Queue"/> is empty for a talk in no queue.</summary>
public sealed record RecordedTalk(DateTimeOffset BeganAt, string Queue, string Operator);

/// <summary>Where a file of a recording is.</summary>
/// <param name="Uuid">The call's.</param>
/// <param name="Folder">The id of the folder of recordings. Nodes that share a folder have the same id.</param>
/// <param name="Node">The node that wrote the file. Empty outside a cluster.</param>
/// <param name="Name">The file's name in the folder.</param>
public sealed record RecordingLocation(Guid Uuid, Guid Folder, string Node, string Name);

/// <summary>What is known of a recording once its file is closed.</summary>
public sealed record RecordingResult(DateTimeOffset EndedAt, RecordingEnd End, TimeSpan Duration, long Bytes);

/// <summary>What one server knows of a recording that it has opened. It waits on disk for the database, so it is a stored format.</summary>
/// <param name="Call">The call.</param>
/// <param name="File">The file that this server writes.</param>
/// <param name="StartedAt">The time of the file's first sample.</param>
/// <param name="OpenedAt">When this server opened the file. Of two reports, the one that was opened later counts.</param>
/// <param name="Talks">The talks since then.</param>
/// <param name="Result">Null while the file is open.</param>
public sealed record RecordingReport(
    RecordedCall Call, RecordingLocation File, DateTimeOffset StartedAt, DateTimeOffset OpenedAt, IReadOnlyList<RecordedTalk> Talks,
    RecordingResult? Result);
