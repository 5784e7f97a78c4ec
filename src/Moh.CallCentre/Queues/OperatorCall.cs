using Moh.CallCentre.Recording;
using Moh.CallCentre.SavedState;
using Moh.CallCentre.Views;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Queues.Records;

namespace Moh.CallCentre.Queues;

/// <summary>What the lists and the record know of a call that an operator has made to a colleague or to the outside.</summary>
/// <param name="call">The call itself.</param>
/// <param name="origin">The operator's INVITE.</param>
/// <param name="facts">Who has called whom.</param>
/// <param name="node">This node's name, in a cluster.</param>
public sealed class OperatorCall(Call call, CallOrigin origin, OperatorCallFacts facts, string? node)
{
    public Call Call => call;

    public CallOrigin Origin => origin;

    public OperatorCallFacts Facts => facts;

    /// <summary>The operator whose call this is now: the one who dialled, until a transfer gives it to another.</summary>
    public string Operator { get; set; } = facts.Operator;

    /// <summary>Whom that operator is calling or talking to.</summary>
    public string Target { get; set; } = facts.Callee;

    /// <summary>Null until the called side has answered.</summary>
    public DateTimeOffset? AnsweredAt { get; set; }

    public CallStatus Status => AnsweredAt is null ? CallStatus.Dialling : CallStatus.Talking;

    public CallView View()
    {
        var leg = call.CallerLeg;
        return new(
            call.CallId,
            SavedCallState.NoQueue,
            Position: 0,
            Status,
            origin.Party.From.Uri,
            facts.Operator,
            leg?.Contact,
            facts.DialledAt,
            Wait: TimeSpan.Zero,
            leg?.Route?.Codec.Name,
            OnHold: call.Legs.Any(one => one.Route?.Sending == false && one.Role != LegRole.Supervisor),
            Target,
            LastFailure: null,
            Priority: 0,
            Callback: false)
        {
            Uuid = call.Id,
            DialledBy = Operator,
            Node = node,
            Recording = CallRecording.Of(call)?.Status,
            TalkState = call.Talk?.State.Text(),
            Encryption = leg?.Media.Security.Description,
            OperatorEncryption = call.Step?.OperatorLeg?.Media.Security.Shown,
            Supervisors = CallSupervision.Of(call)?.View(),
        };
    }
}
