using Moh.Audio.Codecs;
using Moh.Audio.Recording;
using Moh.Media.Recording;
using Moh.Media.Streams;

namespace Moh.UnitTests.Calls.Rig;

/// <summary>Recordings of talks that write nothing, remember what they were told, and report what the test gives them.</summary>
internal sealed class FakeTalkRecorder : ITalkRecorder
{
    public List<FakeTalkRecording> Opened { get; } = [];

    public ITalkRecording Open(Guid uuid, RecordingFormat? format, IEnumerable<Codec?> codecs, Action<TalkRecordingEvent> report)
    {
        var rate = codecs.Any(codec => codec?.SampleRate > 8000) ? 16000 : 8000;
        Opened.Add(new(uuid, new(format ?? RecordingFormat.Wav, rate, new(DateTime.UnixEpoch, null, 0), IsPaused: false), report));
        return Opened[^1];
    }

    public ITalkRecording Reopen(Guid uuid, SavedTalkRecording saved, Action<TalkRecordingEvent> report)
    {
        Opened.Add(new(uuid, saved, report) { IsReopened = true });
        return Opened[^1];
    }
}

internal sealed class FakeTalkRecording(Guid uuid, SavedTalkRecording saved, Action<TalkRecordingEvent> report) : ITalkRecording
{
    public Guid Uuid => uuid;

    public bool IsReopened { get; init; }

    public IMediaStream? Left { get; private set; }

    public IReadOnlyList<IMediaStream> Right { get; private set; } = [];

    public bool IsPaused { get; private set; } = saved.IsPaused;

    public bool IsClosed { get; private set; }

    public bool IsLeft { get; private set; }

    /// <summary>The streams whose audio would be in the file now.</summary>
    public IReadOnlyList<IMediaStream> Recorded => IsPaused || IsClosed || IsLeft ? [] : [.. Right.Prepend(Left).OfType<IMediaStream>()];

    /// <summary>A file of 4 s, for the events.</summary>
    public RecordedFile File => new($"/recordings/{uuid}.wav", saved.Format, saved.SampleRate, saved.Start.Utc, TimeSpan.FromSeconds(4), 128_000);

    public void Connect(IMediaStream? left, IReadOnlyList<IMediaStream> right)
    {
        Left = left;
        Right = [.. right];
    }

    public void Pause() => IsPaused = true;

    public void Unpause() => IsPaused = false;

    public SavedTalkRecording Save() => saved with { IsPaused = IsPaused };

    public void Close() => IsClosed = true;

    public void Leave() => IsLeft = true;

    public void Report(TalkRecordingEvent happened) => report(happened);
}
