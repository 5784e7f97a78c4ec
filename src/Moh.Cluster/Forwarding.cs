using Moh.CallCentre;
using Moh.CallCentre.Commands;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Cluster.Sharing;
using Moh.Core;

namespace Moh.Cluster;

/// <summary>Runs each command on the node that holds the call.</summary>
internal sealed class Forwarding(
    SignallingLoop loop, CallControl callControl, ClusterView peers, NodeRpcClient rpcClient, Func<bool> isCurrent, TimeProvider time) : ICallControl
{
    /// <summary>How long a retrieve goes on asking other nodes.</summary>
    private static readonly TimeSpan SearchTimeout = TimeSpan.FromSeconds(4);

    private readonly LocalControl _local = new(loop, callControl);

    public async Task<Result<Retrieved>> RetrieveAsync(string queue, string uri, string? callId, bool waits, CancellationToken gone)
    {
        var request = new NodeRequest(NodeRequestKind.Retrieve, queue, callId) { Uri = uri, Waits = waits };
        if (callId is null)
            return await RetrieveOldestAsync(request, gone);

        var result = await _local.RetrieveAsync(queue, uri, callId, waits, gone);
        foreach (var node in await HoldersAsync(queue, callId))
        {
            if (!IsNoSuchCall(result.Failure))
                break;
            var delivery = await rpcClient.SendAsync(node, request, gone);
            result = delivery?.Response is null ? Unreachable(node) : ResultOf(delivery, waits);
        }

        return result;
    }

    public async Task<Result<CallView>> SetPriorityAsync(string queue, string callId, int priority)
    {
        var result = await _local.SetPriorityAsync(queue, callId, priority);
        foreach (var node in await HoldersAsync(queue, callId))
        {
            if (!IsNoSuchCall(result.Failure))
                break;
            var response = await AskAsync(node, new NodeRequest(NodeRequestKind.SetPriority, queue, callId) { Priority = priority });
            result = response.AsCall();
        }

        return result;
    }

    public async Task<Failure?> DropAsync(string? queue, string callId, bool isLiteral)
    {
        var localFailure = await _local.DropAsync(queue, callId, isLiteral);
        var isAll = callId == "*" && !isLiteral;
        var mustAskOthers = localFailure is null ? isAll : IsNoSuchCall(localFailure);
        if (!mustAskOthers)
            return localFailure;

        var kind = queue is null ? NodeRequestKind.Hangup : NodeRequestKind.Drop;
        var request = new NodeRequest(kind, queue ?? "", callId) { IsLiteral = isLiteral };
        var holders = await HoldersAsync(queue, isAll ? null : callId);
        var responses = await Task.WhenAll(holders.Select(node => AskAsync(node, request)));
        var failures = responses.Select(response => response.Failure).ToList();
        if (failures.Find(one => one is { Code: ErrorCode.Failed or ErrorCode.BeingTransferred }) is { } failure)
            return isAll ? failure with { Message = $"Some callers may be left. {failure.Message}" } : failure;

        if (!isCurrent())
            return new(ErrorCode.Failed, "This node is cut off from the cluster, and can only drop callers of its own. Others may be left.");
        return failures.Contains(null) ? null : localFailure;
    }

    public async Task<Result<CallView>> RunOnTalkAsync(string id, TalkRequester requester, TalkCommand command)
    {
        var result = await _local.RunOnTalkAsync(id, requester, command);
        if (!IsNoSuchCall(result.Failure) || await loop.InvokeAsync(() => callControl.FindTalkElsewhere(id, requester)) is not { } remote)
            return result;

        var request = new NodeRequest(NodeRequestKind.Talk, CallId: remote.Uuid.ToString()) { Requester = requester, Command = command };
        var response = await AskAsync(remote.Node!, request);

        // The other node's words would give the uuid of a call that the requester may not see.
        return IsNoSuchCall(response.Failure) ? result : response.AsCall();
    }

    private static bool IsNoSuchCall(Failure? failure) => failure is { Code: ErrorCode.NoSuchCall };

    private static Failure Unreachable(string node) =>
        new(ErrorCode.Failed, $"Node {node} cannot be reached, and has done nothing. Try again shortly.");

    private static Result<Retrieved> ResultOf(Delivery delivery, bool waits) => delivery switch
    {
        { Response.Failure: { } failure } => failure,
        { Outcome: null } when waits => new Failure(ErrorCode.Failed, $"The transfer began on node {delivery.Request.Node}, but no outcome came."),
        _ => new Retrieved(delivery.Response!.Call!, delivery.Outcome),
    };

    // This node's first caller is known from memory, so the database is only asked for an older one.
    private async Task<Result<Retrieved>> RetrieveOldestAsync(NodeRequest request, CancellationToken gone)
    {
        List<Guid> unavailableCalls = [];
        List<string> unavailableNodes = [];
        var began = time.GetTimestamp();
        while (time.GetElapsedTime(began) < SearchTimeout)
        {
            var found = await loop.InvokeAsync(() => callControl.Head(request.Queue, request.Uri!, unavailableCalls));
            if (found.Failure is { } failure)
                return failure;

            var head = found.Value!;
            if (head.Suited is { } suited)
            {
                var result = await RetrieveAsync(request.Queue, request.Uri!, suited.ToString(), request.Waits, gone);
                if (!IsNoSuchCall(result.Failure))
                    return result;
                unavailableCalls.Add(suited);
                continue;
            }

            var delivery = await rpcClient.SendToOldestAsync(
                request with { Queue = head.Queue }, head.Order, [.. unavailableCalls], [.. unavailableNodes], gone);
            if (delivery is null)
            {
                if (head.Id is not { } id || unavailableCalls.Contains(id))
                    break;
                var own = await _local.RetrieveAsync(request.Queue, request.Uri, id, request.Waits, gone);
                if (!IsNoSuchCall(own.Failure))
                    return own;
                unavailableCalls.Add(id);
            }
            else if (delivery.Response is null or { Failure.Code: ErrorCode.NoSuchQueue })
            {
                unavailableNodes.Add(delivery.Request.Node);
            }
            else if (IsNoSuchCall(delivery.Response.Failure))
            {
                unavailableCalls.Add(delivery.Request.Call!.Value);
            }
            else
            {
                return ResultOf(delivery, request.Waits);
            }
        }

        return await _local.RetrieveAsync(request.Queue, request.Uri, null, request.Waits, gone);
    }

    private async Task<NodeResponse> AskAsync(string node, NodeRequest request)
    {
        var delivery = await rpcClient.SendAsync(node, request);
        return delivery?.Response ?? new NodeResponse(Unreachable(node));
    }

    private Task<IReadOnlyList<string>> HoldersAsync(string? queue, string? callId) => loop.InvokeAsync(() => peers.Holders(queue, callId));
}
