using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Moh.Audio.Recording;
using Moh.Core;
using Moh.Media.Recording;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Media.Recording;

/// <summary>A recorder on a fake clock and disk, with phones that send to it. All times are milliseconds since the start.</summary>
internal sealed class SimulatedTalk : IDisposable
{
    public const int StepMs = 10;

    public static readonly Guid Uuid = Guid.Parse("0199aaaa-0000-7000-8000-000000000001");

    private readonly FakeTimeProvider time = new();
    private readonly List<SimulatedPhone> phones = [];
    private readonly SignallingLoop loop;
    private readonly RecordingOptions options;
    private readonly IRecordingDisk disk;

    public SimulatedTalk(RecordingOptions? options = null, IRecordingDisk? disk = null)
    {
        this.disk = disk ?? Disk;
        this.options = options ?? new("/recordings");
        loop = new(time, NullLoggerFactory.Instance);
        Recorder = NewRecorder();
        Caller = NewPhone(500);
        Operator = NewPhone(1000);
    }

    public MemoryDisk Disk { get; } = new();

    public MemoryLog Log { get; } = new();

    public TalkRecorder Recorder { get; private set; }

    public ITalkRecording Recording { get; private set; } = null!;

    public List<TalkRecordingEvent> Events { get; } = [];

    public List<string> Warnings => [.. Events.OfType<TalkRecordingEvent.Warning>().Select(warning => warning.Text)];

    public SimulatedPhone Caller { get; }

    public SimulatedPhone Operator { get; }

    public long NowMs { get; private set; }

    /// <summary>While this is false, no thread is free to write.</summary>
    public bool Writes { get; set; } = true;

    public MemoryStream File => Assert.Single(Disk.Files).Value;

    public SimulatedPhone NewPhone(int hertz)
    {
        phones.Add(new(hertz));
        return phones[^1];
    }

    public void Start(RecordingFormat format = RecordingFormat.Wav)
    {
        Recording = Recorder.Open(Uuid, format, [Caller.Codec, Operator.Codec], Events.Add);
        Recording.Connect(Caller.Stream, [Operator.Stream]);
    }

    /// <summary>A new process takes the recording over. The old one does nothing more, as after a crash.</summary>
    public void Restart(long atMs)
    {
        var saved = Recording.Save();
        phones.ForEach(phone => phone.Stream.Taps.Clear());
        Recorder = NewRecorder();
        RunUntil(atMs);
        Recording = Recorder.Reopen(Uuid, saved, Events.Add);
        Recording.Connect(Caller.Stream, [Operator.Stream]);
    }

    public void RunUntil(long endMs)
    {
        while (NowMs < endMs)
        {
            NowMs += StepMs;
            time.Advance(TimeSpan.FromMilliseconds(StepMs));
            foreach (var phone in phones)
                phone.RunUntil(NowMs);
            if (NowMs % WriteSchedule.TickMs == 0)
                Tick();
        }
    }

    public void Tick()
    {
        Recorder.Schedule.Tick();
        while (Writes && Recorder.Schedule.WriteNext())
            loop.RunPending();
        loop.RunPending();
    }

    public StereoAudio CloseAt(long endMs)
    {
        RunUntil(endMs);
        Recording.Close();
        Tick();
        return StereoAudio.Read(File);
    }

    public void Dispose() => loop.Dispose();

    private TalkRecorder NewRecorder() => new(options, disk, loop, Log.CreateLogger(TalkRecorder.LogCategory), hasThreads: false);
}
