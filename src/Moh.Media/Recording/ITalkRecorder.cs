using Moh.Audio.Codecs;
using Moh.Audio.Recording;
using Moh.Media.Streams;

namespace Moh.Media.Recording;

/// <summary>Records talks to files. The signalling loop calls it, and no member here or in <see cref="ITalkRecording"/> blocks.</summary>
public interface ITalkRecorder
{
    /// <summary>
    /// Begins a call's recording, with nobody connected. If the call has a file already, even a completed one, the recording goes on in that
    /// file, and the time between is silence.
    /// </summary>
    /// <param name="uuid">The call, which names the file.</param>
    /// <param name="format">Null stands for the server's default.</param>
    /// <param name="codecs">Those of the parties, as far as they are known. If any is wideband, so is the file.</param>
    /// <param name="report">Runs later on the signalling loop with the recording's events in order, even after the call has ended.</param>
    ITalkRecording Open(Guid uuid, RecordingFormat? format, IEnumerable<Codec?> codecs, Action<TalkRecordingEvent> report);

    /// <summary>As <see cref="Open"/>, after a restart or on another node. A recording that was paused stays paused.</summary>
    ITalkRecording Reopen(Guid uuid, SavedTalkRecording saved, Action<TalkRecordingEvent> report);
}

/// <summary>One call's recording. Its file grows with the clock, and holds silence wherever nobody is recorded.</summary>
public interface ITalkRecording
{
    bool IsPaused { get; }

    /// <summary>
    /// Says whose audio is recorded from now on. A stream that stays on its channel is not interrupted, and one that is left out is cut off
    /// at once. For hold, pass null and an empty list.
    /// </summary>
    /// <param name="left">The <c>Stream</c> of the caller's endpoint.</param>
    /// <param name="right">The streams of all whom the caller hears. They are mixed.</param>
    void Connect(IMediaStream? left, IReadOnlyList<IMediaStream> right);

    /// <summary>Nothing that arrives from now until <see cref="Unpause"/> is kept, whoever is connected meanwhile.</summary>
    void Pause();

    /// <summary>Ends a pause. The next quarter of a second stays silent, since it may hold a word or a tone that was still on its way.</summary>
    void Unpause();

    /// <summary>What <see cref="ITalkRecorder.Reopen"/> needs. It changes only with <see cref="IsPaused"/>.</summary>
    SavedTalkRecording Save();

    /// <summary>Ends the recording. <see cref="TalkRecordingEvent.Completed"/> or <see cref="TalkRecordingEvent.Failed"/> follows.</summary>
    void Close();

    /// <summary>
    /// Writes what has been recorded and reports no completion, since another node or process goes on with the call. A server that stops
    /// does this to all its recordings.
    /// </summary>
    void Leave();
}

/// <summary>A part of the saved call, so later releases must read it.</summary>
public sealed record SavedTalkRecording(RecordingFormat Format, int SampleRate, ClockSnapshot Start, bool IsPaused);

/// <summary>
/// A recording reports <see cref="Started"/> at most once, other events at any time, and at last <see cref="Completed"/> or <see cref="Failed"/>.
/// </summary>
public abstract record TalkRecordingEvent
{
    /// <summary>The file exists. A recording that goes on in an existing file reports this again.</summary>
    public sealed record Started(RecordedFile File) : TalkRecordingEvent;

    /// <summary>Some audio is or may be missing, and the recording goes on. The text is a whole statement, for the call's warnings.</summary>
    public sealed record Warning(string Text) : TalkRecordingEvent;

    /// <summary>Nothing can be written now, and the recorder keeps trying. It is slow if a write has not returned, and may yet succeed.</summary>
    public sealed record Stalled(bool IsSlow) : TalkRecordingEvent;

    /// <summary>A write has succeeded after <see cref="Stalled"/>.</summary>
    public sealed record Recovered : TalkRecordingEvent;

    /// <summary>Somebody has deleted the call's recording, so nothing more of that call can be kept.</summary>
    public sealed record Deleted : TalkRecordingEvent;

    /// <summary>The file is finished: after <see cref="ITalkRecording.Close"/>, or by itself at one of the server's limits.</summary>
    public sealed record Completed(RecordedFile File) : TalkRecordingEvent;

    /// <summary>The recording is over, and could not write a file. The text is a whole statement, for the call's warnings.</summary>
    public sealed record Failed(string Text) : TalkRecordingEvent;
}
