using System.Net;
using Moh.Benchmarks.Measuring;

namespace Moh.Benchmarks.Callers;

/// <summary>How well the callers kept up in the window.</summary>
internal sealed record RigAccount(long Sent, Histogram Lateness, long Drops);

/// <summary>
/// The media side of all callers, on one thread. Every millisecond a twentieth of them talk, and all that has come is read.
/// The thread never waits on a socket, so the sender pays for no wake-ups.
/// </summary>
internal sealed class Phones : IDisposable
{
    private readonly PhoneSockets sockets = new();
    private readonly Datagrams inbox = new(256);
    private readonly Histogram lateness = new();
    private readonly byte[] speech = Pcmu.Clip();
    private readonly Slot[] slots;
    private readonly Thread thread;
    private readonly int callers;
    private volatile Window? window;
    private volatile bool stopping;
    private long sent;
    private long? dropsBefore;

    public Phones(int callers)
    {
        this.callers = callers;
        Heard = new(callers);
        slots = [.. Enumerable.Range(0, Pcmu.PacketMs).Select(_ => new Slot((callers / Pcmu.PacketMs) + 1))];
        thread = new(Run) { IsBackground = true, Name = "phones" };
        thread.Start();
    }

    public int FirstPort => sockets.FirstPort;

    /// <summary>To be read after <see cref="Stop"/>.</summary>
    public Reception Heard { get; }

    public IPEndPoint EndPoint(int caller) => PhoneSockets.EndPoint(FirstPort, caller);

    /// <summary>Has a caller start to talk. Call it once for each caller, and from one thread.</summary>
    public void Talk(int caller, IPEndPoint to)
    {
        if (!IPAddress.IsLoopback(to.Address))
            throw new InvalidOperationException($"The benchmark sends only to loopback, not to {to}.");

        var slot = slots[caller % slots.Length];
        slot.Packets.Address(slot.Count, EndPoint(caller).Address, to);
        speech.AsSpan(0, Pcmu.Samples).CopyTo(slot.Packets[slot.Count][Pcmu.HeaderBytes..]);
        slot.Callers[slot.Count] = caller;
        slot.Count++;
    }

    public void Measure(Window coming) => window = coming;

    public RigAccount Stop()
    {
        stopping = true;
        thread.Join();
        return new(sent, lateness, sockets.Drops - dropsBefore.GetValueOrDefault());
    }

    public void Dispose()
    {
        Stop();
        sockets.Dispose();
    }

    private void Run()
    {
        var metronome = new Metronome();
        while (!stopping)
        {
            var tick = metronome.Next();
            var late = metronome.Lateness;
            var count = Send(tick);
            if (window?.Holds(DateTime.UtcNow - metronome.Lateness) == true)
            {
                sent += count;
                lateness.Add(late);
                dropsBefore ??= sockets.Drops;
            }

            Receive();
        }

        Receive();
    }

    private int Send(long tick)
    {
        var (round, index) = Math.DivRem(tick, slots.Length);
        var slot = slots[index];
        var count = slot.Count;
        for (var i = 0; i < count; i++)
            Pcmu.WriteHeader(slot.Packets[i], slot.Callers[i], round);
        return slot.Packets.Send(sockets.Rtp[index % sockets.Rtp.Length], count);
    }

    private void Receive()
    {
        var measured = window;
        foreach (var socket in sockets.Rtp)
        {
            int count;
            do
            {
                count = inbox.Receive(socket);
                for (var i = 0; i < count; i++)
                {
                    var caller = PhoneSockets.CallerAt(inbox.Destination(i));
                    if (caller < callers && Pcmu.Is(inbox[i]))
                        Heard.Add((int)caller, Pcmu.Timestamp(inbox[i]), inbox.Arrival(i), measured);
                }
            }
            while (count == inbox.Capacity);
        }
    }

    private sealed class Slot(int capacity)
    {
        // Raised only once the new packet is whole, since the phones' thread takes no lock.
        public volatile int Count;

        public Datagrams Packets { get; } = new(capacity);

        public int[] Callers { get; } = new int[capacity];
    }
}
