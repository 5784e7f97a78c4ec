using System.Collections.Concurrent;
using System.Diagnostics;
using Microsoft.Extensions.Logging;
using Moh.Media.Transport;

namespace Moh.Media.Pacing;

/// <summary>One pacing thread's loop. It alone touches its streams' state; other threads reach it through <see cref="Post"/>.</summary>
internal sealed partial class Pacer(IPacketSender sender, IPoller poller, ILogger log) : IDisposable
{
    // Thousands of calls dropped at once must not delay the packets of those who stay.
    private const int CommandsPerTurn = 32;

    private static readonly TimeSpan Late = TimeSpan.FromMilliseconds(5);

    private readonly ConcurrentQueue<Action<long>> commands = new();
    private readonly HashSet<PortPair> open = [];
    private readonly Lock disposal = new();
    private readonly long started = Stopwatch.GetTimestamp();
    private volatile bool stopping;
    private int streams;
    private long received;
    private long ticks;
    private long lateTicks;
    private TimeSpan lateness;
    private TimeSpan quietUntil;

    public Schedule Schedule { get; } = new();

    public IPacketSender Sender => sender;

    public int Streams => Volatile.Read(ref streams);

    public MediaCounters Counters => new(Streams, sender.Sent, sender.Failed, received, ticks, lateTicks, lateness);

    private TimeSpan Elapsed => Stopwatch.GetElapsedTime(started);

    /// <summary>
    /// Has the pacing thread run <paramref name="command"/>, which is given the time. After <see cref="Stop"/> it does nothing.
    /// </summary>
    public void Post(Action<long> command)
    {
        // The pacing thread never takes this lock. It keeps a late command from waking a descriptor that has been closed.
        lock (disposal)
        {
            if (stopping)
                return;
            commands.Enqueue(command);
            poller.Wake();
        }
    }

    /// <summary>Takes over a stream's ports.</summary>
    public void Attach(PortPair ports)
    {
        Interlocked.Increment(ref streams);
        Post(_ =>
        {
            open.Add(ports);
            poller.Add(ports.Rtp);
            poller.Add(ports.Rtcp);
        });
    }

    /// <summary>Closes a stream's ports, after whatever was posted before.</summary>
    public void Detach(PortPair ports) => Post(_ => Close(ports));

    public void Run()
    {
        while (!stopping || !commands.IsEmpty)
        {
            try
            {
                Turn();
            }
            catch (Exception e)
            {
                // Whatever threw has left its queue or its slot, so the other streams go on. The log gets one a second.
                if (Elapsed >= quietUntil)
                {
                    quietUntil = Elapsed + TimeSpan.FromSeconds(1);
                    LogFault(log, e);
                }
            }
        }
    }

    /// <summary>Sleeps until there is something to do, and does it. Sending comes first, since only it has a deadline.</summary>
    public void Turn()
    {
        var deadline = Schedule.NextDeadline is { } ms ? TimeSpan.FromMilliseconds(ms) : (TimeSpan?)null;
        var timeout = deadline - Elapsed;
        if (commands.IsEmpty && !stopping && !(timeout <= TimeSpan.Zero))
            poller.Wait(timeout);

        var elapsed = Elapsed;
        if (elapsed - deadline is { Ticks: >= 0 } late)
        {
            ticks++;
            lateTicks += late > Late ? 1 : 0;
            lateness += late;
        }

        var now = elapsed.Ticks / TimeSpan.TicksPerMillisecond;
        Schedule.RunUntil(now);
        sender.Flush();

        // Commands go before packets, which may already come from the address that a command announces.
        for (var i = 0; i < CommandsPerTurn && commands.TryDequeue(out var command); i++)
            command(now);
        received += poller.Receive(now);
        sender.Flush();
    }

    /// <summary>Makes <see cref="Run"/> return, once it has carried out what was posted.</summary>
    public void Stop()
    {
        lock (disposal)
        {
            stopping = true;
            poller.Wake();
        }
    }

    /// <summary>For when <see cref="Run"/> has returned.</summary>
    public void Dispose()
    {
        foreach (var ports in open.ToList())
            Close(ports);
        sender.Dispose();
        poller.Dispose();
    }

    [LoggerMessage(LogLevel.Error, "A media stream failed; the others go on")]
    private static partial void LogFault(ILogger log, Exception exception);

    private void Close(PortPair ports)
    {
        // A packet still queued would otherwise leave from whichever socket gets the descriptor next.
        sender.Flush();
        poller.Remove(ports.Rtp);
        poller.Remove(ports.Rtcp);
        open.Remove(ports);
        ports.Dispose();
        Interlocked.Decrement(ref streams);
    }
}
