using Moh.Audio.Recording;
using Moh.Media.Streams;

namespace Moh.Media.Recording;

/// <summary>
/// The disk's side of a recording. One writing thread at a time calls <see cref="Write"/>, which may block for any time. Other threads may
/// call the other members, which never wait for the disk.
/// </summary>
/// <param name="saved">The format and the start that a new file gets.</param>
/// <param name="opened">When this process began or took over the recording.</param>
/// <param name="folder">Where the file is.</param>
/// <param name="reports">Tells the call and the log, and names the call.</param>
internal sealed class TalkWriter(SavedTalkRecording saved, ClockSnapshot opened, RecordingFolder folder, RecordingReports reports)
{
    /// <summary>The newest audio is not written yet, so that a packet may come this late.</summary>
    public const int HoldMs = 300;

    /// <summary>Each hold, pause and transfer ends a feed. This bounds their memory while the disk hangs.</summary>
    private const int MaxFeeds = 32;
    private const int FrameMs = RecordingFile.FrameMs;

    private readonly Lock _gate = new();
    private readonly List<TalkFeed> _newFeeds = [];
    private volatile Ending? _ending;

    // These belong to Write.
    private OpenFile? _open;
    private string? _diskError;

    public RecordingReports Reports => reports;

    public bool IsOpus => saved.Format == RecordingFormat.Opus;

    public bool IsEnding => _ending is not null;

    public void Add(TalkFeed feed)
    {
        lock (_gate)
        {
            if (_newFeeds.Count >= MaxFeeds && _newFeeds.FindLastIndex(other => other.Tap.IsClosed) is var index && index >= 0)
                _newFeeds.RemoveAt(index);
            _newFeeds.Add(feed);
        }
    }

    /// <summary>Only the first call counts.</summary>
    public void End(long atMs, bool isComplete)
    {
        lock (_gate)
            _ending ??= new(atMs, isComplete);
    }

    /// <summary>Brings the file up to date. Returns false once the recording is over.</summary>
    public bool Write(long nowMs)
    {
        var ending = _ending;
        try
        {
            folder.DemandSpace(nowMs);
            _open ??= Open();
            var longest = folder.Options.MaxMinutes * 60_000L / FrameMs;
            var frames = ((ending is null ? nowMs - HoldMs : ending.AtMs + FrameMs - 1) - _open.OriginMs) / FrameMs;
            TakeNewFeeds(_open.Tracks);
            _open.Tracks.WriteUntil(Math.Min(frames, longest));
            reports.Written(_open.Tracks);
            if (frames >= longest && ending is null)
            {
                reports.ReachedLongest(folder.Options.MaxMinutes);
                ending = new(nowMs, IsComplete: true);
            }
        }
        catch (Exception error) when (IsFromDisk(error))
        {
            _diskError = error.Message;
            reports.DiskFailed(error.Message);
        }
        catch (Exception bug)
        {
            reports.Bug(bug);
            ending ??= new(nowMs, IsComplete: true);
        }

        if (ending is not null)
            Finish(ending.IsComplete);
        return ending is null;
    }

    // .NET gives ArgumentOutOfRangeException for a file that is larger than the file system or a ulimit allows.
    private static bool IsFromDisk(Exception error) =>
        error is IOException or UnauthorizedAccessException or ArgumentOutOfRangeException { ParamName: "value" };

    private OpenFile Open()
    {
        var startedAt = DateTimeOffset.FromUnixTimeMilliseconds(new DateTimeOffset(saved.Start.Utc.Ticks, TimeSpan.Zero).ToUnixTimeMilliseconds());
        var (file, path) = folder.Open(reports.Uuid, saved.Format, saved.SampleRate, startedAt);

        // A file is older than the saved start if the call was recorded before. A clock that was set back must not make audio overlap.
        var elapsedMs = opened.MsSince(saved.Start) + (long)(startedAt - file.StartedAt).TotalMilliseconds;
        var originMs = opened.UptimeMs - Math.Max(elapsedMs, (file.Frames - 1) * FrameMs);
        reports.Started(file.Describe(path));
        return new(file, path, originMs, new TalkTracks(file, originMs, opened.UptimeMs));
    }

    private void TakeNewFeeds(TalkTracks tracks)
    {
        lock (_gate)
        {
            var count = Math.Min(_newFeeds.Count, MaxFeeds - tracks.Count);
            for (var i = 0; i < count; i++)
                tracks.Add(_newFeeds[i]);
            _newFeeds.RemoveRange(0, count);
        }
    }

    private void Finish(bool isComplete)
    {
        if (_open is not var (file, path, _, tracks))
        {
            reports.Ended(isComplete ? new TalkRecordingEvent.Failed($"The call was not recorded. {_diskError}".TrimEnd()) : null);
            return;
        }

        try
        {
            using (file)
            {
                tracks.Dispose();
                file.Finish();
                if (isComplete)
                    file.FlushToDisk();
            }
        }
        catch (Exception error) when (IsFromDisk(error))
        {
            reports.DiskFailed(error.Message);
        }

        reports.Ended(isComplete ? new TalkRecordingEvent.Completed(file.Describe(path)) : null);
    }

    private sealed record Ending(long AtMs, bool IsComplete);

    private sealed record OpenFile(RecordingFile File, string Path, long OriginMs, TalkTracks Tracks);
}
