using System.ComponentModel.DataAnnotations;
using Moh.Accounts;
using Moh.CallCentre.Replies;
using Moh.CallCentre.TalkCommands;
using Moh.Control.Operations;
using Moh.Core;

namespace Moh.Control.Handlers;

internal sealed record HoldRequest(string Uuid);

internal sealed record TransferRequest(string Uuid, [MaxLength(TalkControlOperations.LongestTarget)] string Target, string? Operator = null);

internal sealed record ConsultRequest(string Uuid, [MaxLength(TalkControlOperations.LongestTarget)] string Target);

internal sealed record EndConsultRequest(string Uuid, string Action);

/// <summary>Hold, transfer and consultation by command. Each reply shows the call as the command has left it.</summary>
public sealed class TalkControlOperations(TalkCommandSender talks)
{
    public const int LongestTarget = 1024;

    private static readonly Permission OwnTalk = Permission.OwnQueues(Role.Operator);

    public IEnumerable<Operation> All =>
    [
        Operation.Command<HoldRequest, CallReply>(
            "mohqueue.hold_call",
            "Puts the caller of a talk on hold.",
            OwnTalk,
            (request, context) => talks.SendAsync(request.Uuid, new HoldCall(), context)),
        Operation.Command<HoldRequest, CallReply>(
            "mohqueue.resume_call",
            "Takes the caller off hold, or gives up a transfer that still rings.",
            OwnTalk,
            (request, context) => talks.SendAsync(request.Uuid, new ResumeCall(), context)),
        Operation.Command<TransferRequest, CallReply>(
            "mohqueue.transfer_call",
            "Transfers the caller of a talk to an operator, a queue, a menu or an allowed number.",
            OwnTalk,
            (request, context) => talks.SendAsync(request.Uuid, new TransferCall(request.Target, request.Operator), context)),
        Operation.Command<ConsultRequest, CallReply>(
            "mohqueue.consult",
            "Rings a colleague or an allowed number for the operator, while the caller hears music.",
            OwnTalk,
            (request, context) => talks.SendAsync(request.Uuid, new Consult(request.Target), context)),
        Operation.Command<EndConsultRequest, CallReply>(
            "mohqueue.end_consult", "Ends a consultation. The action is hand_over, join or back.", OwnTalk, EndConsultAsync),
    ];

    private async Task<Result<CallReply>> EndConsultAsync(EndConsultRequest request, OperationContext context)
    {
        if (EnumText.Parse<ConsultEnding>(request.Action.Trim().Replace('-', '_')) is not { } ending)
            return new Failure("The parameter action must be hand_over, join or back");
        return await talks.SendAsync(request.Uuid, new EndConsult(ending), context);
    }
}
