using Moh.Audio.Clips;
using Moh.CallCentre.Events;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.Transfers;
using Moh.CallCentre.Voicemail;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Steps;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Flows;

/// <summary>The call of a queue's or a menu's caller, as its recording sees it.</summary>
internal sealed class RecordedCaller(QueueFlow flow, CallReporter reporter, CallStore store) : IRecordedCall
{
    public Call Call => flow.Call;

    public RecordingRules Rules => flow.Caller.Settings.Recording;

    public bool TakesOptOutKey => Call.Step is not VoicemailStep;

    public IReadOnlyList<Sound> Prompt(string name, bool isForCaller) =>
        (isForCaller ? flow.Caller.Prompts : flow.Caller.Queue.Setup.Prompts).Phrase([name]);

    public void TellWaitingCaller(string prompt)
    {
        if (Call.IsCallerOnLine && Call.Step is QueueStep or TransferPreparationStep or DialStep or BridgeStep)
            flow.Entry?.Announcer.Interject([prompt]);
    }

    public void HideDigits() => reporter.HideKeys(flow.Caller);

    public void StatusChanged() => reporter.Raise(CallEventKind.RecordingChanged, flow.Caller);

    public void Store(Action<bool> done) => store.Store(Call, done);
}
