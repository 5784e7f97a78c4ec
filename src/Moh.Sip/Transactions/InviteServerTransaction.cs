using Moh.Sip.Messages;
using Moh.Sip.Transports;

namespace Moh.Sip.Transactions;

/// <summary>RFC 3261 section 17.2.1, with the Accepted state of RFC 6026.</summary>
public sealed class InviteServerTransaction : ServerTransaction
{
    private State _state;
    private Retransmission? _timerG;

    internal InviteServerTransaction(TransactionTable table, ServerKey key, SipRequest request, Flow flow)
        : base(table, key, request, flow)
    {
    }

    private enum State
    {
        Proceeding,
        Accepted,
        Completed,
        Confirmed,
    }

    /// <summary>The To tag of the latest response, which the response to a CANCEL repeats (RFC 3261 section 9.2).</summary>
    public string? Tag { get; private set; }

    public bool HasResponded { get; private set; }

    /// <summary>A response will follow within 200 ms, so no 100 is needed now.</summary>
    public bool IsResponseComing { get; set; }

    public bool IsTaken => HasResponded || IsResponseComing;

    /// <summary>Gets a CANCEL that comes before the final response. It should send 487.</summary>
    public Action<SipRequest>? Cancelled { get; set; }

    /// <summary>Runs when the final response has been sent, if that is no success.</summary>
    public Action<SipResponse>? Refused { get; set; }

    /// <summary>Takes an ACK. False if it acknowledges a 2xx, which is the dialog's business.</summary>
    public bool Absorb()
    {
        if (_state == State.Completed)
        {
            _state = State.Confirmed;
            _timerG?.Stop();
            ForgetResponse();
            TerminateAfter(Flow.IsReliable ? TimeSpan.Zero : SipTimers.T4); // Timer I
        }

        return _state != State.Accepted;
    }

    /// <summary>The dialog has had the ACK for the 2xx.</summary>
    public void Acknowledged() => ForgetResponse();

    protected override void Responded(SipResponse response)
    {
        HasResponded = true;
        Tag = response.To.Tag ?? Tag;
        if (!response.IsFinal)
            return;

        Cancelled = null;
        if (!response.IsSuccess)
            Refused?.Invoke(response);
        Refused = null;
        _state = response.IsSuccess ? State.Accepted : State.Completed;
        Linger(); // Timer L or H
        if (_state == State.Completed && !Flow.IsReliable)
            _timerG = new Retransmission(TransportLayer.Loop, SipTimers.T2, Resend);
    }

    protected override void Terminating() => _timerG?.Stop();
}
