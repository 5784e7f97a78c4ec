using Moh.Audio.Clips;
using Moh.CallCentre.Events;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.Calls;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Flows;

/// <summary>An operator's own call, as its recording sees it. It has no queue, and so no notice, beep or keys. No log shows its digits.</summary>
internal sealed class RecordedOperatorCall(OperatorCall made, CallEvents events, CallStore store) : IRecordedCall
{
    public Call Call => made.Call;

    public RecordingRules Rules => QueueSettings.Default.Recording;

    public bool TakesOptOutKey => false;

    public IReadOnlyList<Sound> Prompt(string name, bool isForCaller) => [];

    public void TellWaitingCaller(string prompt)
    {
    }

    public void HideDigits()
    {
    }

    public void StatusChanged() =>
        events.Raise(new CallEvent(CallEventKind.RecordingChanged, Call.Clock.Now, made.View(), made.Origin.Invite, Row: null));

    public void Store(Action<bool> done) => store.Store(Call, done);
}
