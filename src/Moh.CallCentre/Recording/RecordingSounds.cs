using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Recording;

/// <summary>What the parties of a talk hear of its recording: a late notice, the beep, and the operator's reminder of a pause.</summary>
internal sealed class RecordingSounds(IRecordedCall recorded)
{
    public static readonly TimeSpan ReminderInterval = TimeSpan.FromSeconds(60);

    private LoopTimer? _beepTimer;
    private LoopTimer? _reminderTimer;
    private Leg? _noticeListener;
    private Leg? _beepedOperator;
    private TimeSpan? _beepInterval;
    private Leg? _remindedOperator;

    private Call Call => recorded.Call;

    /// <summary>Says the notice over the talk to all its parties, unless that has begun. It stands still in hold.</summary>
    /// <param name="notice">The prompt's name.</param>
    /// <param name="heard">Runs when the caller has heard all of it.</param>
    public void SayNotice(string notice, Action heard)
    {
        var caller = Call.CallerLeg!;
        if (caller == _noticeListener)
            return;

        _noticeListener = caller;
        foreach (var leg in Call.Talk!.Connected)
            leg.Media.SayOver(recorded.Prompt(notice, isForCaller: true), leg == caller ? () => Call.RunNext(heard) : null);
    }

    /// <summary>Beeps when recording begins with each operator, and then at the queue's interval for as long as audio is recorded.</summary>
    public void FollowBeep(bool isRecordingAudio)
    {
        TimeSpan? interval = isRecordingAudio && recorded.Rules.Beeps ? recorded.Rules.BeepInterval : null;
        var isNewOperator = interval is not null && Call.Talk!.Operator != _beepedOperator;
        if (interval == _beepInterval && !isNewOperator)
            return;

        _beepInterval = interval;
        _beepTimer?.Cancel();
        if (isNewOperator || interval > TimeSpan.Zero)
            Beep();
    }

    /// <summary>Reminds an operator who has a key for it that the recording is paused: now and then, and on taking over a paused call.</summary>
    /// <param name="operatorLeg">Null if there is nobody to remind.</param>
    /// <param name="isNewPause">This operator's talk has only just been paused, and needs no reminder yet.</param>
    public void FollowPause(Leg? operatorLeg, bool isNewPause)
    {
        if (operatorLeg == _remindedOperator)
            return;

        _remindedOperator = operatorLeg;
        _reminderTimer?.Cancel();
        if (operatorLeg is null)
            return;
        _reminderTimer ??= Call.NewUnsavedTimer(Remind);
        _reminderTimer.Set(isNewPause ? ReminderInterval : TimeSpan.Zero);
    }

    /// <summary>Words over a talk would wait for the end of a hold, when they may be untrue. So in hold they replace the music.</summary>
    public void Say(Leg leg, string prompt)
    {
        if (leg.IsEnded || recorded.Prompt(prompt, isForCaller: leg == Call.CallerLeg) is not [_, ..] words)
            return;
        if (Call.Talk?.Connected.Contains(leg) == true)
            leg.Media.SayOver(words);
        else
            leg.Media.Say(words, () => { });
    }

    public void Stop()
    {
        _beepTimer?.Cancel();
        _reminderTimer?.Cancel();
    }

    private void Beep()
    {
        _beepedOperator = Call.Talk?.Operator;
        foreach (var leg in Call.Talk?.Connected ?? [])
            Say(leg, RecordingRules.BeepPrompt);
        if (_beepInterval > TimeSpan.Zero)
        {
            _beepTimer ??= Call.NewUnsavedTimer(Beep);
            _beepTimer.Set(_beepInterval.Value);
        }
    }

    private void Remind()
    {
        if (Call.Talk?.Connected.Contains(_remindedOperator) == true)
            Say(_remindedOperator!, RecordingRules.PausedPrompt);
        _reminderTimer!.Set(ReminderInterval);
    }
}
