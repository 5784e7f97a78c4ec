using Moh.Queues.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>What the archive of recordings needs of the server around it.</summary>
public interface IArchiveHost
{
    /// <summary>Null outside a cluster.</summary>
    IArchivePeers? Peers { get; }

    /// <summary>A live call of this node, with the queue and operator that it has now. It runs on the signalling loop.</summary>
    (RecordedCall Call, RecordedTalk? Talk)? Describe(Guid uuid);

    /// <summary>Whether any node has the call. It takes a turn on the signalling loop, so the end of a call is seen whole or not at all.</summary>
    Task<bool> IsCallLiveAsync(Guid uuid);

    /// <summary>Raises the event that a recording is complete. Any thread may call it.</summary>
    void Announce(StoredRecording recording, string path);
}
