using System.Net;
using System.Net.Sockets;
using System.Text;
using Moh.Testing.Phone;
using Moh.Testing.Trials;
using Xunit.Sdk;

namespace Moh.Benchmarks.Soaking;

/// <summary>Every phone and the stories that move them. Make it and turn it on one thread, inside the server's network.</summary>
internal sealed class Street : IDisposable
{
    public const string Address = "127.0.0.1:1990";

    private const int FirstMediaPort = 2000, MediaPorts = 3900, SocketLevel = 1, ForceReceiveBuffer = 33;
    private const double TickSeconds = 0.02, LingerSeconds = 64;

    private readonly Socket socket = new(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp);
    private readonly byte[] buffer = new byte[65536];
    private readonly Dictionary<string, Handset> phones = [];
    private readonly Dictionary<string, Story> stories = [];
    private readonly Queue<(double Until, Handset Phone)> lingering = [];
    private readonly Queue<int> ports = new(Enumerable.Range(0, MediaPorts).Select(index => FirstMediaPort + (2 * index)));
    private readonly IPEndPoint server;
    private double due = Crowd.Now;

    public Street(Site site, int seed)
    {
        (Site, server, Random, Weather) = (site, site.Moh.Sip, new(seed), new(new(~seed)));
        Widen(socket);
        socket.Bind(IPEndPoint.Parse(Address));
    }

    public Site Site { get; }

    public Random Random { get; }

    public Weather Weather { get; }

    public Ledger Ledger { get; } = new();

    public int Begun { get; private set; }

    public int UnderWay => stories.Count;

    public int Faults { get; private set; }

    public int Redials { get; private set; }

    /// <summary>Room for minutes of datagrams, so that none is lost while this process waits for the CPU.</summary>
    public static void Widen(Socket socket) => socket.SetRawSocketOption(SocketLevel, ForceReceiveBuffer, BitConverter.GetBytes(16 << 20));

    public void Begin(Plot plot, bool lossy)
    {
        var story = new Story(this, plot, $"c{++Begun}", lossy);
        stories.Add(story.User, story);
    }

    public Handset NewPhone(string callId, string user, bool lossy, bool tcp = false, bool sdes = false)
    {
        var line = new Line(socket, server, lossy ? Weather : null, tcp ? new TcpLink(server) : null);
        var media = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { ReceiveBufferSize = 4096 };
        media.Bind(new IPEndPoint(IPAddress.Loopback, ports.Dequeue()));
        return phones[callId] = new(callId, user, line, new(media, line, sdes));
    }

    /// <summary>Serves SIP for 20 ms, and then moves every phone and story on.</summary>
    public void Turn()
    {
        do
        {
            socket.Poll(TimeSpan.FromSeconds(Math.Clamp(due - Crowd.Now, 0, TickSeconds) + 0.001), SelectMode.SelectRead);
            while (socket.Available > 0)
                Route(SipText.Parse(Encoding.UTF8.GetString(buffer, 0, socket.Receive(buffer))));
        }
        while (due - Crowd.Now is > 0 and < 2 * TickSeconds);

        var now = Crowd.Now;
        due = Math.Clamp(due + TickSeconds, now, now + TickSeconds);
        Weather.Tick(now);
        foreach (var story in stories.Values)
        {
            if (!GoesOn(story, now))
                End(story, now);
        }

        while (lingering.TryPeek(out var oldest) && oldest.Until < now)
            phones.Remove(lingering.Dequeue().Phone.CallId);
    }

    public void Dispose()
    {
        socket.Dispose();
        foreach (var phone in phones.Values)
            phone.Dispose();
    }

    private static string UserOf(string uri) => uri.Split(':', '@')[1];

    private bool GoesOn(Story story, double now)
    {
        try
        {
            return story.Tick(now);
        }
        catch (Exception problem) when (problem is XunitException or SocketException or InvalidDataException)
        {
            Fault($"{problem.Message}\n  {string.Join("\n  ", story.Phones)}");
            story.Phones.ForEach(phone => phone.Forget());
            return false;
        }
    }

    private void End(Story story, double now)
    {
        stories.Remove(story.User);
        foreach (var phone in story.Phones)
        {
            Redials += phone.Redials;
            phone.Dispose();
            ports.Enqueue(phone.Voice.Sdp.Port);
            lingering.Enqueue((now + LingerSeconds, phone));
        }
    }

    private void Route(SipText message)
    {
        if (phones.TryGetValue(message.CallId ?? "", out var phone))
        {
            phone.Arrive(message);
            return;
        }

        if (message is not { IsRequest: true, Method: "INVITE", ToTag: null })
            return;

        // A callback names its story in the Request-URI, and a call to an operator in From.
        var called = UserOf(message.RequestUri);
        if ((stories.GetValueOrDefault(called.Split('-')[^1]) ?? stories.GetValueOrDefault(UserOf(SipText.UriOf(message["From"]!)))) is { } story)
            story.Ring(called, message);
        else
            Fault($"A call came for a caller who has left: {message.StartLine}, from {message["From"]}");
    }

    private void Fault(string what)
    {
        if (++Faults <= 20)
            Console.WriteLine($"FAULT at {Crowd.Time(Crowd.Now)}: {what}");
    }
}
