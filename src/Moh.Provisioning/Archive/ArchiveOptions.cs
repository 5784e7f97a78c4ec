namespace Moh.Provisioning.Archive;

/// <param name="Folder">Where the recorder writes.</param>
/// <param name="Node">This node's name. Empty outside a cluster.</param>
/// <param name="RetentionDays">Recordings go this long after they began. Zero sets no limit of their own.</param>
/// <param name="HistoryDays">The history's retention, which takes a call's recording with it. Zero keeps all.</param>
public sealed record ArchiveOptions(string Folder, string Node, int RetentionDays, int HistoryDays)
{
    public bool IsInCluster => Node.Length > 0;

    /// <summary>A server outside a cluster looks after the files of every node. A node also takes those from before it joined.</summary>
    public bool IsOwn(string node) => !IsInCluster || node == Node || node.Length == 0;
}
