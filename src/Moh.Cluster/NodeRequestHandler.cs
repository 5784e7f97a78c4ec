using Moh.CallCentre;
using Moh.CallCentre.Views;
using Moh.Cluster.Sharing;
using Moh.Cluster.Store;
using Moh.Core;
using Moh.Queues.Archive;
using Moh.Storage;

namespace Moh.Cluster;

/// <summary>Carries out the requests that other nodes send to this one.</summary>
internal sealed class NodeRequestHandler(
    IRequestTable table, SignallingLoop loop, CallControl callControl, ClusterView peers, Func<bool> isCurrent,
    Func<string, int> forgetZrtpPeers, TimeProvider time, ClusterLog log, CancellationToken stop)
{
    private const int ReplyTries = 20;

    private static readonly TimeSpan ReplyRetryDelay = TimeSpan.FromMilliseconds(500);

    // No polling is needed: if this node misses a notice, the sender times out and withdraws its request.
    private readonly BackgroundLoop _background = new(time, log.FailuresOf("Taking the other nodes' requests", stop)) { FirstDelay = TimeSpan.Zero };

    /// <summary>Answers a request about recordings. It reads files, so it does not run on the signalling loop.</summary>
    public Func<ArchiveRequest, Task<ArchiveReply>>? Archive { get; set; }

    public void Signal() => _background.Signal();

    public Task RunAsync() => _background.RunAsync(RoundAsync, stop);

    private async Task RoundAsync()
    {
        if (!isCurrent())
            return;
        var began = time.GetTimestamp();
        foreach (var stored in await table.TakeAsync())
            _ = ServeAsync(stored, began);
    }

    private async Task ServeAsync(Request stored, long began)
    {
        var request = NodeJson.Read<NodeRequest>(stored.Body);
        var outcome = new TaskCompletionSource<RetrieveResult>(TaskCreationOptions.RunContinuationsAsynchronously);
        try
        {
            if (request is { Kind: NodeRequestKind.Archive, Archive: { } asked } && Archive is { } archive)
            {
                await ReplyAsync(stored.Id, new(Failure: null) { Archive = await archive(asked) }, null);
                return;
            }

            var response = await loop.InvokeAsync(() =>
            {
                // A node that was paused after it took the request must not act on it long after the sender has given up.
                if (time.GetElapsedTime(began) > StoreTimeouts.Normal || stop.IsCancellationRequested)
                    return new NodeResponse(new Failure(ErrorCode.Failed, $"Nothing was done: node {peers.Node} is overloaded or stopping."));
                return Run(request, stored.Call, outcome);
            });
            if (request?.Command is { MustBeStored: true } && response.Call is { } call)
            {
                var storing = await loop.InvokeAsync(() => callControl.StoreAsync(call.Uuid, StoreTimeouts.Normal));
                response = await storing is { } failure ? new NodeResponse(failure) : response;
            }

            await ReplyAsync(stored.Id, response, null);
            if (request is { Waits: true } && response.Failure is null)
                await ReplyAsync(stored.Id, response, await outcome.Task);
        }
        catch (Exception bug)
        {
            log.Bug("A request from another node", bug);
        }
    }

    private NodeResponse Run(NodeRequest? request, Guid? reserved, TaskCompletionSource<RetrieveResult> outcome)
    {
        Action<RetrieveResult>? watcher = request is { Waits: true } ? result => outcome.TrySetResult(result) : null;
        switch (request)
        {
            case { Kind: NodeRequestKind.Retrieve } when reserved is { } id:
                return NodeResponse.Of(callControl.Retrieve(request.Queue, request.Uri, id, watcher));
            case { Kind: NodeRequestKind.Retrieve, CallId: { } callId }:
                return NodeResponse.Of(callControl.Retrieve(request.Queue, request.Uri, callId, watcher));
            case { Kind: NodeRequestKind.SetPriority, CallId: { } callId }:
                return NodeResponse.Of(callControl.SetPriority(request.Queue, callId, request.Priority));
            case { Kind: NodeRequestKind.Drop, CallId: { } callId }:
                var dropped = callControl.Drop(request.Queue, callId, request.IsLiteral);
                return new(dropped.Failure, Count: dropped.Value);
            case { Kind: NodeRequestKind.Hangup, CallId: { } callId }:
                return new(callControl.Drop(queue: null, callId).Failure);
            case { Kind: NodeRequestKind.Talk, CallId: { } id, Requester: { } requester, Command: { } command }:
                return NodeResponse.Of(callControl.RunOnTalk(id, requester, command));
            case { Kind: NodeRequestKind.Yield, Id: { } id }:
                return new(peers.Yield(id) ? null : new Failure(ErrorCode.NoSuchCall, "The caller is not ready"));
            case { Kind: NodeRequestKind.ForgetCaller, Number: { } number }:
                return new(null, Count: callControl.ForgetPlaces(number)) { Peers = forgetZrtpPeers(number) };
            case { Kind: NodeRequestKind.Phones, Phones: { } news }:
                peers.Phones.Receive(news);
                return new(Failure: null);
            default:
                return new(new Failure(ErrorCode.Failed, $"Node {peers.Node} does not know this request. It may run an older release."));
        }
    }

    private async Task ReplyAsync(Guid id, NodeResponse response, RetrieveResult? outcome)
    {
        for (var tries = 0; tries < ReplyTries; tries++)
        {
            try
            {
                await table.ReplyAsync(id, NodeJson.Write(response), outcome is null ? null : NodeJson.Write(outcome));
                return;
            }
            catch (StorageException error)
            {
                log.Postponed("A reply to another node", error.Message);
                if (stop.IsCancellationRequested)
                    return;
                await Task.Delay(ReplyRetryDelay, time, CancellationToken.None);
            }
        }
    }
}
