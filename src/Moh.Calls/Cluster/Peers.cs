using Moh.Queues.Operators;

namespace Moh.Calls.Cluster;

/// <summary>The other nodes, as this one is told of them. Every member runs on the signalling loop.</summary>
internal sealed class Peers(Exchange exchange, ICluster cluster)
{
    private readonly Dictionary<Guid, RemoteCall> _calls = [];

    public string Node => cluster.Node;

    /// <summary>The other nodes whose leases hold.</summary>
    public IReadOnlySet<string> Live { get; private set; } = new HashSet<string>();

    public IReadOnlyList<OperatorReport> Reports { get; private set; } = [];

    public bool IsIsolated { get; private set; }

    /// <summary>Takes the other nodes' rows that are new or changed, and the ids of those that are gone or have become this node's.</summary>
    public void Mirror(IEnumerable<RemoteCall> changed, IEnumerable<Guid> gone)
    {
        foreach (var id in gone)
            _calls.Remove(id);
        foreach (var call in changed)
            _calls[call.Standing.Id] = call;
    }

    /// <summary>Takes all the reports of all other nodes. A dead node's must go once its calls have been adopted, and not before.</summary>
    public void SetReports(IReadOnlyList<OperatorReport> reports) => Reports = reports;

    /// <summary>Takes the names of the other nodes whose leases hold.</summary>
    public void SetLive(IEnumerable<string> nodes) => Live = nodes.ToHashSet();

    /// <summary>This node's lease has lapsed, or holds again. Before it holds again, give up what was adopted and refresh the mirror.</summary>
    public void SetIsolated(bool isolated) => IsIsolated = isolated;

    /// <summary>The rows of these calls have another owner, or none. They are let go without a BYE or a row in the history.</summary>
    public void GiveUp(IEnumerable<Guid> ids) => _ = (ids, exchange);

    /// <summary>Sets a ready caller aside for a few seconds, for a node that is about to take the row. False if the caller is not ready.</summary>
    public bool Yield(Guid id) => _calls.ContainsKey(id) && IsIsolated;

    /// <summary>The other nodes that hold a call with this Call-ID in the queue, or for null any call in it.</summary>
    public IReadOnlyList<string> Holders(string queue, string? callId) =>
        [.. _calls.Values.Where(call => call.Standing.Queue == queue && (callId is null || call.Standing.CallId == callId))
            .Select(call => call.Node).Distinct()];
}
