using Moh.CallCentre.Flows;
using Moh.CallCentre.Supervision;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Calls;
using Moh.Core;

namespace Moh.CallCentre;

/// <summary>Runs each <see cref="TalkCommand"/> on one of this node's calls, by passing it to the feature that it belongs to.</summary>
internal sealed class TalkCommandRunner(
    RecordingRunner recordings,
    MonitorCommands monitor,
    BridgeCommands bridges,
    TalkFinder finder)
{
    /// <summary>The reply shows the call as the command has left it.</summary>
    public Result<CallView> Run(string id, TalkRequester requester, TalkCommand command)
    {
        var found = finder.Find(id, requester, command.NeedsTalk);
        if (found.Value is not { } call)
            return found.Failure!;

        Failure? failure = null;
        call.RunCommand(() => failure = Apply(call, requester, command));
        if (failure is not null)
            return failure;
        return call.Flow is QueueFlow flow ? flow.Caller.View() : ((OperatorCallFlow)call.Flow).Made.View();
    }

    /// <summary>Runs inside <see cref="Call.RunCommand"/>, so the call is saved afterwards. Null for success.</summary>
    private Failure? Apply(Call call, TalkRequester requester, TalkCommand command) => command switch
    {
        RecordingCommand recording => recordings.Apply(call, requester, recording),
        ShowTalk => null,
        StartMonitor start => monitor.Start(call, requester, start),
        SetMonitor set => monitor.Set(call, requester, set),
        EndMonitor end => monitor.End(call, requester, end),
        ControlCommand control when call.Flow is QueueFlow flow => bridges.Apply(flow, requester, control),
        ControlCommand control => OperatorCallCommands.Apply((OperatorCallFlow)call.Flow, requester, control),
        _ => throw new InvalidOperationException($"Nothing carries out {command.GetType().Name}."),
    };
}
