using Moh.Calls.Announcements;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Sip.Runtime;

namespace Moh.Calls.Rules;

/// <summary>Carries out a rule's action: its prompt, then its step.</summary>
internal sealed class Diversion
{
    /// <summary>A prompt stands still while the caller holds, so the step does not wait for it for ever.</summary>
    private static readonly TimeSpan LongestPrompt = TimeSpan.FromMinutes(5);

    private readonly Call _call;
    private readonly QueueAction _action;
    private readonly Alarm _step;

    public Diversion(Call call, QueueAction action, Outcome outcome)
    {
        (_call, _action, Outcome) = (call, action, outcome);
        _step = call.Leg.Session.NewAlarm(Step);
        _step.Set(action.Prompt is null ? TimeSpan.Zero : LongestPrompt);
        if (action.Prompt is not null)
            call.Leg.Say(call.Queue.Setup.Prompts.Phrase([action.Prompt]), () => _step.Set(Playback.Tail));
    }

    /// <summary>How the call counts.</summary>
    public Outcome Outcome { get; }

    public void Stop() => _step.Cancel();

    private void Step()
    {
        _call.Leg.Hush();
        if (_action.Kind == ActionKind.Forward)
            _call.Retrieve(_action.Target!);
        else
            _call.Finish(Outcome);
    }
}
