using System.Collections.Concurrent;
using Moh.CallCentre.Views;
using Moh.Cluster.Store;
using Moh.Core;
using Moh.Queues.Records;
using Moh.Storage;

namespace Moh.Cluster;

/// <summary>The result of a request that was sent to another node.</summary>
/// <param name="Response">
/// Null if the node did not take the request, and so certainly did nothing. Where that is not certain, the response has a failure that says so.
/// </param>
/// <param name="Outcome">The outcome of a retrieve that waited, if it arrived.</param>
internal sealed record Delivery(Request Request, NodeResponse? Response, RetrieveResult? Outcome = null)
{
    /// <summary>Whether the response only says that no answer came.</summary>
    public bool IsUnanswered => Response == NodeRpcClient.NoResponseFrom(Request.Node);
}

/// <summary>Sends requests to other nodes through the request table, and waits for their responses.</summary>
internal sealed class NodeRpcClient(
    IRequestTable table, LeaseClock leaseClock, TimeProvider time, Random random, ClusterLog log, CancellationToken stop)
{
    private static readonly TimeSpan ResponseTimeout = StoreTimeouts.RequestLifetime + StoreTimeouts.Normal;
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(500);

    private readonly ConcurrentDictionary<Guid, AsyncSignal> _awaited = [];

    /// <summary>Takes the payload of a notice on <see cref="Notices.Replies"/>.</summary>
    public void ReplyStored(string payload)
    {
        if (Guid.TryParse(payload, out var id) && _awaited.TryGetValue(id, out var replied))
            replied.Set();
    }

    /// <returns>Null if nothing was sent, because that node is dead or the database is unreachable.</returns>
    public Task<Delivery?> SendAsync(string node, NodeRequest request, CancellationToken cancel = default) =>
        DeliverAsync(request, (id, committing) => table.SendAsync(id, node, NodeJson.Write(request), committing), cancel);

    /// <returns>Null if nothing was sent, because no other node has such a caller or the database is unreachable.</returns>
    public Task<Delivery?> SendToOldestAsync(
        NodeRequest request, Order? before, Guid[] exceptCalls, string[] exceptNodes, CancellationToken cancel) => DeliverAsync(
            request,
            (id, committing) => table.SendToOldestAsync(id, request.Queue, before, exceptCalls, exceptNodes, NodeJson.Write(request), committing),
            cancel);

    public static NodeResponse NoResponseFrom(string node) =>
        new(new Failure(ErrorCode.Failed, $"Node {node} was asked, but its answer did not come. It may have done what was asked."));

    private async Task<Delivery?> DeliverAsync(NodeRequest request, Func<Guid, Action<Request>, Task<Request?>> send, CancellationToken cancel)
    {
        if (!leaseClock.IsInContact)
            return null;

        var id = random.NextGuid();
        var replied = new AsyncSignal(time);
        Request? stored = null;
        _awaited[id] = replied;
        try
        {
            try
            {
                await send(id, committing => Volatile.Write(ref stored, committing));
            }
            catch (StorageException error)
            {
                // If the commit had begun, it may have succeeded.
                log.Postponed("A request to another node", error.Message);
                return Volatile.Read(ref stored) is { } unconfirmed ? new Delivery(unconfirmed, NoResponseFrom(unconfirmed.Node)) : null;
            }

            return stored is null ? null : await WaitForResponseAsync(stored, request.Waits, replied, cancel);
        }
        finally
        {
            _awaited.TryRemove(id, out _);
        }
    }

    private async Task<Delivery> WaitForResponseAsync(Request request, bool waitsForOutcome, AsyncSignal replied, CancellationToken cancel)
    {
        var sent = time.GetTimestamp();
        NodeResponse? response = null;
        while (true)
        {
            await replied.WaitAsync(PollInterval, CancellationToken.None);
            var waited = time.GetElapsedTime(sent);
            try
            {
                if (response is null && waited >= StoreTimeouts.RequestLifetime && await table.WithdrawAsync(request.Id))
                    return new Delivery(request, null);

                var progress = await table.ReadProgressAsync(request.Id);
                response ??= NodeJson.Read<NodeResponse>(progress?.Reply);
                var isOutcomePending = waitsForOutcome && response?.Failure is null && progress is { Outcome: null, IsReceiverLive: true };
                if (response is not null && !isOutcomePending)
                {
                    _ = RemoveAsync(request.Id);
                    return new Delivery(request, response, NodeJson.Read<RetrieveResult>(progress?.Outcome));
                }
            }
            catch (StorageException error)
            {
                log.Postponed("Reading another node's reply", error.Message);
            }

            if (response is null && waited > ResponseTimeout)
                return new Delivery(request, NoResponseFrom(request.Node));

            // The wait for a transfer's outcome has no timeout of its own.
            if (response is not null && (!leaseClock.Holds || cancel.IsCancellationRequested || stop.IsCancellationRequested))
                return new Delivery(request, response);
        }
    }

    // If this fails, a later sweep deletes the request.
    private async Task RemoveAsync(Guid id)
    {
        const string Work = "Deleting an answered request";
        try
        {
            await table.RemoveAsync(id);
        }
        catch (StorageException error)
        {
            log.Postponed(Work, error.Message);
        }
        catch (Exception bug)
        {
            log.Bug(Work, bug);
        }
    }
}
