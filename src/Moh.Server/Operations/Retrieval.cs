using Moh.Calls;
using Moh.Calls.Operations;
using Moh.Sip.Runtime;

namespace Moh.Server.Operations;

/// <summary>Starts retrieves, and waits for the outcome on behalf of the clients that ask.</summary>
internal sealed class Retrieval(SignallingLoop loop, Switchboard switchboard)
{
    /// <summary>Each holds a control connection, and half of those must stay free for other commands.</summary>
    public const int MaxWaiting = 64;

    private int _waiting;

    public async Task<Result<object>> StartAsync(string queue, string uri, string? callId)
    {
        var call = await loop.InvokeAsync(() => switchboard.Retrieve(queue, uri, callId));
        return new(call.Value is { } view ? CallReply.Of(view) : null, call.Fault);
    }

    /// <summary>
    /// A client that goes away ends the wait and leaves the transfer running. A server that stops ends every call, and so every wait.
    /// </summary>
    public async Task<Result<object>> AwaitAsync(string queue, string uri, string? callId, CancellationToken gone)
    {
        try
        {
            if (Interlocked.Increment(ref _waiting) > MaxWaiting)
                return new Fault(FaultCode.Failed, $"Nothing was retrieved: {MaxWaiting} retrieves are waiting for their outcome already.");

            var outcome = new TaskCompletionSource<RetrieveResult>(TaskCreationOptions.RunContinuationsAsynchronously);
            var call = await loop.InvokeAsync(() => switchboard.Retrieve(queue, uri, callId, result => outcome.TrySetResult(result)));
            return new(call.Value is { } view ? RetrieveReply.Of(view, await outcome.Task.WaitAsync(gone)) : null, call.Fault);
        }
        catch (OperationCanceledException)
        {
            return new Fault(FaultCode.Failed, "The wait was given up. The transfer goes on.");
        }
        finally
        {
            Interlocked.Decrement(ref _waiting);
        }
    }
}
