using Xunit;

namespace Moh.Testing.Phone;

/// <summary>One Call-ID on a scripted phone, in either role. Methods that send return what they sent.</summary>
internal sealed class PhoneCall
{
    private readonly ScriptedPhone phone;
    private readonly List<SipText> requests = [];
    private string local;
    private string remote;
    private string target;
    private string[] route = [];
    private bool confirmed;
    private long cseq;
    private SipText? inviteReply;
    private SipText? lastSent;

    private PhoneCall(ScriptedPhone phone, string callId, string local, string remote, string target) =>
        (this.phone, CallId, this.local, this.remote, this.target) = (phone, callId, local, remote, target);

    public string CallId { get; private set; }

    /// <summary>The request that began the call.</summary>
    public SipText First { get; private set; } = null!;

    /// <summary>The newest response to an INVITE that the script has expected.</summary>
    public SipText Answer => inviteReply ?? throw new InvalidOperationException("Expect a final response to the INVITE first.");

    /// <summary>Everything that has come in this call, retransmissions too.</summary>
    public IReadOnlyList<SipText> Received => [.. phone.Received.Where(message => message.CallId == CallId)];

    /// <summary>Sends a request in the dialog.</summary>
    public SipText Send(string method, string? body = null, params string[] headers) => Start(Build(method, ++cseq, body, headers));

    /// <summary>Expects this status to the newest request of that method, or to the newest of all. Another final status fails.</summary>
    public SipText Expect(int status, string? method = null) => Expect(status, Newest(method));

    public SipText Expect(int status, SipText request)
    {
        var response = ExpectResponse(request, other => other == status || other >= 200, $"{status}");
        Assert.True(response.Status == status, $"Expected {status} to {request.Method}, got {response.StartLine}\n{phone.Transcript}");
        return response;
    }

    public SipText ExpectFinal(string? method = null) => ExpectResponse(Newest(method), status => status >= 200, "a final response");

    /// <summary>Acknowledges <see cref="Answer"/>: end to end for a 2xx, inside the INVITE's transaction otherwise.</summary>
    public SipText Ack(string? body = null, params string[] headers)
    {
        var ack = Answer.Status < 300
            ? Build("ACK", Answer.CSeq, body, headers)
            : Beside(requests.Last(request => request.Method == "INVITE" && request.CSeq == Answer.CSeq), "ACK", Answer["To"], headers);
        return lastSent = phone.React(Answer, ack);
    }

    public SipText Cancel(params string[] headers) => Start(Beside(Newest("INVITE"), "CANCEL", Newest("INVITE")["To"], headers));

    /// <summary>Sends BYE and waits for nothing.</summary>
    public SipText Bye(params string[] headers) => Send("BYE", null, headers);

    /// <summary>BYE, 200.</summary>
    public void HangUp() => Expect(200, Bye());

    /// <summary>Re-INVITE, 200, ACK. Returns the 200.</summary>
    public SipText Reinvite(string? sdp, params string[] headers)
    {
        var response = Expect(200, Send("INVITE", sdp, headers));
        Ack();
        return response;
    }

    /// <summary>Reports on a REFER, ending the subscription if the status is final. Waits for nothing.</summary>
    public SipText Notify(int status, params string[] headers) =>
        Notify($"SIP/2.0 {status} {ScriptedPhone.Reason(status)}\r\n", terminated: status >= 200, headers);

    public SipText Notify(string? sipfrag, bool terminated, params string[] headers) =>
        Send("NOTIFY", sipfrag,
        [
            "Event: refer",
            $"Subscription-State: {(terminated ? "terminated;reason=noresource" : "active;expires=60")}",
            sipfrag is null ? "-Content-Type" : "Content-Type: message/sipfrag",
            .. headers,
        ]);

    /// <summary>Sends a message again, by default the last one.</summary>
    public void Resend(SipText? message = null) => phone.SendRaw((message ?? lastSent!).Text);

    public SipText ExpectRequest(string method) => phone.Expect(message => IsRequest(message, method), $"{method} in {CallId}");

    /// <summary>Expects a request and answers it. Returns the request.</summary>
    public SipText Accept(string method, int status = 200, string? body = null, params string[] headers)
    {
        var request = ExpectRequest(method);
        Reply(request, status, body, headers);
        return request;
    }

    public SipText Reply(SipText request, int status, string? body = null, params string[] headers) =>
        lastSent = phone.Reply(request, status, body, headers, SipText.Parameter(local, "tag") ?? "phone");

    /// <summary>Fails if such a request has come that nothing has expected.</summary>
    public void AssertNoRequest(string method) => phone.AssertNo(message => IsRequest(message, method));

    internal static PhoneCall Outgoing(ScriptedPhone phone, string from, string method, string uri, string? body, string[] headers)
    {
        var call = new PhoneCall(phone, $"{ScriptedPhone.NewId()}@phone", $"{from};tag={ScriptedPhone.NewId()}", $"<{uri}>", uri);
        var first = call.First = call.Send(method, body, headers);

        // Edits to the headers that name the dialog hold for the rest of the call.
        call.CallId = first.CallId ?? call.CallId;
        call.local = first["From"] ?? call.local;
        call.remote = first["To"] ?? call.remote;
        return call;
    }

    internal static PhoneCall Incoming(ScriptedPhone phone, SipText invite) =>
        new(phone, invite.CallId!, $"{invite["To"]};tag={ScriptedPhone.NewId()}", invite["From"]!, SipText.UriOf(invite["Contact"]!))
        {
            First = invite,
            route = invite.Values("Record-Route"),
            confirmed = true,
        };

    private static SipText Beside(SipText invite, string method, string? to, string[] headers) =>
        SipText.Build($"{method} {invite.RequestUri} SIP/2.0",
        [
            $"Via: {invite.Values("Via")[0]}", "Max-Forwards: 70", $"From: {invite["From"]}", $"To: {to}",
            $"Call-ID: {invite.CallId}", $"CSeq: {invite.CSeq} {method}",
        ], null, headers);

    private bool IsRequest(SipText message, string method) => message.IsRequest && message.Method == method && message.CallId == CallId;

    private SipText Newest(string? method) => requests.Last(request => method is null || request.Method == method);

    private SipText Start(SipText request)
    {
        requests.Add(request);
        if (long.TryParse(request["CSeq"]?.Split(' ')[0], out var number))
            cseq = Math.Max(cseq, number);
        return lastSent = phone.Send(request);
    }

    private SipText Build(string method, long number, string? body, string[] headers) =>
        SipText.Build($"{method} {target} SIP/2.0",
        [
            $"Via: SIP/2.0/{phone.Link.Transport} {phone.Link.Local};branch=z9hG4bK{ScriptedPhone.NewId()};rport",
            .. route.Select(hop => $"Route: {hop}"),
            "Max-Forwards: 70", $"From: {local}", $"To: {remote}", $"Call-ID: {CallId}", $"CSeq: {number} {method}",
            .. method is "ACK" or "BYE" ? [] : new[] { $"Contact: <{phone.Uri}>" },
            .. method is "INVITE" ? new[] { "Allow: INVITE, ACK, BYE, CANCEL, OPTIONS, REFER, NOTIFY, UPDATE, PRACK" } : [],
        ], body, headers);

    private SipText ExpectResponse(SipText request, Predicate<int> status, string what)
    {
        var response = phone.Expect(
            message => message.IsResponse && message.Branch == request.Branch && message.Method == request.Method && status(message.Status),
            $"{what} to {request.Method}");
        if (response.Method == "INVITE" && response.Status > 100)
            Learn(response);
        return response;
    }

    private void Learn(SipText response)
    {
        inviteReply = response;
        if (response.Status >= 300)
            return;
        if (response["Contact"] is { } contact)
            target = SipText.UriOf(contact);
        if (confirmed)
            return;
        remote = response["To"]!;
        route = [.. Enumerable.Reverse(response.Values("Record-Route"))];
        confirmed = response.Status >= 200;
    }
}
