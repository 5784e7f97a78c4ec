using Moh.Core;
using Moh.Sip.Messages;
using Moh.Sip.Transports;

namespace Moh.Sip.Transactions;

/// <summary>A received request and its responses. As it stands, the non-INVITE machine of RFC 3261 section 17.2.2.</summary>
public class ServerTransaction
{
    private readonly TransactionTable _table;
    private readonly ServerKey _key;
    private readonly Via? _via;
    private readonly Flow? _returnPath;
    private SipRequest? _request;
    private byte[]? _lastResponse;
    private LinkedListNode<(ServerTransaction, int)>? _refusedEntry;
    private LoopTimer? _earlyEnd;
    private bool _isTerminated;

    internal ServerTransaction(TransactionTable table, ServerKey key, SipRequest request, Flow flow)
    {
        _table = table;
        _key = key;
        Flow = flow;
        _request = request;

        // The return path can change only on a connection, so over UDP the Via need not be kept.
        if (flow.IsReliable)
            _via = request.Via;
        else
            _returnPath = TransportLayer.ReturnPath(request.Via, flow);
    }

    /// <summary>The request, until its final response is sent. A transaction lingers for 32 s after that, so it should hold little memory.</summary>
    public SipRequest Request => _request ?? throw new InvalidOperationException("The request has been answered.");

    public Flow Flow { get; }

    public bool IsAnswered => _request is null;

    /// <summary>The latest response as it was sent, for as long as it may have to be sent again.</summary>
    public byte[]? LastResponse => _lastResponse;

    internal LingeringTransactions.Link Lingering { get; set; }

    protected TransportLayer TransportLayer => _table.TransportLayer;

    public void Respond(int status) => Respond(Request.Response(status));

    public void Respond(SipResponse response)
    {
        if (IsAnswered)
            return;
        _lastResponse = TransportLayer.Encode(response);
        if (response.IsFinal && (!response.IsSuccess || Request is { Method: not "INVITE", To.Tag: null }))
            _refusedEntry = TransportLayer.Refused.Add(this, _lastResponse.Length);
        var callId = Request.CallId;
        if (response.IsFinal)
            _request = null;
        Send(callId, _lastResponse);
        Responded(response);
    }

    /// <summary>Sends the latest response again.</summary>
    public void Resend()
    {
        if (_lastResponse is not null)
            Send(_key.CallId, _lastResponse);
    }

    /// <summary>Ends an answered transaction without waiting for copies of its request.</summary>
    public void Forget() => TerminateAfter(TimeSpan.Zero);

    internal void Terminate()
    {
        _isTerminated = true;
        _table.Lingering.Remove(this);
        _table.Remove(_key);
        TransportLayer.Refused.Remove(_refusedEntry);
        Terminating();
    }

    protected virtual void Responded(SipResponse response)
    {
        if (!response.IsFinal)
            return;
        if (Flow.IsReliable)
            TerminateAfter(TimeSpan.Zero);
        else
            Linger(); // Timer J
    }

    /// <summary>Has the transaction end after 64*T1.</summary>
    protected void Linger()
    {
        _earlyEnd?.Cancel();
        if (!_isTerminated)
            _table.Lingering.Add(this);
    }

    protected void TerminateAfter(TimeSpan delay)
    {
        if (_isTerminated)
            return;
        _table.Lingering.Remove(this);
        _earlyEnd ??= TransportLayer.Loop.NewTimer(Terminate);
        _earlyEnd.Set(delay);
    }

    protected virtual void Terminating()
    {
    }

    /// <summary>From here on, a repeated request is absorbed in silence.</summary>
    protected void ForgetResponse() => _lastResponse = null;

    private void Send(string callId, byte[] response) => TransportLayer.Send(callId, response, _returnPath ?? TransportLayer.ReturnPath(_via!, Flow));
}
