using Moh.CallCentre.Events;
using Moh.CallCentre.Flows;
using Moh.CallCentre.Outgoing;
using Moh.CallCentre.Queues;
using Moh.CallCentre.SavedState;
using Moh.CallCentre.Transfers;
using Moh.CallCentre.Views;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Calls.Supervision;
using Moh.Core;

namespace Moh.CallCentre.Supervision;

/// <summary>Gives a call's supervision what it needs from the flow, for a queue's caller and for an operator's own call.</summary>
internal sealed class SupervisedCall(
    Call call, SignallingLoop loop, TransferRunner transfers, OperatorDialling dialling, CallEvents events, Func<Task<bool>> flush) : ISupervisedCall
{
    /// <summary>The supervisors were let in by this queue's roles and its rule on encryption, and so do not follow the caller to another.</summary>
    private readonly CallQueue? _queue = (call.Flow as QueueFlow)?.Caller.Queue;

    public bool IsBetweenOperators =>
        call.Flow is QueueFlow { Entry: null } flow && flow.Caller.Queue == _queue && call.Step is TransferPreparationStep or DialStep or BridgeStep;

    public bool MayTakeOver => call.Step switch
    {
        BridgeStep bridge => call.IsCallerOnLine && !bridge.IsTransferring && call.Talk?.State != TalkState.Held,
        DirectTalkStep talk => talk.Transferor is null,
        _ => false,
    };

    public void TakeOver(Leg gone, Leg leg, SupervisorPhone phone)
    {
        if (call.Flow is not QueueFlow flow)
        {
            ((OperatorCallFlow)call.Flow).Replace(gone, leg, dialling.Reserve(new SavedParty(phone.Name, phone.Uri, IsOperator: true)));
            return;
        }

        var bridge = transfers.BridgeAgain(flow.Caller, leg, phone.Uri, phone.Name, mayWhisper: false);
        bridge.FollowsHold = call.Talk!.State == TalkState.HeldByPhone || ((BridgeStep)call.Step!).RecentSurprise is not null;
        flow.Begin(bridge);
    }

    public void Store(Action<bool> done)
    {
        call.Checkpointer.SaveNow();
        loop.After(flush(), isStored => call.RunNext(() => done(isStored)));
    }

    public void SupervisorsChanged()
    {
        if (call.Flow is QueueFlow { Caller: var caller })
            Raise(caller.View(), caller.Origin);
        else if (call.Flow is OperatorCallFlow { Made: var made })
            Raise(made.View(), made.Origin);
    }

    private void Raise(CallView view, CallOrigin origin) =>
        events.Raise(new CallEvent(CallEventKind.SupervisorsChanged, call.Clock.Now, view, origin.Invite, Row: null));
}
