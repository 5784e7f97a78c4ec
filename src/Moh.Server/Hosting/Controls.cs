using Moh.Calls;
using Moh.Calls.Operations;
using Moh.Server.Cluster;
using Moh.Server.Operations;
using Moh.Server.Queues;
using Moh.Server.Rest;
using Moh.Server.Zrtp;
using Moh.Sip.Runtime;
using Moh.Storage;

namespace Moh.Server.Hosting;

/// <summary>Builds the table of operations, and the REST API on it.</summary>
internal static class Controls
{
    public static OperationTable Operations(
        SignallingLoop loop, Switchboard switchboard, Database database, QueueLoader loader, Edits edits, ZrtpCache zrtp, Drain drain,
        Node? node, ILoggerFactory logs) => new(
    [
        .. new CallOperations(loop, switchboard, node?.Control ?? new LocalControl(loop, switchboard)).All,
        .. new QueueOperations(database.Queues, loader, edits, loop, switchboard).All,
        .. new OperatorOperations(database.Queues, edits, loop, switchboard, logs.CreateLogger<OperatorOperations>()).All,
        .. new HistoryOperations(
            database.History, () => loop.InvokeAsync(() => switchboard.Queues().Select(queue => queue.Definition.Name)), TimeProvider.System).All,
        .. new ZrtpOperations(zrtp).All,
        .. drain.All,
        Operation.Reading("mohqueue.nodes", "Lists the nodes of the cluster.", [], _ => Task.FromResult<Result<NodeReply[]>>(node?.Nodes ?? [])),
    ]);

    public static RestApi Rest(
        SignallingLoop loop, Switchboard switchboard, OperationTable operations, EventStreams streams, string mohDir, string bundled,
        ILoggerFactory logs)
    {
        switchboard.Events.Happened += streams.Publish;
        var shelf = new AudioShelf(mohDir, bundled, () => loop.InvokeAsync(() => switchboard.Queues().Select(queue => queue.Definition)));
        return new(() => Routes.All(operations, shelf, streams, TimeProvider.System), logs.CreateLogger<RestApi>());
    }
}
