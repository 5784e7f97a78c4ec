using Moh.CallCentre.Commands;
using Moh.CallCentre.Replies;
using Moh.CallCentre.TalkCommands;
using Moh.Control.Operations;
using Moh.Core;

namespace Moh.Control.Handlers;

/// <summary>
/// How an operation runs a command on a live talk, on whichever node holds it. The principal's queues, and an operator's limit to their own
/// talk, are checked on that node.
/// </summary>
public sealed class TalkCommandSender(ICallControl control)
{
    /// <summary><paramref name="id"/> is a uuid or a Call-ID. The audit entry gets the call's uuid and queue.</summary>
    public async Task<Result<CallReply>> SendAsync(string id, TalkCommand command, OperationContext context)
    {
        var result = await control.RunOnTalkAsync(id, TalkRequester.Of(context.Principal), command);
        if (result.Value is not { } call)
            return result.Failure!;

        var reply = CallReply.Of(call);
        context.Note("uuid", reply.Uuid);
        context.Note("queue", reply.Queue);
        return reply;
    }
}
