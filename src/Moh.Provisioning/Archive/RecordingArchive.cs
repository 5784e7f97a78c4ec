using Microsoft.Extensions.Logging;
using Moh.Core;
using Moh.Media.Recording;
using Moh.Queues.Archive;
using Moh.Queues.Records;
using Moh.Storage;
using Moh.Storage.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>The archive's metrics.</summary>
public sealed record ArchiveCounters(long Completed, long DeletedFiles, int Unstored);

/// <summary>A recording, or null for none. If it is not <paramref name="IsSettled"/>, a server is about to store or complete it.</summary>
public sealed record FoundRecording(StoredRecording? Recording, bool IsSettled);

/// <summary>
/// The recordings of all calls, on whichever node their files are. It does no work of its own until its folder has had a recording.
/// The methods that take a request may throw <see cref="StorageException"/>.
/// </summary>
public sealed class RecordingArchive : IAsyncDisposable
{
    public const string LogCategory = "Moh.Server.Recordings";

    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(100);
    private static readonly TimeSpan RecordPatience = TimeSpan.FromSeconds(1);
    private static readonly TimeSpan StopGrace = TimeSpan.FromSeconds(2);

    private readonly ArchiveOptions _options;
    private readonly IArchiveHost _host;
    private readonly TimeProvider _time;
    private readonly RecordingFolder _folder;
    private readonly ReportQueue _reports;
    private readonly FileReader _files;
    private readonly ArchiveUpkeep _upkeep;
    private readonly CancellationTokenSource _stop = new();
    private readonly TaskCompletionSource _inUse = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private Task _running = Task.CompletedTask;

    public RecordingArchive(RecordingStore store, ArchiveOptions options, IArchiveHost host, TimeProvider time, ILogger logger)
    {
        var log = new ArchiveLog(logger);
        Store = store;
        _options = options;
        _host = host;
        _time = time;
        _folder = new(options.Folder);
        _reports = new(store.Writer, _folder, options, time, log);
        _files = new(_folder, options, () => host.Peers);
        _upkeep = new(store, _folder, _reports, _files, options, host, time, log);
    }

    public RecordingStore Store { get; }

    /// <summary>Whether this server's folder has, or has had, a recording.</summary>
    public bool IsInUse => _inUse.Task.IsCompleted;

    public ArchiveCounters Counters => new(_upkeep.Completed, _upkeep.Sweeper.Deleted, _reports.Unstored);

    private IReadOnlyList<string> OtherNodes => _host.Peers?.LiveNodes ?? [];

    /// <summary>The recorder to give to the calls, so that the archive hears of all that they record.</summary>
    public ITalkRecorder Watch(ITalkRecorder recorder, SignallingLoop loop) => new ArchivingRecorder(
        recorder,
        uuid =>
        {
            _inUse.TrySetResult();
            return _reports.Track(uuid);
        },
        _host.Describe,
        _options.Node,
        loop);

    /// <summary>Call it once the saved calls have been resumed.</summary>
    public void Start()
    {
        if (_folder.HasId)
            _inUse.TrySetResult();
        _running = RunAsync(_stop.Token);
    }

    /// <summary>
    /// Finds a call's recording. While any node is about to store or complete it, as just after the call's end, this waits for that, up to
    /// <paramref name="patience"/>.
    /// </summary>
    public async Task<FoundRecording> FindAsync(Guid uuid, TimeSpan patience, CancellationToken cancel)
    {
        var began = _time.GetTimestamp();
        var hasSynced = false;
        while (true)
        {
            var isLive = await _host.IsCallLiveAsync(uuid);
            var isIdle = !isLive && ActivityHere(uuid) == RecordingActivity.None;
            if (isIdle && await Store.FindAsync(uuid) is { Progress: RecordingProgress.Complete } done)
                return new(done, IsSettled: true);

            var replies = await AskOthersAsync(new(ArchiveRequestKind.Activity, uuid));
            var activity = replies.Select(one => one.Reply?.Activity ?? RecordingActivity.Changing).Append(ActivityHere(uuid)).Max();
            var recording = await Store.FindAsync(uuid);
            var isAbandoned = !isLive && activity == RecordingActivity.None && recording is { Result: null };
            if (activity != RecordingActivity.Changing && !isAbandoned)
                return new(recording, IsSettled: true);
            if (_time.GetElapsedTime(began) >= patience || (isAbandoned && await IsUnreadableAsync(recording!)))
                return new(recording, IsSettled: false);

            if (isAbandoned && !hasSynced)
            {
                hasSynced = true;
                await SyncAsync();
            }

            await Task.Delay(PollInterval, _time, cancel);
        }
    }

    /// <summary>The same for the latest recording of a call with this Call-ID.</summary>
    public async Task<FoundRecording> FindByCallIdAsync(string callId, TimeSpan patience, CancellationToken cancel)
    {
        var recording = await Store.WithCallIdAsync(callId);
        if (recording is null)
        {
            await Task.WhenAll(FlushAsync(), AskOthersAsync(new(ArchiveRequestKind.Flush)));
            recording = await Store.WithCallIdAsync(callId);
        }

        return recording is null ? new(null, IsSettled: true) : await FindAsync(recording.Call.Uuid, patience, cancel);
    }

    /// <summary>Finds a recording for the link in its call's record. It waits only briefly, and asks no other node.</summary>
    public async Task<StoredRecording?> FindForRecordAsync(CallDetail call)
    {
        if (call.EndedAt is null && !IsInUse && !_options.IsInCluster)
            return null;

        var began = _time.GetTimestamp();
        while (ActivityHere(call.Id) == RecordingActivity.Changing && _time.GetElapsedTime(began) < RecordPatience)
            await Task.Delay(PollInterval, _time);
        var finding = Store.FindAsync(call.Id);
        if (call.EndedAt is not null)
            return await finding;

        // The record of a live call needs no database, and must not fail for its link.
        await ((Task)finding.WaitAsync(RecordPatience, _time)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        return finding.IsCompletedSuccessfully ? await finding : null;
    }

    public Task<Result<RecordingStream>> OpenAudioAsync(StoredRecording recording) => RecordingStream.OpenAsync(_files, recording);

    /// <summary>Stores this server's reports that are waiting.</summary>
    public Task FlushAsync() => IsInUse ? _reports.FlushAsync() : Task.CompletedTask;

    /// <summary>Has every live node store its waiting reports, and delete the files of deleted recordings.</summary>
    /// <returns>The nodes that did not say that they have.</returns>
    public async Task<IReadOnlyList<string>> SyncAsync()
    {
        var asking = AskOthersAsync(new(ArchiveRequestKind.Sync));
        try
        {
            await SyncHereAsync();
        }
        catch (Exception error) when (error.IsDiskError())
        {
            throw new StorageException($"The folder of recordings cannot be changed: {error.Message}", cause: error);
        }

        return [.. (await asking).Where(one => one.Reply is not { Error: null }).Select(one => one.Node)];
    }

    /// <inheritdoc cref="ArchiveUpkeep.PruneAsync"/>
    public Task PruneAsync(CancellationToken stop) => _upkeep.PruneAsync(stop);

    /// <summary>Answers another node.</summary>
    public async Task<ArchiveReply> ServeAsync(ArchiveRequest request)
    {
        try
        {
            switch (request)
            {
                case { Kind: ArchiveRequestKind.Activity }:
                    await _host.IsCallLiveAsync(request.Uuid);
                    return new(Activity: ActivityHere(request.Uuid));
                case { Kind: ArchiveRequestKind.Read, File: { } file }:
                    return await _files.ReadHereAsync(file, request.Offset, request.Count) is { } read
                        ? new(read.Error, Length: read.Value?.Length ?? 0, Data: read.Value?.Data)
                        : new($"The recording is not in the folder that node {_options.Node} has now.");
                case { Kind: ArchiveRequestKind.Flush }:
                    await FlushAsync();
                    return new();
                case { Kind: ArchiveRequestKind.Sync }:
                    await SyncHereAsync();
                    return new();
                default:
                    return new($"Node {_options.Node} does not know this request. It may run an older release.");
            }
        }
        catch (Exception error) when (error is StorageException || error.IsDiskError())
        {
            return new(error.Message);
        }
    }

    /// <summary>Gives the recordings of the last calls a moment to be stored and announced. Call it while the hooks still run.</summary>
    public async Task StopAsync()
    {
        var began = _time.GetTimestamp();
        while ((_reports.IsChanging || _upkeep.OwesAnnouncement) && _time.GetElapsedTime(began) < StopGrace)
            await Task.Delay(PollInterval, _time);
        await _stop.CancelAsync();

        // The announcements wait on the signalling loop ahead of this.
        if (IsInUse)
            await _host.IsCallLiveAsync(Guid.Empty);
    }

    /// <summary>Saves what the database lacks in the folder, where the next start finds it.</summary>
    public async ValueTask DisposeAsync()
    {
        await _stop.CancelAsync();
        await Task.WhenAll(_reports.SaveAsync(), _running).WaitAsync(StopGrace).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        _stop.Dispose();
    }

    private async Task RunAsync(CancellationToken stop)
    {
        await _inUse.Task.WaitAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);

        // The other nodes may be waiting for this one's parts.
        if (!stop.IsCancellationRequested)
            await Task.WhenAll(_reports.RunAsync(stop), _upkeep.RunAsync(stop), AskOthersAsync(new(ArchiveRequestKind.Sync)));
    }

    private async Task SyncHereAsync()
    {
        // Another node may have begun to use a shared folder since the start.
        if (!IsInUse && await DiskWork.RunAsync(() => _folder.HasId))
            _inUse.TrySetResult();
        if (IsInUse)
            await _upkeep.CompleteUnfinishedAsync();
        await _upkeep.Sweeper.SweepAsync();
        _upkeep.SignalJoining();
        if (_upkeep.Sweeper.HasMarksLeft)
            _upkeep.Signal();
    }

    // The reports are read first: a recording that is to be joined is noted as such before its report counts as stored.
    private RecordingActivity ActivityHere(Guid uuid)
    {
        var activity = IsInUse ? _reports.ActivityOf(uuid) : RecordingActivity.None;
        return _upkeep.IsAboutToJoin(uuid) ? RecordingActivity.Changing : activity;
    }

    private async Task<bool> IsUnreadableAsync(StoredRecording recording) => (await _files.ReadAsync(recording.File, 0, 0)).Failure is not null;

    private Task<(string Node, ArchiveReply? Reply)[]> AskOthersAsync(ArchiveRequest request) =>
        Task.WhenAll(OtherNodes.Select(async node => (node, await _host.Peers!.AskAsync(node, request))));
}
