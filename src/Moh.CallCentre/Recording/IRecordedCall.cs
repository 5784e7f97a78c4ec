using Moh.Audio.Clips;
using Moh.Calls;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Recording;

/// <summary>What a <see cref="CallRecording"/> needs of its call's flow.</summary>
public interface IRecordedCall
{
    Call Call { get; }

    /// <summary>Those of the present queue. A call in a menu, and an operator's own call, have the defaults.</summary>
    RecordingRules Rules { get; }

    /// <summary>False while the caller's keys belong to a mailbox.</summary>
    bool TakesOptOutKey { get; }

    /// <summary>The queue's prompt of this name, in the caller's language or else in the queue's. Empty if it is missing.</summary>
    IReadOnlyList<Sound> Prompt(string name, bool isForCaller);

    /// <summary>Says a prompt to a caller who is waiting, unless that would cut off a rule's prompt.</summary>
    void TellWaitingCaller(string prompt);

    /// <summary>Keeps the digits of the call's present legs out of the log and the call's record, for the rest of the call.</summary>
    void HideDigits();

    /// <summary>Tells screens and hooks that <see cref="CallRecording.Status"/> has changed.</summary>
    void StatusChanged();

    /// <summary>Saves the call, and later tells <paramref name="done"/> whether the database has taken that save in time.</summary>
    void Store(Action<bool> done);
}
