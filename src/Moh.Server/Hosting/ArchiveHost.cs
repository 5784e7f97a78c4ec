using Moh.CallCentre;
using Moh.CallCentre.Events;
using Moh.Core;
using Moh.Provisioning.Archive;
using Moh.Queues.Archive;

namespace Moh.Server.Hosting;

/// <summary>Connects the archive of recordings to the calls and the cluster, which are made after it.</summary>
internal sealed class ArchiveHost(SignallingLoop loop) : IArchiveHost
{
    public CallControl Calls { get; set; } = null!;

    public IArchivePeers? Peers { get; set; }

    public (RecordedCall Call, RecordedTalk? Talk)? Describe(Guid uuid) => Calls.DescribeForArchive(uuid);

    public Task<bool> IsCallLiveAsync(Guid uuid) => loop.InvokeAsync(() => Calls.IsLive(uuid));

    public void Announce(StoredRecording recording, string path) =>
        loop.Post(() => Calls.Events.Raise(new ArchiveEvent(ArchiveEventKind.RecordingComplete, loop.Time.GetUtcNow(), recording, path)));
}
