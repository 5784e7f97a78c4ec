using Moh.CallCentre.TalkCommands;
using Moh.Calls.Steps;
using Moh.Core;
using Moh.Core.CallRecords;

namespace Moh.CallCentre.Flows;

/// <summary>Decides on hold and resume by command, in a call that an operator has made.</summary>
internal static class OperatorCallCommands
{
    public static Failure? Apply(OperatorCallFlow flow, TalkRequester requester, ControlCommand command)
    {
        var talk = flow.Talk!;
        if (command is not (HoldCall or ResumeCall))
            return WrongState("An operator's own call can only be held and resumed by command. Transfer it from the phone");
        if (flow.Made.Facts.IsEmergency)
            return WrongState("An emergency call cannot be put on hold");
        if (talk.Transferor is not null)
            return WrongState("A phone is transferring the call");
        if (talk.Hold is { Operator: { } holder } && command is ResumeCall && requester.IsOperator && !requester.Is(holder))
            return new Failure(ErrorCode.ReadOnly, $"{holder} has put the call on hold, and only {holder} or a supervisor can resume it.");

        if (command is HoldCall && talk.Hold is null)
        {
            flow.Call.Timeline.Add(TimelineKind.Hold, $"{requester.Command} put the call on hold");
            talk.SetHold(new DirectHold(flow.Call.Clock.Now, requester.IsOperator ? requester.Name : null));
        }
        else if (command is ResumeCall && talk.Hold is not null)
        {
            flow.Call.Timeline.Add(TimelineKind.Unhold, $"{requester.Command} took the call off hold");
            talk.SetHold(null);
        }

        return null;
    }

    private static Failure WrongState(string message) => new(ErrorCode.WrongCallState, message);
}
