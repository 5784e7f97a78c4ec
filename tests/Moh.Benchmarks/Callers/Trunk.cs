using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Moh.Testing;
using Moh.Testing.Phone;

namespace Moh.Benchmarks.Callers;

/// <summary>The SIP side of all callers, over one UDP socket, as a carrier's trunk carries it.</summary>
internal sealed class Trunk(IPEndPoint server, string uri, Phones phones) : IDisposable
{
    private const int MaxPending = 50;
    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(2);
    private static readonly TimeSpan T1 = TimeSpan.FromMilliseconds(500);

    private readonly Socket socket = Loopback.Udp();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly byte[] buffer = new byte[65536];
    private readonly Dictionary<string, Call> calls = [];
    private readonly Dictionary<string, Transaction> pending = [];

    /// <summary>The first thing that went wrong in each call that failed.</summary>
    public IEnumerable<string> Failures => calls.Values.Select(call => call.Failure).OfType<string>();

    /// <summary>Set this before hanging up on bridged calls, whose other legs the server then ends.</summary>
    public bool ExpectsBye { get; set; }

    /// <summary>Places the calls. Each caller talks from the moment of the answer.</summary>
    public void Dial(int callers) => Dial(Enumerable.Range(0, callers), _ => uri);

    public void Dial(IEnumerable<int> callers, Func<int, string> target) => Run(callers.Select(caller => Invite(NewCall(caller, target(caller)))));

    /// <summary>Ends the calls of the first so many callers, or of all.</summary>
    public void HangUp(int callers = int.MaxValue) =>
        Run(calls.Values.Where(call => call is { Answered: true, Left: false, Failure: null } && call.Caller < callers).Select(Bye));

    /// <summary>Places one call at once, however many are pending.</summary>
    public Call Place(int caller)
    {
        var call = NewCall(caller, uri);
        Begin(Invite(call));
        return call;
    }

    public void Leave(Call call) => Begin(Bye(call));

    /// <summary>Repeats the requests that are overdue, and fails the calls whose time is up.</summary>
    public void Retransmit() => Await(int.MaxValue);

    /// <summary>Waits until every request has ended.</summary>
    public void Settle()
    {
        while (pending.Count > 0)
            Await(0);
    }

    /// <summary>Answers the server for this long.</summary>
    public void Serve(TimeSpan time)
    {
        var end = clock.Elapsed + time;
        for (var left = time; left > TimeSpan.Zero; left = end - clock.Elapsed)
        {
            // Poll rounds down to whole milliseconds, and would spin through the last one.
            if (socket.Poll(left + TimeSpan.FromMilliseconds(1), SelectMode.SelectRead))
                Take(SipText.Parse(Encoding.UTF8.GetString(buffer, 0, socket.Receive(buffer))));
        }
    }

    public void Dispose() => socket.Dispose();

    /// <summary>Sends requests, at most 500 a second, until all have ended or one finds the server dead.</summary>
    private void Run(IEnumerable<SipText> requests)
    {
        foreach (var request in requests)
        {
            Begin(request);
            Serve(Spacing);
            if (!Await(MaxPending - 1))
                break;
        }

        Settle();
    }

    private Call NewCall(int caller, string target)
    {
        var call = new Call(caller) { Target = target, To = $"<{target}>" };
        calls.Add(call.Id, call);
        return call;
    }

    private SipText Invite(Call call) => Request(call, "INVITE", 1, "INVITE", phones.Offer(call.Caller));

    private SipText Bye(Call call)
    {
        call.Left = true;
        phones.Silence(call.Caller);
        return Request(call, "BYE", 2, "BYE");
    }

    private void Begin(SipText request)
    {
        pending.Add(request.CallId!, new(request, clock.Elapsed));
        Send(request);
    }

    /// <summary>Retransmits until only so many requests are pending. False if one timed out (RFC 3261 timers B and F).</summary>
    private bool Await(int most)
    {
        while (true)
        {
            foreach (var (id, transaction) in pending)
            {
                var age = clock.Elapsed - transaction.Started;
                if (age > 64 * T1)
                {
                    calls[id].Failure ??= $"no final reply to {transaction.Request.Method}";
                    pending.Remove(id);
                    return false;
                }

                if (age > transaction.NextTry)
                {
                    transaction.NextTry = (2 * transaction.NextTry) + T1;
                    Send(transaction.Request);
                }
            }

            if (pending.Count <= most)
                return true;
            Serve(Spacing);
        }
    }

    private void Take(SipText message)
    {
        if (!calls.TryGetValue(message.CallId ?? "", out var call))
            return;

        if (message.IsRequest)
            Answer(call, message);
        else if (message.Status >= 200)
            Conclude(call, message);
    }

    private void Answer(Call call, SipText request)
    {
        // The server probes only callers that it takes for silent, so even that means that the load is not the one intended.
        if (request.Method == "BYE" && ExpectsBye)
            call.Left = true;
        else
            call.Failure ??= $"the server sent {request.Method}";
        string[] echoed = ["Via", "From", "To", "Call-ID", "CSeq"];
        var status = request.Method is "BYE" or "OPTIONS" ? "200 OK" : "501 Not Implemented";
        if (request.Method != "ACK")
            Send(SipText.Build($"SIP/2.0 {status}", echoed.Select(name => $"{name}: {request[name]}"), null, []));
    }

    private void Conclude(Call call, SipText response)
    {
        if (pending.GetValueOrDefault(call.Id)?.Request.Method == response.Method)
            pending.Remove(call.Id);

        var accepted = response.Status < 300;
        if (!accepted)
            call.Failure ??= $"{response.Method} got {response.Status}";
        if (response.Method != "INVITE")
            return;

        call.To = response["To"]!;
        if (accepted && !call.Answered)
        {
            (call.Answered, call.Target) = (true, SipText.UriOf(response["Contact"]!));
            phones.Talk(call.Caller, response.Sdp);
        }

        // The ACK of a refusal belongs to the INVITE's transaction (RFC 3261 section 17.1.1.3).
        Send(Request(call, "ACK", 1, accepted ? "ACK" : "INVITE"));
    }

    private SipText Request(Call call, string method, int sequence, string branch, string? body = null) => SipText.Build(
        $"{method} {call.Target} SIP/2.0",
        [
            $"Via: SIP/2.0/UDP {socket.LocalEndPoint};rport;branch=z9hG4bK-{call.Id}-{branch}",
            "Max-Forwards: 70",
            $"From: <sip:caller{call.Caller}@{socket.LocalEndPoint}>;tag={call.Caller}",
            $"To: {call.To}",
            $"Call-ID: {call.Id}",
            $"CSeq: {sequence} {method}",
            $"Contact: <sip:caller{call.Caller}@{socket.LocalEndPoint}>",
        ],
        body,
        []);

    private void Send(SipText message) => socket.SendTo(Encoding.UTF8.GetBytes(message.Text), server);

    internal sealed record Call(int Caller)
    {
        public string Id { get; } = Guid.NewGuid().ToString("N");

        public required string Target { get; set; }

        public required string To { get; set; }

        public bool Answered { get; set; }

        public bool Left { get; set; }

        public string? Failure { get; set; }
    }

    private sealed record Transaction(SipText Request, TimeSpan Started)
    {
        public TimeSpan NextTry { get; set; } = T1;
    }
}
