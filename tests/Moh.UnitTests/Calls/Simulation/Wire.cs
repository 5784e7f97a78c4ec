using System.Net;
using System.Text;
using Moh.Sip.Transports;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Simulation;

/// <summary>Chance, the agenda, and two proxies that lose, delay and repeat messages. Times are in seconds.</summary>
internal sealed class Wire(Office office, int seed)
{
    public const string Host = "10.0.0.200";
    public const string TrustedHost = "10.0.0.201";

    // So coarse that events often fall on the same instant as Moh's timers, which is where races are.
    private const double Tick = 0.5;

    private readonly Random random = new(seed);
    private readonly PriorityQueue<Action, (double Time, int Serial)> agenda = new();
    private readonly Dictionary<string, IPhoneLink> links =
        new[] { Host, TrustedHost }.ToDictionary(host => host, host => office.Network.Attach(IPEndPoint.Parse($"{host}:5060"), SipProtocol.Udp));

    private int serial;

    public double Now => office.Loop.Scheduler.Now.TotalSeconds;

    public int NextId() => ++serial;

    public bool Chance(double share) => random.NextDouble() < share;

    public T OneOf<T>(params IReadOnlyList<T> choices) => choices[random.Next(choices.Count)];

    public void After(double seconds, Action act) => agenda.Enqueue(act, (Now + seconds, NextId()));

    public void Within(double seconds, Action act) => After(random.Next((int)(seconds / Tick) + 1) * Tick, act);

    /// <summary>Does one thing: what is due on the agenda, or else moves the clock to the next event or timer.</summary>
    public void Step()
    {
        agenda.TryPeek(out _, out var next);
        if (next.Time <= Now)
            agenda.Dequeue()();
        else
            office.Time.Advance(TimeSpan.FromSeconds(Math.Min(next.Time - Now, office.Loop.Scheduler.UntilNext?.TotalSeconds ?? double.MaxValue)));
        office.Loop.RunPending();
    }

    /// <summary>Runs <paramref name="arrive"/> when a phone's message gets through, which may take retransmissions.</summary>
    public void Carry(Action arrive) => After(Chance(0.9) ? 0 : OneOf(0.5, 1.5), arrive);

    public void Deliver(string host, SipText message)
    {
        var bytes = Encoding.UTF8.GetBytes(message.Text);
        links[host].Send(bytes);
        if (Chance(0.05))
            Within(2, () => links[host].Send(bytes));
    }

    /// <summary>All that Moh has sent since the last look.</summary>
    public List<SipText> Sent()
    {
        List<SipText> sent = [];
        foreach (var link in links.Values)
        {
            while (link.Receive(TimeSpan.Zero) is { } bytes)
                sent.Add(SipText.Parse(Encoding.UTF8.GetString(bytes)));
        }

        return sent;
    }
}
