using Moh.Queues.Archive;
using Moh.Storage.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>Deletes the files in this server's folder that the database has marked for deletion, and then their marks.</summary>
internal sealed class FileSweeper(
    RecordingWriter writer, RecordingFolder folder, ReportQueue reports, ArchiveOptions options, Func<string, bool> isLiveNode)
{
    private const int FilesAtOnce = 200;

    private readonly Turns _turns = new();
    private long _deleted;

    /// <summary>How many files have been deleted since the start.</summary>
    public long Deleted => Interlocked.Read(ref _deleted);

    /// <summary>Whether the last sweep had to leave a mark for later.</summary>
    public bool HasMarksLeft { get; private set; }

    public Task SweepAsync() => _turns.RunAsync(async () =>
    {
        var id = folder.KnownId ?? await DiskWork.RunAsync(folder.ReadId);
        if (id is null && options.IsInCluster)
            return;

        HasMarksLeft = true;
        while (true)
        {
            var marked = await writer.FindDeletedAsync(options.IsInCluster ? id : null, FilesAtOnce);
            var done = marked.Count == 0 ? [] : await DeleteAsync(marked);
            if (done.Count > 0)
                await writer.ForgetAsync(done);
            if (done.Count == 0 || marked.Count < FilesAtOnce)
            {
                HasMarksLeft = done.Count < marked.Count;
                return;
            }
        }
    });

    /// <returns>The files whose marks are needed no more.</returns>
    private async Task<List<RecordingLocation>> DeleteAsync(List<DeletedFile> marked)
    {
        var open = reports.Calls();
        var unrecorded = marked.Where(one => !one.HasRecording).Select(one => one.File.Uuid).ToHashSet();
        foreach (var entry in unrecorded.Intersect(open).SelectMany(reports.EntriesOf))
            entry.Stop();

        var reported = await DiskWork.RunAsync(() =>
        {
            foreach (var one in marked.Where(one => RecordingFolder.IsOwnName(one.File)))
            {
                if (RecordingFolder.Delete(folder.PathOf(one.File)))
                    Interlocked.Increment(ref _deleted);
            }

            folder.DeleteDrafts(unrecorded);
            return folder.CallsWithReports();
        });

        // A mark keeps a late report from storing the recording again. Only the node that wrote a file knows that it has no report left.
        return
        [
            .. from one in marked
               where !one.IsCallLive && !open.Contains(one.File.Uuid) && !reported.Contains(one.File.Uuid)
               where options.IsOwn(one.File.Node) || !isLiveNode(one.File.Node)
               select one.File,
        ];
    }
}
