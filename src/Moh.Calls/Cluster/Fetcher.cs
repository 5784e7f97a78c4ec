using Moh.Calls.Legs;
using Moh.Calls.Resume;
using Moh.Calls.Routing;
using Moh.Queues.Records;
using Moh.Sip.Sessions;

namespace Moh.Calls.Cluster;

/// <summary>
/// Brings the oldest caller to the node that an operator has dialled for a pickup, as an adoption would. A redirect would need each node to
/// be reachable past the proxy, and phones that follow it.
/// </summary>
internal sealed class Fetcher(Exchange exchange, Peers peers, ICluster cluster, Restoration restoration)
{
    /// <summary>How long the operator waits for one node, before the next caller is tried.</summary>
    public static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);

    private const int MaxTries = 5;

    private readonly HashSet<Guid> _underWay = [];

    /// <summary>
    /// Runs <paramref name="take"/> with the oldest caller, or with null if there is none. That is later if the caller is elsewhere, and never
    /// once the INVITE is over.
    /// </summary>
    public void Oldest(IncomingInvite invite, CallQueue queue, Action<Call?> take) => Try(new(invite, queue, take));

    private void Try(Errand errand)
    {
        if (!errand.Invite.IsOpen)
            return;
        var own = exchange.NextIn(errand.Queue);
        var other = peers.ReadyElsewhere(errand.Queue).Where(ready => !errand.Silent.Contains(ready.Min!.Node))
            .Select(ready => ready.FirstOrDefault(call => !_underWay.Contains(call.Standing.Id) && !errand.Tried.Contains(call.Standing.Id)))
            .OfType<RemoteCall>().MinBy(call => call.Turn);
        if (other is null || errand.Tried.Count == MaxTries || exchange.IsStopping || (own is not null && peers.TurnOf(own).IsBefore(other.Turn)))
            errand.Take(own);
        else
            Fetch(errand, other);
    }

    private void Fetch(Errand errand, RemoteCall other)
    {
        var id = other.Standing.Id;
        errand.Tried.Add(id);
        _underWay.Add(id);
        var patience = exchange.Sip.Loop.NewAlarm(() =>
        {
            errand.Silent.Add(other.Node);
            Try(errand);
        });
        patience.Set(Patience);
        exchange.Sip.Loop.After(cluster.FetchAsync(id, other.Node).Settled(), answer =>
        {
            _underWay.Remove(id);
            var call = answer.Value is { } row ? Restore(row) : null;
            if (!patience.IsSet)
                return;
            patience.Cancel();
            if (errand.Invite.IsOpen && call is { IsInLine: true, Place.Status: CallStatus.Waiting or CallStatus.Entering })
                errand.Take(call);
            else
                Try(errand);
        });
    }

    private Call? Restore(StoredCall row)
    {
        peers.Mirror([], [row.Standing.Id]);
        restoration.Restore([row], Restoring.Moved);
        return peers.Own(row.Standing.Id);
    }

    private sealed record Errand(IncomingInvite Invite, CallQueue Queue, Action<Call?> Take)
    {
        public HashSet<Guid> Tried { get; } = [];

        /// <summary>The nodes that have not answered in time.</summary>
        public HashSet<string> Silent { get; } = [];
    }
}
