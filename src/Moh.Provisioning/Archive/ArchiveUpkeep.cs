using System.Collections.Concurrent;
using Moh.Core;
using Moh.Queues.Archive;
using Moh.Storage.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>
/// What happens to recordings outside their calls: those that a crash left open are completed, parts are joined, each complete one is
/// announced, and old and deleted ones lose their files. Each node does this for its own files, and for those of dead nodes in its folder.
/// </summary>
internal sealed class ArchiveUpkeep
{
    /// <summary>The pause between rounds while something waits for another node, or for a call to end.</summary>
    private static readonly TimeSpan BusyInterval = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan PruningInterval = TimeSpan.FromHours(1);

    /// <summary>The age by which a file with no row, or a draft, is certain to be a leftover.</summary>
    private static readonly TimeSpan Leeway = TimeSpan.FromDays(1);

    private readonly RecordingStore _store;
    private readonly RecordingFolder _folder;
    private readonly ReportQueue _reports;
    private readonly FileReader _files;
    private readonly ArchiveOptions _options;
    private readonly IArchiveHost _host;
    private readonly TimeProvider _time;
    private readonly ArchiveLog _log;
    private readonly PartJoiner _joiner;
    private readonly BackgroundLoop _tidying;
    private readonly BackgroundLoop _joining;
    private readonly Turns _completions = new();

    /// <summary>The recordings that this node has closed, and announces once it has tried to join their parts.</summary>
    private readonly ConcurrentDictionary<Guid, bool> _unannounced = [];
    private TimeSpan _pause = TimeSpan.FromMilliseconds(125);
    private long? _prunedAt;
    private long _completed;

    public ArchiveUpkeep(
        RecordingStore store, RecordingFolder folder, ReportQueue reports, FileReader files, ArchiveOptions options, IArchiveHost host,
        TimeProvider time, ArchiveLog log)
    {
        _store = store;
        _folder = folder;
        _reports = reports;
        _files = files;
        _options = options;
        _host = host;
        _time = time;
        _log = log;
        _joiner = new(store.Writer, folder, files, log);
        _tidying = new(time, log.RoundFailed) { FirstDelay = TimeSpan.Zero };
        _joining = new(time, log.RoundFailed);
        Sweeper = new(store.Writer, folder, reports, options, IsLiveNode);
        reports.Stored = StoredAsync;
    }

    public FileSweeper Sweeper { get; }

    /// <summary>How many times this server has announced a recording.</summary>
    public long Completed => Interlocked.Read(ref _completed);

    public bool IsAboutToJoin(Guid uuid) => _unannounced.ContainsKey(uuid);

    public bool OwesAnnouncement => !_unannounced.IsEmpty;

    public void Signal() => _tidying.Signal();

    /// <summary>A node may be back with a part that is missing here.</summary>
    public void SignalJoining() => _joining.Signal();

    public Task RunAsync(CancellationToken stop) =>
        Task.WhenAll(_tidying.RunAsync(() => TidyAsync(stop), stop), _joining.RunAsync(() => JoinAsync(stop), stop));

    /// <summary>Completes the recordings whose calls have ended while no recorder had them open.</summary>
    public Task CompleteUnfinishedAsync() => _completions.RunAsync(async () =>
    {
        await _reports.FlushAsync();
        foreach (var recording in await _store.Writer.FindUnfinishedAsync())
        {
            if (!await IsOursToChangeAsync(recording))
                continue;
            var unmeasured = new RecordingResult(_time.GetUtcNow(), RecordingEnd.Interrupted, TimeSpan.Zero, Bytes: 0);
            var measured = await DiskWork.RunAsync(() => FileRepair.Measure(_folder, recording.File, unmeasured, _log));
            var result = measured with { EndedAt = recording.StartedAt + measured.Duration };
            if (await _store.Writer.CompleteAsync(recording, result))
                AnnounceOrJoin(recording with { Result = result });
        }
    });

    /// <summary>Deletes the recordings that are past their own retention or the history's.</summary>
    public async Task PruneAsync(CancellationToken stop)
    {
        var now = _time.GetUtcNow();
        var count = _options.RetentionDays == 0 ? 0 : await _store.PruneStartedAsync(now.AddDays(-_options.RetentionDays), stop);
        if (_options.HistoryDays > 0)
            count += await _store.PruneArrivedAsync(now.AddDays(-_options.HistoryDays), stop);
        if (count == 0)
            return;
        _log.Pruned(count);
        await Sweeper.SweepAsync();
    }

    private bool IsLiveNode(string node) => _host.Peers?.LiveNodes.Contains(node) == true;

    private async Task TidyAsync(CancellationToken stop)
    {
        // The calls that a start could not resume leave the saved ones within moments, so the first rounds follow each other closely.
        _pause = TimeSpan.FromTicks(Math.Min(_pause.Ticks * 2, BusyInterval.Ticks));
        _tidying.Interval = _pause;
        _joining.Signal();
        await CompleteUnfinishedAsync();
        await Sweeper.SweepAsync();
        if (_prunedAt is not { } last || _time.GetElapsedTime(last) >= PruningInterval)
        {
            await PruneAsync(stop);
            await DeleteLeftoversAsync();
            _prunedAt = _time.GetTimestamp();
        }

        if (!_options.IsInCluster && !Sweeper.HasMarksLeft && !await _store.Writer.HasOpenAsync())
            _tidying.Interval = PruningInterval;
    }

    private Task<int> DeleteLeftoversAsync()
    {
        var longAgo = _time.GetUtcNow() - Leeway;
        var days = ((int[])[_options.RetentionDays, _options.HistoryDays]).Where(limit => limit > 0).Select(limit => (int?)limit).Min();
        return DiskWork.RunAsync(() => _folder.DeleteOld(days is null ? DateTimeOffset.MinValue : longAgo.AddDays(-days.Value), longAgo));
    }

    private async Task JoinAsync(CancellationToken stop)
    {
        List<Guid> owed = [.. _unannounced.Keys];

        // The report that closed a recording is done with by then.
        await _reports.FlushAsync();
        var unjoined = await _store.Writer.FindUnjoinedAsync();

        // Somebody may be waiting for a recording that has just ended.
        foreach (var recording in unjoined.OrderBy(recording => !owed.Contains(recording.Call.Uuid)))
        {
            var uuid = recording.Call.Uuid;
            var isJoined = await IsOursToChangeAsync(recording) && await _joiner.JoinAsync(recording, stop);
            if (isJoined || owed.Contains(uuid))
                await AnnounceOwedAsync(uuid);
            if (isJoined)
                await Sweeper.SweepAsync();
        }

        foreach (var uuid in owed.Except(unjoined.Select(recording => recording.Call.Uuid)))
            await AnnounceOwedAsync(uuid);
    }

    private async Task AnnounceOwedAsync(Guid uuid)
    {
        if (await _store.FindAsync(uuid) is { Result: not null } recording)
            Announce(recording);
        _unannounced.TryRemove(uuid, out _);
    }

    /// <summary>Whether the file is in this server's folder, and neither a recorder nor another live node can be at work on it.</summary>
    private async Task<bool> IsOursToChangeAsync(StoredRecording recording)
    {
        var file = recording.File;
        if (!_options.IsOwn(file.Node) && IsLiveNode(file.Node))
            return false;
        return await _files.IsHereAsync(file) && !await _host.IsCallLiveAsync(file.Uuid) && !_reports.Calls().Contains(file.Uuid);
    }

    private async Task StoredAsync(RecordingReport report, ReportOutcome outcome)
    {
        var uuid = report.Call.Uuid;
        if (outcome == ReportOutcome.Completed && await _store.FindAsync(uuid) is { Result: not null } recording)
        {
            AnnounceOrJoin(recording);
        }
        else if (outcome == ReportOutcome.Deleted)
        {
            _tidying.Signal();
        }
    }

    private void AnnounceOrJoin(StoredRecording recording)
    {
        if (recording.OtherParts.Count == 0)
        {
            Announce(recording);
            return;
        }

        _unannounced[recording.Call.Uuid] = true;
        _joining.Signal();
    }

    private void Announce(StoredRecording recording)
    {
        var result = recording.Result!;
        _log.Completed(recording.Call.Uuid, recording.Progress.Text(), (long)result.Duration.TotalSeconds, result.Bytes, result.End.Text());
        Interlocked.Increment(ref _completed);
        _host.Announce(recording, Path.Combine(_options.Folder, recording.File.Name));
    }
}
