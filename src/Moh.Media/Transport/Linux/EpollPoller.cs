using System.Runtime.InteropServices;

namespace Moh.Media.Transport.Linux;

/// <summary>The way in on Linux: one <c>epoll_wait</c> a turn, and one read for each port that has something.</summary>
internal sealed class EpollPoller : IPoller
{
    private const int Readable = 1;
    private const int AddOperation = 1;
    private const int RemoveOperation = 2;
    private const int NonBlocking = 0x800;
    private const int MaxEvents = 1024;

    // A packet that arrives this close to the next tick waits for it, which saves a wake-up.
    private static readonly TimeSpan ShortSleep = TimeSpan.FromMilliseconds(2);

    // struct epoll_event, counted in ints. It is packed on x86-64 alone.
    private static readonly int EventSize = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 3 : 4;
    private static readonly int EventData = EventSize - 2;

    private readonly int epoll = Checked(Libc.EpollCreate(Libc.CloseOnExec));
    private readonly int wake = Checked(Libc.EventCreate(0, Libc.CloseOnExec | NonBlocking));
    private readonly Dictionary<int, UdpPort> ports = [];
    private readonly int[] events = new int[MaxEvents * EventSize];
    private readonly byte[] buffer = new byte[UdpPort.MaxPacket];
    private readonly byte[] source = new byte[28];

    public EpollPoller() => Checked(Control(AddOperation, wake));

    public void Add(UdpPort port)
    {
        Checked(Control(AddOperation, port.Descriptor));
        ports.Add(port.Descriptor, port);
    }

    public void Remove(UdpPort port)
    {
        // Closing is not enough while a child process that is being started holds a copy of the descriptor.
        if (ports.Remove(port.Descriptor))
            Control(RemoveOperation, port.Descriptor);
    }

    public unsafe void Wait(TimeSpan? timeout)
    {
        // ppoll, since epoll_wait counts in whole milliseconds.
        var (seconds, ticks) = Math.DivRem(timeout.GetValueOrDefault().Ticks, TimeSpan.TicksPerSecond);
        var timespec = stackalloc long[] { seconds, ticks * TimeSpan.NanosecondsPerTick };
        Span<int> pollfd = [epoll, Readable];
        Libc.Poll(pollfd, timeout <= ShortSleep ? 0u : 1u, timeout is null ? null : timespec, 0);
    }

    public void Wake() => Libc.EventWrite(wake, 1);

    public int Receive(long now)
    {
        var received = 0;
        var ready = Libc.EpollWait(epoll, events, MaxEvents, 0);
        for (var i = 0; i < ready; i++)
        {
            var descriptor = events[(i * EventSize) + EventData];
            if (descriptor == wake)
            {
                Libc.EventRead(wake, out _);
                continue;
            }

            // One read each, so that a flooded port cannot starve the others. What is left is reported again.
            var sourceLength = source.Length;
            var length = (int)Libc.ReceiveFrom(descriptor, buffer, buffer.Length, Libc.DontWait, source, ref sourceLength);
            if (length < 0)
                continue;

            received++;
            var port = ports[descriptor];
            port.Received?.Invoke(buffer.AsSpan(0, length), UdpAddress.Read(source, port.IsV4), now);
        }

        return received;
    }

    public void Dispose()
    {
        Libc.Close(wake);
        Libc.Close(epoll);
    }

    private static int Checked(int result) => result >= 0 ? result : throw new IOException($"Cannot watch RTP ports: {Libc.LastError}");

    private int Control(int operation, int descriptor)
    {
        Span<int> interest = [Readable, 0, 0, 0];
        interest[EventData] = descriptor;
        return Libc.EpollControl(epoll, operation, descriptor, interest);
    }
}
