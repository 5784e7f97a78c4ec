using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Core;

namespace Moh.CallCentre.Commands;

/// <summary>The commands on this process's own calls.</summary>
public sealed class LocalControl(SignallingLoop loop, CallControl callControl) : ICallControl
{
    private static readonly TimeSpan LongestStore = TimeSpan.FromSeconds(5);

    public Task<Result<Retrieved>> RetrieveAsync(string queue, string uri, string? callId, bool waits, CancellationToken gone) =>
        RetrieveAsync(watcher => callControl.Retrieve(queue, uri, callId, watcher), waits, gone);

    public Task<Result<Retrieved>> RetrieveAsync(string queue, string uri, Guid id, bool waits, CancellationToken gone) =>
        RetrieveAsync(watcher => callControl.Retrieve(queue, uri, id, watcher), waits, gone);

    public Task<Result<CallView>> SetPriorityAsync(string queue, string callId, int priority) =>
        loop.InvokeAsync(() => callControl.SetPriority(queue, callId, priority));

    public Task<Failure?> DropAsync(string? queue, string callId, bool isLiteral) =>
        loop.InvokeAsync(() => callControl.Drop(queue, callId, isLiteral).Failure);

    public async Task<Result<CallView>> RunOnTalkAsync(string id, TalkRequester requester, TalkCommand command)
    {
        var result = await loop.InvokeAsync(() => callControl.RunOnTalk(id, requester, command));
        if (!command.MustBeStored || result.Value is not { } call)
            return result;
        var storing = await loop.InvokeAsync(() => callControl.StoreAsync(call.Uuid, LongestStore));
        return await storing is { } failure ? failure : result;
    }

    private async Task<Result<Retrieved>> RetrieveAsync(Func<Action<RetrieveResult>?, Result<CallView>> start, bool waits, CancellationToken gone)
    {
        var outcome = new TaskCompletionSource<RetrieveResult>(TaskCreationOptions.RunContinuationsAsynchronously);
        var result = await loop.InvokeAsync(() => start(waits ? result => outcome.TrySetResult(result) : null));
        var call = result.Value;
        var failure = result.Failure;
        try
        {
            return failure is not null ? failure : new Retrieved(call!, waits ? await outcome.Task.WaitAsync(gone) : null);
        }
        catch (OperationCanceledException)
        {
            return new Failure(ErrorCode.Failed, "The wait was given up. The transfer goes on.");
        }
    }
}
