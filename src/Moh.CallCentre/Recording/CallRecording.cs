using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Recording;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Recording;

/// <summary>
/// Decides whether one call is recorded now, from step to step and from queue to queue. Each event changes <see cref="SavedRecording"/>, and
/// <see cref="Review"/> then makes the file, the sounds and the status agree with that. Call every method inside <see cref="Call.Run(Action)"/>.
/// </summary>
public sealed class CallRecording : CallAttachment
{
    private readonly IRecordedCall _recorded;
    private readonly Random _random;
    private readonly RecordingFile _file;
    private readonly RecordingSounds _sounds;
    private readonly RecordingKeys _keys;
    private SavedRecording _state;
    private LoopTimer? _pauseTimer;
    private bool _hasFailed;
    private bool _isReviewDue;
    private bool _isStopped;

    /// <param name="recorded">The call.</param>
    /// <param name="recorder">Null on a server that cannot record.</param>
    /// <param name="random">Chooses the calls of a queue that records a share.</param>
    /// <param name="saved">What another process has saved of this call, if one has.</param>
    public CallRecording(IRecordedCall recorded, ITalkRecorder? recorder, Random random, SavedRecording? saved = null)
    {
        _recorded = recorded;
        _random = random;
        _state = saved ?? new();
        _file = new RecordingFile(recorded.Call, recorder, FileChanged) { Saved = saved?.File };
        _sounds = new RecordingSounds(recorded);
        _keys = new RecordingKeys(this, recorded, _sounds);

        // The file is opened even if no talk follows, so that it is completed when the call ends.
        if (saved is { IsFileOpen: true, File: not null })
            _hasFailed = !_file.TryOpen();

        // Screens and hooks have heard of the status from the process that saved it.
        Status = saved is null ? null : PresentStatus();
    }

    /// <summary>Null for a call that is not recorded, and has not been.</summary>
    public RecordingStatus? Status { get; private set; }

    public bool IsPaused => _state.PausedAt is not null;

    public bool IsOptedOut => _state.IsOptedOut;

    /// <summary>Whether the recording was deleted during the call, which is then recorded no more.</summary>
    public bool IsDeleted => _state.IsDeleted;

    /// <summary>Whether the present queue's <c>record</c> setting takes this call.</summary>
    public bool IsChosenByQueue => Rules.Percent == CallShare.All || _state.Draw < Rules.Percent;

    /// <summary>Whether the call's talks are to be recorded, apart from a pause.</summary>
    public bool IsWanted => !IsOptedOut && (_state.IsStarted ?? IsChosenByQueue);

    private Call Call => _recorded.Call;

    private RecordingRules Rules => _recorded.Rules;

    private bool OwesNotice => Rules.Notice is not null && _state.NoticeHeardOn != Call.CallerLeg?.CallId;

    /// <summary>The party on the left channel, unless the talk is on hold.</summary>
    private Leg? ConnectedCaller => Call.Talk?.ConnectedCaller;

    /// <summary>Null for a call that neither a queue's settings nor a command has given one.</summary>
    public static CallRecording? Of(Call call) => call.Attachments.Count == 0 ? null : call.Attachments.OfType<CallRecording>().FirstOrDefault();

    public SavedRecording Save() => _state with { File = _file.Saved, IsFileOpen = _file.IsOpen };

    /// <summary>This call takes over a place or a talk from another call, and with it the share, a start or stop, a pause and an opt-out.</summary>
    public void Inherit(SavedRecording other)
    {
        if (other.IsOptedOut && !IsOptedOut)
            Call.Timeline.Add(TimelineKind.Recording, "the opt-out of the call before holds for this call too");
        if (other.PausedAt is not null && !IsPaused)
            Call.Timeline.Add(TimelineKind.Recording, "the recording is paused, as it was in the call before");
        Change(_state with
        {
            Draw = other.Draw ?? _state.Draw,
            IsStarted = other.IsStarted ?? _state.IsStarted,
            IsOptedOut = IsOptedOut || other.IsOptedOut,
            PausedAt = _state.PausedAt ?? other.PausedAt,
        });
    }

    /// <summary>The notice that the caller should hear now, or null. Many networks play no early media, so it waits for the answer.</summary>
    public string? DueNotice()
    {
        var isDue = OwesNotice && !IsOptedOut && !IsDeleted && (IsWanted || Rules.MayRecord) && Call.CallerLeg is { IsConfirmed: true };
        return isDue && CanPlayNotice() ? Rules.Notice : null;
    }

    public void NoticeHeard() =>
        Change(_state with { NoticeHeardOn = Call.CallerLeg!.CallId }, OwesNotice ? "the caller heard the recording notice to its end" : null);

    /// <summary>Here and in the other commands, <paramref name="by"/> names who acts, for the call's record. An opt-out outranks a start.</summary>
    public void Start(string by)
    {
        if (IsOptedOut || IsDeleted)
            return;
        _hasFailed = false;
        Change(_state with { IsStarted = true }, _state.IsStarted == true ? null : $"{by} started the recording");
    }

    public void StopRecording(string by) =>
        Change(_state with { IsStarted = false }, _state.IsStarted == false ? null : $"{by} stopped the recording");

    /// <summary>A second pause makes the queue's longest pause count from now.</summary>
    public void Pause(string by)
    {
        _sounds.FollowPause(OperatorWithPauseKey(), isNewPause: true);
        Change(_state with { PausedAt = Call.Clock.Now }, IsPaused ? null : $"{by} paused the recording");
    }

    public void Resume(string by) => Change(_state with { PausedAt = null }, IsPaused ? $"{by} resumed the recording" : null);

    /// <summary>Makes everything agree with the call's talk, its queue's settings and the commands so far.</summary>
    public void Review()
    {
        _isReviewDue = false;
        if (_isStopped)
            return;
        if (_state.Draw is null && Rules.Percent is > 0 and < CallShare.All)
            _state = _state with { Draw = _random.Next(CallShare.All) };

        FollowPause();
        OpenOrClose();
        Rerouted();

        var isConnected = ConnectedCaller is not null;
        if (isConnected && IsWanted && DueNotice() is { } notice)
            _sounds.SayNotice(notice, NoticeHeard);

        // The beep goes on while the file is stalled, since the audio is kept for when the disk recovers.
        _sounds.FollowBeep(isConnected && IsWanted && !IsPaused && !OwesNotice && _file.IsOpen);
        Call.SetAudioPrivate(IsPaused || IsOptedOut);
        ReportStatus();
    }

    /// <summary>A transfer ends one talk and begins the next in one piece of work, so the review comes after that work.</summary>
    public override void Follow(Talk? talk)
    {
        if (_isReviewDue)
            return;
        _isReviewDue = true;
        Call.RunNext(Review);
    }

    public override void Rerouted() => _file.Feed(IsWanted && !OwesNotice ? ConnectedCaller?.Media : null, IsPaused);

    public override bool TryHandle(LegEvent happened)
    {
        if (happened is LegStarted or LegConfirmed or LegEnded)
            Follow(Call.Talk);
        return happened is DigitReceived received && _keys.TryHandle(received.Leg, received.Digit);
    }

    public override bool WantsDigitsFrom(Leg leg) => _keys.WantsDigitsFrom(leg);

    public override void Release() => _file.Leave();

    public override void Stop()
    {
        _isStopped = true;
        _pauseTimer?.Cancel();
        _sounds.Stop();
        _file.Close();
    }

    internal void OptOut() => Change(_state with { IsOptedOut = true }, "the caller opted out of recording");

    private void Change(SavedRecording next, string? story = null)
    {
        _state = next;
        if (story is not null)
            Call.Timeline.Add(TimelineKind.Recording, story);
        Review();
    }

    private bool CanPlayNotice() =>
        _recorded.Prompt(Rules.Notice!, isForCaller: true) is [var notice]
        && Call.CallerLeg?.Route is { } route && notice.Codecs.Contains(route.Codec);

    private Leg? OperatorWithPauseKey() => Rules.PauseKey is null ? null : _keys.Operator;

    private void FollowPause()
    {
        _pauseTimer?.Cancel();
        _sounds.FollowPause(IsPaused ? OperatorWithPauseKey() : null, isNewPause: false);
        if (_state.PausedAt is not { } since)
            return;

        _recorded.HideDigits();
        if (Rules.LongestPause > TimeSpan.Zero)
        {
            _pauseTimer ??= Call.NewTimer(PauseExpired);
            _pauseTimer.Set(since + Rules.LongestPause - Call.Clock.Now);
        }
    }

    private void PauseExpired()
    {
        Change(_state with { PausedAt = null }, "the recording resumed, since the pause had lasted as long as record_pause_seconds allows");
        if (Status == RecordingStatus.Recording && _keys.Operator is { } leg)
            _sounds.Say(leg, RecordingRules.ResumedPrompt);
    }

    private void OpenOrClose()
    {
        // The file stays open in a menu and in line, since the next talk may be recorded again.
        var isOver = IsOptedOut || _state.IsStarted == false || (Call.Talk is null ? !Call.IsCallerOnLine : !IsWanted);
        if (_file.IsOpen && isOver)
        {
            _file.Close();
            if (!IsWanted && !IsOptedOut && _state.IsStarted is null)
                Call.Timeline.Add(TimelineKind.Recording, "the recording stopped, since no queue's setting records this talk");
        }

        if (_file.IsOpen || isOver || !IsWanted || IsPaused || IsDeleted || _hasFailed || Call.Talk is null)
            return;
        if (OwesNotice && !CanPlayNotice())
            Call.Timeline.Warn(WarningKind.Recording, "the talk is not recorded, because the recording notice cannot be played");
        if (OwesNotice)
            return;

        _hasFailed = !_file.TryOpen();
        if (!_hasFailed)
            Call.Timeline.Add(TimelineKind.Recording, "the recording began");
    }

    private void FileChanged(TalkRecordingEvent happened)
    {
        _hasFailed |= happened is TalkRecordingEvent.Failed;
        if (happened is TalkRecordingEvent.Completed)
            Change(_state with { IsStarted = false }, "the recording stopped at one of the server's limits");
        else if (happened is TalkRecordingEvent.Deleted)
            Change(_state with { IsDeleted = true });
        else
            Review();
    }

    private RecordingStatus? PresentStatus()
    {
        if (IsOptedOut)
            return RecordingStatus.OptedOut;
        if (IsPaused)
            return RecordingStatus.Paused;
        if (!IsWanted)
            return _file.Saved is null && _state.IsStarted is null ? null : RecordingStatus.Stopped;
        if (_hasFailed || IsDeleted || _file.IsStalled || (OwesNotice && Call.Talk is not null && !CanPlayNotice()))
            return RecordingStatus.Failed;
        return _file.IsOpen && !OwesNotice ? RecordingStatus.Recording : RecordingStatus.Pending;
    }

    private void ReportStatus()
    {
        var before = Status;
        Status = PresentStatus();

        // A new caller's first event is that of entering the queue, which shows the status too.
        if (Status != before && Call.State != CallState.Starting)
            _recorded.StatusChanged();
    }
}
