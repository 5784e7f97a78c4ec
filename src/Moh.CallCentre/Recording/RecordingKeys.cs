using Moh.Calls.Legs;
using Moh.Core.CallRecords;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Recording;

/// <summary>The caller's key that opts out of a recording, the operator's keys that start and pause it, and their spoken confirmations.</summary>
internal sealed class RecordingKeys(CallRecording recording, IRecordedCall recorded, RecordingSounds sounds)
{
    /// <summary>The operator who may use keys now. An outside party may not, and the keys of a consultation are the colleague's.</summary>
    public Leg? Operator => recorded.Call.Talk switch
    {
        null or { Operator.Title: not null } or { Operator.IsEnded: true } => null,
        { Colleague: not null } talk when !talk.Connected.Contains(talk.Caller) => null,
        var talk => talk.Operator,
    };

    /// <summary>Null in a pause, where any key may be a digit of a card number.</summary>
    private char? OptOutKey => recording is { IsPaused: false, IsOptedOut: false } && recorded.TakesOptOutKey ? recorded.Rules.OptOutKey : null;

    public bool WantsDigitsFrom(Leg leg)
    {
        if (leg == recorded.Call.CallerLeg)
            return OptOutKey is not null;
        return leg == Operator && (recorded.Rules.StartKey ?? recorded.Rules.PauseKey) is not null;
    }

    /// <summary>True if the digit was one of these keys, and so is not passed on.</summary>
    public bool TryHandle(Leg leg, char digit)
    {
        if (leg == recorded.Call.CallerLeg && digit == OptOutKey)
            OptOut();
        else if (leg == Operator && digit == recorded.Rules.PauseKey)
            PauseOrResume(leg);
        else if (leg == Operator && digit == recorded.Rules.StartKey && !recording.IsPaused)
            Start(leg);
        else
            return false;
        return true;
    }

    private void OptOut()
    {
        recording.OptOut();
        WhenStored("the caller's opt-out", () =>
        {
            if (recorded.Call.Talk is not { } talk)
            {
                recorded.TellWaitingCaller(RecordingRules.OptedOutPrompt);
                return;
            }

            sounds.Say(talk.Caller, RecordingRules.OptedOutPrompt);
            sounds.Say(talk.Operator, RecordingRules.OptedOutPrompt);
        });
    }

    private void PauseOrResume(Leg leg)
    {
        if (recording.IsPaused)
        {
            recording.Resume(leg.Label);
            sounds.Say(leg, recording.IsOptedOut ? RecordingRules.OptedOutPrompt : RecordingRules.ResumedPrompt);
            return;
        }

        recording.Pause(leg.Label);
        WhenStored("the pause", () =>
        {
            if (recording.IsPaused)
                sounds.Say(leg, RecordingRules.PausedPrompt);
        });
    }

    /// <summary>While the status is pending, the operator hears the caller's notice in place of a confirmation.</summary>
    private void Start(Leg leg)
    {
        recording.Start(leg.Label);
        if (recording.Status == RecordingStatus.Recording)
            sounds.Say(leg, RecordingRules.StartedPrompt);
        else if (recording.IsOptedOut)
            sounds.Say(leg, RecordingRules.OptedOutPrompt);
    }

    /// <summary>A confirmation waits for the database, so that no crash can undo what somebody has been told.</summary>
    private void WhenStored(string what, Action confirm) => recorded.Store(isStored =>
    {
        if (!isStored)
            recorded.Call.Timeline.Warn(WarningKind.Recording, $"{what} was not stored at once, so a crash could have undone it");
        confirm();
    });
}
