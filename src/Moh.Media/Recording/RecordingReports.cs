using Moh.Audio.Recording;

namespace Moh.Media.Recording;

/// <summary>Turns what happens to one recording into its events, in order and with each kind of warning only once. Any thread may use it.</summary>
internal sealed class RecordingReports(Guid uuid, RecorderLog log, Action<TalkRecordingEvent> report)
{
    private readonly Lock _gate = new();
    private readonly HashSet<Kind> _warned = [];
    private TalkRecordingEvent.Stalled? _stall;
    private bool _isEnded;

    private enum Kind
    {
        Disk,
        Behind,
        Overflow,
        LeftCodec,
        RightCodec,
        Longest,
        FileLimit,
        Bug,
    }

    public Guid Uuid => uuid;

    /// <summary>Why the file is not being written now, or null.</summary>
    public string? Error { get; private set; }

    public void Started(RecordedFile file)
    {
        lock (_gate)
            report(new TalkRecordingEvent.Started(file));
    }

    public void Written(TalkTracks tracks)
    {
        Error = null;
        SetStall(null);
        if (tracks.HasLostPackets)
            Warn(Kind.Overflow, "Some audio is missing from the recording, because it could not be written in time.");
        if (tracks.Errors.Left is { } left)
            Warn(Kind.LeftCodec, $"The caller's channel of the recording is silent: {left}.");
        if (tracks.Errors.Right is { } right)
            Warn(Kind.RightCodec, $"The operator's channel of the recording is silent: {right}.");
    }

    public void DiskFailed(string error)
    {
        Error = error;
        Warn(Kind.Disk, $"The recording cannot be written. {error}");
        SetStall(new(IsSlow: false));
    }

    public void FellBehind(int seconds)
    {
        Error = $"A write has waited for more than {seconds} s: the disk is slow or hangs, or the CPU is overloaded.";
        Warn(Kind.Behind, $"The recording cannot be written. {Error}");
        SetStall(new(IsSlow: true));
    }

    public void ReachedLongest(int minutes) => Warn(Kind.Longest, $"The recording ended after {minutes} minutes, which is Recording:MaxMinutes.");

    public void ReachedFileLimit() => Warn(Kind.FileLimit, "The recording ended early, because calls need the server's last open files.");

    public void Bug(Exception bug)
    {
        log.Bug(uuid, bug);
        Warn(Kind.Bug, "The recording ended early, because of a bug in Moh.");
    }

    /// <param name="last">Null if the recording is left to another process.</param>
    public void Ended(TalkRecordingEvent? last)
    {
        lock (_gate)
        {
            if (_isEnded)
                return;
            _isEnded = true;
            if (last is TalkRecordingEvent.Failed failed)
                log.Trouble(uuid, nameof(TalkRecordingEvent.Failed), failed.Text, isFirst: _warned.Count == 0);
            if (last is not null)
                report(last);
        }
    }

    private void SetStall(TalkRecordingEvent.Stalled? stall)
    {
        lock (_gate)
        {
            if (_isEnded || stall == _stall)
                return;
            _stall = stall;
            report(stall is null ? new TalkRecordingEvent.Recovered() : stall);
        }
    }

    private void Warn(Kind kind, string text)
    {
        lock (_gate)
        {
            if (_isEnded || !_warned.Add(kind))
                return;
            log.Trouble(uuid, $"{kind}", text, isFirst: _warned.Count == 1);
            report(new TalkRecordingEvent.Warning(text));
        }
    }
}
