using Moh.Calls;
using Moh.Calls.Operations;
using Moh.Sip.Runtime;

namespace Moh.Server.Operations;

/// <summary>The operations on live calls. Each visits the signalling loop only for as long as it must.</summary>
internal sealed class CallOperations(SignallingLoop loop, Switchboard switchboard)
{
    private static readonly Parameter<string> Queue = Parameter.Text("queue");
    private static readonly Parameter<string> Uri = Parameter.Text("uri");
    private static readonly Parameter<string> CallId = Parameter.Text("call_id");

    public IEnumerable<Operation> All =>
    [
        Operation.Returning("mohqueue.list", "Lists the queues with their state.", [], _ => ListAsync()),
        Operation.Returning("mohqueue.calls", "Lists a queue's calls, oldest first.", [Queue], given => CallsAsync(given.Get(Queue))),
        Operation.Returning(
            "mohqueue.count",
            "Counts the callers waiting in a queue.",
            [Queue],
            given => loop.InvokeAsync(() => switchboard.Count(given.Get(Queue)))),
        Operation.Returning(
            "mohqueue.retrieve",
            "Starts to transfer the oldest caller to a URI.",
            [Queue, Uri],
            given => RetrieveAsync(given.Get(Queue), given.Get(Uri))),
        Operation.Doing(
            "mohqueue.drop_call",
            "Hangs up on one call, or on all of a queue's with *.",
            [Queue, CallId],
            given => loop.InvokeAsync(() => switchboard.Drop(given.Get(Queue), given.Get(CallId)).Fault)),
    ];

    private async Task<Result<QueueReply[]>> ListAsync() => (await loop.InvokeAsync(switchboard.Queues)).Select(QueueReply.Of).ToArray();

    private async Task<Result<CallReply[]>> CallsAsync(string queue)
    {
        var calls = await loop.InvokeAsync(() => switchboard.Calls(queue));
        return new(calls.Value?.Select(CallReply.Of).ToArray(), calls.Fault);
    }

    private async Task<Result<CallReply>> RetrieveAsync(string queue, string uri)
    {
        var call = await loop.InvokeAsync(() => switchboard.Retrieve(queue, uri));
        return call.Fault is null ? CallReply.Of(call.Value!) : call.Fault;
    }
}
