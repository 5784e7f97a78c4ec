using Moh.Calls;
using Moh.Core.CallRecords;
using Moh.Media.Recording;
using Moh.Media.Sessions;

namespace Moh.CallCentre.Recording;

/// <summary>One call's file: opens it, feeds it and closes it, any number of times, and puts the recorder's warnings in the call's record.</summary>
/// <param name="call">The call.</param>
/// <param name="recorder">Null on a server that cannot record.</param>
/// <param name="changed">Hears that the recording has stalled, has recovered, has been deleted, or has ended by itself.</param>
internal sealed class RecordingFile(Call call, ITalkRecorder? recorder, Action<TalkRecordingEvent> changed)
{
    private ITalkRecording? _open;
    private TalkRecordingEvent.Stalled? _stall;
    private bool _hasNoFileYet;

    public bool IsOpen => _open is not null;

    /// <summary>Whether it is open, and nothing can be written now.</summary>
    public bool IsStalled => IsOpen && _stall is not null;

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

        _stall = null;
        _hasNoFileYet |= Saved is null;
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

    /// <summary>The recorder's last event may come after the call's record is finished, so the record gets what is known now.</summary>
    public void Close()
    {
        if (IsStalled)
            call.Timeline.Warn(WarningKind.Recording, DescribeStalledEnd());
        _open?.Close();
        _open = null;
    }

    /// <summary>Another process goes on with the file.</summary>
    public void Leave()
    {
        _open?.Leave();
        _open = null;
    }

    private string DescribeStalledEnd()
    {
        if (_stall!.IsSlow)
            return "The recording ended while a write was waiting for the disk, so audio may be missing.";
        return _hasNoFileYet
            ? "The call was not recorded, because its file could not be written."
            : "The end of the recording is missing, because it could not be written.";
    }

    private void Handle(ITalkRecording source, TalkRecordingEvent happened)
    {
        switch (happened)
        {
            case TalkRecordingEvent.Started:
                _hasNoFileYet = false;
                return;
            case TalkRecordingEvent.Warning warning:
                call.Timeline.Warn(WarningKind.Recording, warning.Text);
                return;
            case TalkRecordingEvent.Failed failed:
                call.Timeline.Warn(WarningKind.Recording, failed.Text);
                break;
            case TalkRecordingEvent.Deleted:
                call.Timeline.Warn(WarningKind.Recording, "The recording was deleted, so the rest of the call is not recorded.");
                _stall = null;
                Close();
                changed(happened);
                return;
        }

        if (source != _open)
            return;
        _stall = happened as TalkRecordingEvent.Stalled;
        if (happened is TalkRecordingEvent.Recovered)
            call.Timeline.Add(TimelineKind.Recording, "the recording is being written again");
        if (happened is TalkRecordingEvent.Failed or TalkRecordingEvent.Completed)
        {
            _open.Connect(left: null, []);
            _open = null;
        }

        changed(happened);
    }
}
