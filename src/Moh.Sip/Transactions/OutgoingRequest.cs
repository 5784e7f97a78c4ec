using Moh.Sip.Messages;
using Moh.Sip.Transports;

namespace Moh.Sip.Transactions;

/// <summary>A request that is tried on each flow in turn, until one gives a response other than 503 (RFC 3263 section 4.3).</summary>
internal sealed class OutgoingRequest(Wire wire, TransactionTable transactions, SipRequest request, Action<SipResponse> user)
{
    private Queue<Flow> _untried = [];
    private Cancellation _cancellation;
    private string? _reason;

    private enum Cancellation
    {
        None,
        Wanted,
        Sent,
    }

    /// <summary>The latest attempt, if there has been one.</summary>
    public ClientTransaction? Transaction { get; private set; }

    public void Start(IReadOnlyList<Flow> flows)
    {
        _untried = new Queue<Flow>(flows);
        if (!TryNext())
            wire.Loop.Post(() => user(SipResponse.Unreachable()));
    }

    /// <summary>Cancels an INVITE as soon as that is allowed, which is after a provisional response (RFC 3261 section 9.1).</summary>
    /// <param name="reason">The value of a Reason header (RFC 3326).</param>
    public void Cancel(string? reason = null)
    {
        if (_cancellation == Cancellation.Sent)
            return;
        (_cancellation, _reason) = (Cancellation.Wanted, reason);
        if (Transaction is not { IsProceeding: true } invite)
            return;

        _cancellation = Cancellation.Sent;
        invite.ExpectFinalResponse();
        var cancel = invite.Request.Companion("CANCEL", invite.Request.Headers["To"]!);
        cancel.Headers["Reason"] = reason;
        transactions.Send(cancel, invite.Flow, _ => { });
    }

    /// <summary>Sends nothing more, not even a CANCEL.</summary>
    public void Abandon()
    {
        _cancellation = Cancellation.Sent;
        Transaction?.Abandon();
    }

    private bool TryNext()
    {
        if (_cancellation != Cancellation.None || !_untried.TryDequeue(out var flow))
            return false;
        var attempt = wire.WithVia(request, flow);
        if (attempt.Method == "INVITE")
            attempt.Headers["Contact"] ??= wire.ContactOn(flow, attempt);
        Transaction = transactions.Send(attempt, flow, Receive);
        return true;
    }

    private void Receive(SipResponse response)
    {
        if ((response.IsLocal || response.Status == 503) && TryNext())
            return;
        if (_cancellation == Cancellation.Wanted)
            Cancel(_reason);
        user(response);
    }
}
