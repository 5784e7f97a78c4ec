namespace Moh.Queues.Archive;

/// <summary>The numbers pass between nodes, which may run different releases.</summary>
public enum ArchiveRequestKind
{
    /// <summary>Asks what the node is doing with the recording of a call.</summary>
    Activity = 1,

    /// <summary>Asks for a range of a file.</summary>
    Read = 2,

    /// <summary>Has the node store its waiting reports, and delete the files of deleted recordings.</summary>
    Sync = 3,

    /// <summary>Has the node store its waiting reports.</summary>
    Flush = 4,
}

/// <summary>What a node is doing with a recording. The numbers pass between nodes.</summary>
public enum RecordingActivity
{
    None = 0,

    /// <summary>It writes the file, and the database knows of every talk in it.</summary>
    Recording = 1,

    /// <summary>The file or its rows are about to change, so that a reader should wait.</summary>
    Changing = 2,
}

/// <summary>What one node asks of another about recordings.</summary>
public sealed record ArchiveRequest(ArchiveRequestKind Kind, Guid Uuid = default, RecordingLocation? File = null, long Offset = 0, int Count = 0);

/// <summary><paramref name="Length"/> is that of the whole file. <paramref name="Error"/> is null if the node did what was asked.</summary>
public sealed record ArchiveReply(string? Error = null, RecordingActivity Activity = RecordingActivity.None, long Length = 0, byte[]? Data = null);

/// <summary>The other nodes of a cluster, as the archive of recordings sees them.</summary>
public interface IArchivePeers
{
    /// <summary>The names of the other nodes whose leases hold.</summary>
    IReadOnlyList<string> LiveNodes { get; }

    /// <returns>Null if the node did not answer.</returns>
    Task<ArchiveReply?> AskAsync(string node, ArchiveRequest request);
}
