using Microsoft.Extensions.Logging;
using Moh.Audio.Codecs;
using Moh.Audio.Recording;
using Moh.Core;
using Moh.Media.Streams;

namespace Moh.Media.Recording;

/// <summary>What the recordings are doing now.</summary>
/// <param name="Active">Those whose files are not finished.</param>
/// <param name="Failing">Those of them that cannot be written now.</param>
/// <param name="Error">Why one of these cannot.</param>
/// <param name="Troubled">All since the start that have had a warning or have failed.</param>
public sealed record RecorderStatus(int Active, int Failing, string? Error, long Troubled);

/// <summary>
/// Records talks to files. The pacing threads copy packets into taps, and writing threads decode them and add them to the files a few times a
/// second. Until the first recording it has no thread and has not touched the disk.
/// </summary>
public sealed class TalkRecorder : ITalkRecorder, IDisposable
{
    public const string LogCategory = "Moh.Recording";

    private readonly RecordingFolder _folder;
    private readonly SignallingLoop _loop;
    private readonly TimeProvider _time;
    private readonly RecorderLog _log;
    private readonly WritingThreads? _threads;

    public TalkRecorder(RecordingOptions options, SignallingLoop loop, ILoggerFactory logs)
        : this(options, new RecordingDisk(), loop, logs.CreateLogger(LogCategory), hasThreads: true)
    {
    }

    /// <summary>Without threads, a test turns the <see cref="Schedule"/> by hand.</summary>
    internal TalkRecorder(RecordingOptions options, IRecordingDisk disk, SignallingLoop loop, ILogger log, bool hasThreads)
    {
        _folder = new(disk, options);
        _loop = loop;
        _time = loop.Time;
        _log = new(log, _time);
        Schedule = new(_log, NowMs);
        _threads = hasThreads ? new(Schedule) : null;
    }

    public RecordingOptions Options => _folder.Options;

    /// <summary>How many files the calls leave to recordings now. Any thread may call it.</summary>
    public Func<long> MostFiles
    {
        get => Schedule.MostFiles;
        set => Schedule.MostFiles = value;
    }

    /// <summary>Any thread may read it.</summary>
    public RecorderStatus Status
    {
        get
        {
            var writers = Schedule.Writers();
            var errors = writers.Select(writer => writer.Reports.Error).OfType<string>().ToList();
            return new(writers.Count, errors.Count, errors.FirstOrDefault(), _log.Troubled);
        }
    }

    internal WriteSchedule Schedule { get; }

    internal TimeSpan LongestStop { get; init; } = TimeSpan.FromSeconds(5);

    public ITalkRecording Open(Guid uuid, RecordingFormat? format, IEnumerable<Codec?> codecs, Action<TalkRecordingEvent> report)
    {
        var rate = codecs.Any(codec => codec?.SampleRate > 8000) ? 16000 : 8000;
        var chosen = format ?? Options.Format;
        if (chosen == RecordingFormat.Opus && Schedule.Writers().Count(writer => writer.IsOpus) >= Options.MaxOpusCalls)
            chosen = RecordingFormat.Wav;
        return Reopen(uuid, new(chosen, rate, Now(), IsPaused: false), report);
    }

    public ITalkRecording Reopen(Guid uuid, SavedTalkRecording saved, Action<TalkRecordingEvent> report)
    {
        TalkRecording? recording = null;
        var reports = new RecordingReports(uuid, _log, Deliver);
        var writer = new TalkWriter(saved, Now(), _folder, reports);
        recording = new(writer, saved, NowMs);
        if (WhyNot() is { } error)
        {
            recording.Disconnect();
            reports.Ended(new TalkRecordingEvent.Failed($"The call was not recorded: {error}."));
            return recording;
        }

        Schedule.Add(writer);
        _threads?.Wake();
        return recording;

        void Deliver(TalkRecordingEvent happened) => _loop.Post(() =>
        {
            if (happened is TalkRecordingEvent.Completed or TalkRecordingEvent.Failed)
                recording!.Disconnect();
            report(happened);
        });
    }

    /// <summary>Writes all that has been recorded, and leaves open recordings to the next process. It waits at most 5 s for the disk.</summary>
    public void Dispose()
    {
        foreach (var writer in Schedule.Writers())
            writer.End(NowMs(), isComplete: false);
        if (_threads is null)
            return;
        _threads.Stop(LongestStop);
        if (Schedule.Count > 0)
            _log.Unwritten(Schedule.Count);
    }

    private string? WhyNot()
    {
        if (Schedule.Count >= Options.MaxCalls)
            return $"{Options.MaxCalls} calls are being recorded, which is Recording:MaxCalls";
        if (Schedule.Count >= MostFiles())
            return "calls need the server's last open files. Raise the limit with ulimit -n, or LimitNOFILE under systemd";
        return Options.Error;
    }

    private long NowMs() => _time.GetTimestamp() / (_time.TimestampFrequency / 1000);

    private ClockSnapshot Now() => ClockSnapshot.Now with { Utc = _time.GetUtcNow().UtcDateTime, UptimeMs = NowMs() };
}
