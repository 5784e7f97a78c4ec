using Moh.Calls;
using Moh.Core.CallRecords;
using Moh.Media.Recording;
using Moh.Media.Sessions;

namespace Moh.CallCentre.Recording;

/// <summary>One call's file: opens it, feeds it and closes it, any number of times, and puts the recorder's warnings in the call's record.</summary>
/// <param name="call">The call.</param>
/// <param name="recorder">Null on a server that cannot record.</param>
/// <param name="ended">Hears that the recorder has ended the recording by itself, with true for a failure.</param>
internal sealed class RecordingFile(Call call, ITalkRecorder? recorder, Action<bool> ended)
{
    private ITalkRecording? _open;

    public bool IsOpen => _open is not null;

    /// <summary>Null until the file has been opened, by this process or by an earlier one.</summary>
    public SavedTalkRecording? Saved { get; set; }

    /// <summary>False, after a warning, if the server cannot record.</summary>
    public bool TryOpen()
    {
        if (recorder is null)
        {
            call.Timeline.Warn(WarningKind.Recording, "the call is not recorded, because this server cannot record");
            return false;
        }

        ITalkRecording? opened = null;
        opened = Saved is null
            ? recorder.Open(call.Id, format: null, [.. call.Legs.Select(leg => leg.Route?.Codec)], Report)
            : recorder.Reopen(call.Id, Saved, Report);
        _open = opened;
        Saved = opened.Save();
        return true;

        void Report(TalkRecordingEvent happened) => call.RunNext(() => Handle(opened!, happened));
    }

    /// <summary>Records <paramref name="left"/> and all whom that party hears, or for null nobody.</summary>
    public void Feed(MediaEndpoint? left, bool isPaused)
    {
        if (_open is null)
            return;
        if (isPaused && !_open.IsPaused)
            _open.Pause();

        var heard = call.AudioPaths().Where(path => path.Listener == left && !path.Talker.IsDisposed);
        _open.Connect(left?.Stream, [.. heard.Select(path => path.Talker.Stream).Distinct()]);

        if (!isPaused && _open.IsPaused)
            _open.Unpause();
        Saved = _open.Save();
    }

    public void Close()
    {
        _open?.Close();
        _open = null;
    }

    /// <summary>Another process goes on with the file.</summary>
    public void Leave()
    {
        _open?.Leave();
        _open = null;
    }

    private void Handle(ITalkRecording source, TalkRecordingEvent happened)
    {
        if (happened is TalkRecordingEvent.Warning warning)
            call.Timeline.Warn(WarningKind.Recording, warning.Text);
        if (happened is TalkRecordingEvent.Failed failed)
            call.Timeline.Warn(WarningKind.Recording, failed.Text);
        if (source != _open || happened is not (TalkRecordingEvent.Failed or TalkRecordingEvent.Completed))
            return;

        _open.Connect(left: null, []);
        _open = null;
        ended(happened is TalkRecordingEvent.Failed);
    }
}
