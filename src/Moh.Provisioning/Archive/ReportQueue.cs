using System.Collections.Concurrent;
using Moh.Core;
using Moh.Queues.Archive;
using Moh.Storage;
using Moh.Storage.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>
/// Brings what this server knows of its recordings to the database. Each report is first saved in the folder, and deleted there once the
/// database has it, so that neither a crash nor a database that is down loses a recording.
/// </summary>
internal sealed class ReportQueue
{
    private static readonly TimeSpan RetryDelay = TimeSpan.FromSeconds(2);

    private readonly RecordingWriter _writer;
    private readonly RecordingFolder _folder;
    private readonly ArchiveOptions _options;
    private readonly TimeProvider _time;
    private readonly ArchiveLog _log;
    private readonly BackgroundLoop _saving;
    private readonly BackgroundLoop _storing;
    private readonly ConcurrentDictionary<OpenRecording, long> _entries = [];
    private readonly Turns _saves = new();
    private readonly Turns _stores = new();
    private DateTimeOffset _lastOpening;
    private long _count;
    private volatile bool _isLoaded;

    public ReportQueue(RecordingWriter writer, RecordingFolder folder, ArchiveOptions options, TimeProvider time, ArchiveLog log)
    {
        _writer = writer;
        _folder = folder;
        _options = options;
        _time = time;
        _log = log;

        // Saving has a loop of its own, so that it does not wait for a database that hangs.
        _saving = new(time, log.RoundFailed);
        _storing = new(time, log.RoundFailed) { FirstDelay = TimeSpan.Zero };
    }

    /// <summary>Runs after a report was stored, and before its entry is gone. If it throws, the report is stored again.</summary>
    public Func<RecordingReport, ReportOutcome, Task> Stored { get; set; } = (_, _) => Task.CompletedTask;

    /// <summary>How many recordings have a report that the database lacks.</summary>
    public int Unstored => _entries.Keys.Count(entry => entry.Unstored() is not null);

    public bool IsChanging => _entries.Keys.Any(entry => !entry.IsDone && entry.Activity == RecordingActivity.Changing);

    /// <summary>Call it on the signalling loop.</summary>
    public OpenRecording Track(Guid uuid)
    {
        var now = _time.GetUtcNow();
        _lastOpening = now < _lastOpening.AddMilliseconds(1) ? _lastOpening.AddMilliseconds(1) : now;
        var entry = new OpenRecording(uuid, _lastOpening, _saving.Signal);
        _entries[entry] = Interlocked.Increment(ref _count);
        return entry;
    }

    public RecordingActivity ActivityOf(Guid uuid)
    {
        var entries = EntriesOf(uuid).Where(entry => !entry.IsDone);
        return entries.Select(entry => entry.Activity).Append(_isLoaded ? RecordingActivity.None : RecordingActivity.Changing).Max();
    }

    public IEnumerable<OpenRecording> EntriesOf(Guid uuid) => _entries.Keys.Where(entry => entry.Uuid == uuid);

    /// <summary>The calls whose recordings this server has open, or has a report of.</summary>
    public HashSet<Guid> Calls() => [.. _entries.Keys.Where(entry => !entry.IsDone).Select(entry => entry.Uuid)];

    public Task RunAsync(CancellationToken stop) => Task.WhenAll(
        _saving.RunAsync(
            async () =>
            {
                await SaveAsync();
                _storing.Signal();
            },
            stop),
        _storing.RunAsync(
            async () =>
            {
                _storing.Interval = RetryDelay;
                await FlushAsync();
                _storing.Interval = Timeout.InfiniteTimeSpan;
            },
            stop));

    /// <summary>Saves the new reports in the folder. A disk that fails is logged, and the database still gets them.</summary>
    public Task SaveAsync() => _saves.RunAsync(async () =>
    {
        var unsaved = InOrder()
            .Select(entry => (Entry: entry, Unstored: entry.Unstored()))
            .Where(one => one.Unstored?.Version > one.Entry.SavedVersion)
            .ToList();
        if (unsaved.Count == 0)
            return;
        try
        {
            await DiskWork.RunAsync(() => unsaved.ForEach(one =>
            {
                _folder.SaveReport(InThisFolder(one.Unstored!.Value.Report));
                one.Entry.SavedVersion = one.Unstored.Value.Version;
            }));
        }
        catch (Exception error) when (error.IsDiskError())
        {
            _log.NotSaved(error.Message);
        }
    });

    /// <summary>Stores every report that is waiting.</summary>
    /// <exception cref="StorageException">The database has failed.</exception>
    public Task FlushAsync() => _stores.RunAsync(async () =>
    {
        await LoadAsync();
        await SaveAsync();
        Exception? failure = null;
        List<(OpenRecording Entry, RecordingReport Report, int Version)> stored = [];
        foreach (var entry in InOrder())
        {
            try
            {
                if (entry.Unstored() is var (report, version))
                {
                    await StoreAsync(report);
                    entry.Stored(version);
                    stored.Add((entry, report, version));
                }

                if (entry.IsDone)
                    _entries.TryRemove(entry, out _);
            }
            catch (Exception error) when (error is StorageException || error.IsDiskError())
            {
                // A report that the database refuses must not hold up the others, but a database that is down need not be asked again.
                var isSecond = failure is not null;
                failure = error;
                _entries[entry] = Interlocked.Increment(ref _count);
                if (isSecond)
                    break;
            }
        }

        await DeleteSavedAsync(stored);
        if (failure is not null)
            throw failure as StorageException ?? new(failure.Message, cause: failure);
    });

    private List<OpenRecording> InOrder() => [.. _entries.ToArray().OrderBy(pair => pair.Value).Select(pair => pair.Key)];

    private RecordingReport InThisFolder(RecordingReport report) => report with { File = report.File with { Folder = _folder.EnsureId() } };

    private async Task LoadAsync()
    {
        if (_isLoaded)
            return;
        try
        {
            // In a shared folder, each node stores its own. This process may have saved some already.
            await _saves.RunAsync(async () =>
            {
                var saved = await DiskWork.RunAsync(() => _folder.ReadReports(_log.DamagedReport));
                var own = InOrder().Select(entry => entry.Unstored()?.Report.OpenedAt).ToHashSet();
                foreach (var report in saved.Where(report => _options.IsOwn(report.File.Node) && !own.Contains(report.OpenedAt)))
                    _entries[OpenRecording.Of(report)] = -1;
            });
        }
        catch (Exception error) when (error.IsDiskError())
        {
            _log.NotLoaded(error.Message);
        }

        _isLoaded = true;
    }

    private async Task StoreAsync(RecordingReport report)
    {
        if (_folder.KnownId is null || report.Result is { End: RecordingEnd.Failure })
            report = await DiskWork.RunAsync(() => Measured(InThisFolder(report)));
        else
            report = InThisFolder(report);
        await Stored(report, await _writer.StoreAsync(report));
    }

    private RecordingReport Measured(RecordingReport report) => report.Result is { End: RecordingEnd.Failure } result
        ? report with { Result = FileRepair.Measure(_folder, report.File, result, _log) }
        : report;

    // A report that has changed meanwhile may have been saved again, and that must stay.
    private Task DeleteSavedAsync(List<(OpenRecording Entry, RecordingReport Report, int Version)> stored) => _saves.RunAsync(async () =>
    {
        var obsolete = stored.FindAll(one => one.Entry.SavedVersion > 0 && one.Entry.SavedVersion <= one.Version);
        try
        {
            if (obsolete.Count > 0)
                await DiskWork.RunAsync(() => obsolete.ForEach(one => _folder.DeleteReport(one.Report)));
        }
        catch (Exception error) when (error.IsDiskError())
        {
            _log.NotSaved(error.Message);
        }
    });
}
