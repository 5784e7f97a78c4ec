using System.Diagnostics;
using System.Net;
using System.Net.Sockets;
using System.Text;
using Moh.Testing;
using Moh.Testing.Phone;

namespace Moh.Benchmarks.Floods;

internal enum Manner
{
    /// <summary>Acknowledges, and hangs up at once.</summary>
    Real,

    /// <summary>Acknowledges, and stays until <see cref="Proxy.HangUp"/>.</summary>
    Staying,

    /// <summary>Sends one INVITE and nothing more.</summary>
    Mute,
}

/// <summary>One trusted address and port, from which both the flood and the real callers come. One thread at a time uses it.</summary>
internal sealed class Proxy : IDisposable
{
    private static readonly TimeSpan T1 = TimeSpan.FromMilliseconds(500);

    private readonly Socket socket = Loopback.Udp();
    private readonly Stopwatch clock = Stopwatch.StartNew();
    private readonly byte[] buffer = new byte[65536];
    private readonly Dictionary<string, (Manner Manner, string To)> calls = [];
    private readonly Dictionary<string, (SipText Request, TimeSpan Next)> pending = [];
    private readonly IPEndPoint server;
    private readonly string uri;
    private readonly Func<int, string> offer;

    public Proxy(IPEndPoint server, string uri, Func<int, string> offer)
    {
        (this.server, this.uri, this.offer) = (server, uri, offer);
        socket.ReceiveBufferSize = 4 << 20;
    }

    /// <summary>The first final response to each INVITE, by the caller's manner and the status.</summary>
    public Dictionary<(Manner, int), int> Answers { get; } = [];

    public int Pending => pending.Count;

    public int Invited { get; private set; }

    public void Invite(Manner manner)
    {
        var id = $"{manner}-{++Invited}";
        calls[id] = (manner, $"<{uri}>");
        Send(Request(id, "INVITE", 1, "INVITE", offer(Invited)), isRepeated: manner != Manner.Mute);
    }

    /// <summary>Ends up to so many of the calls that stayed. False if there were none.</summary>
    public bool HangUp(int most)
    {
        var staying = calls.Where(call => call.Value.Manner == Manner.Staying && !pending.ContainsKey(call.Key)).Take(most).ToList();
        staying.ForEach(call => Send(Request(call.Key, "BYE", 2, "BYE"), isRepeated: true));
        return staying.Count > 0;
    }

    /// <summary>Reads what has come, and repeats what is overdue.</summary>
    public void Turn()
    {
        for (var i = 0; i < 1000 && socket.Available > 0; i++)
        {
            var message = SipText.Parse(Encoding.UTF8.GetString(buffer, 0, socket.Receive(buffer)));
            if (message.Status >= 200 && calls.TryGetValue(message.CallId!, out var call))
                Take(message.CallId!, call.Manner, message);
        }

        foreach (var (request, _) in pending.Values.Where(one => one.Next < clock.Elapsed).ToList())
            Send(request, isRepeated: true);
    }

    public void Dispose() => socket.Dispose();

    private void Take(string id, Manner manner, SipText response)
    {
        var isFirst = manner == Manner.Mute || (pending.GetValueOrDefault(id).Request?.Method == response.Method && pending.Remove(id));
        if (response.Method == "INVITE")
        {
            calls[id] = (manner, response["To"]!);
            if (isFirst)
                Answers[(manner, response.Status)] = Answers.GetValueOrDefault((manner, response.Status)) + 1;
            if (manner != Manner.Mute)
                Send(Request(id, "ACK", 1, response.Status == 200 ? "ACK" : "INVITE"), isRepeated: false);
        }

        if (manner == Manner.Mute || response.Method == "BYE" || response.Status != 200)
            calls.Remove(id);
        else if (manner == Manner.Real && isFirst)
            Send(Request(id, "BYE", 2, "BYE"), isRepeated: true);
    }

    private SipText Request(string id, string method, int sequence, string branch, string? body = null) => SipText.Build(
        $"{method} {uri} SIP/2.0",
        [
            $"Via: SIP/2.0/UDP {socket.LocalEndPoint};rport;branch=z9hG4bK-{id}-{branch}", $"Call-ID: {id}", $"CSeq: {sequence} {method}",
            $"From: <sip:{id}@{socket.LocalEndPoint}>;tag=1", $"To: {calls[id].To}", $"Contact: <sip:{id}@{socket.LocalEndPoint}>",
        ],
        body,
        []);

    private void Send(SipText request, bool isRepeated)
    {
        if (isRepeated)
            pending[request.CallId!] = (request, clock.Elapsed + T1);
        socket.SendTo(Encoding.UTF8.GetBytes(request.Text), server);
    }
}
