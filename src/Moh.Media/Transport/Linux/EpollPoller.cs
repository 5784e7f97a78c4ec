using System.Runtime.InteropServices;

namespace Moh.Media.Transport.Linux;

/// <summary>
/// The way in on Linux: one <c>epoll_wait</c> a turn, and one read for each port that has something.
/// Once there are <see cref="SweepFrom"/> ports, those that turn quiet leave epoll for a <see cref="Sweep"/>.
/// </summary>
internal sealed class EpollPoller : IPoller
{
    /// <summary>With fewer ports there is too little to save for a key press to wait.</summary>
    public const int SweepFrom = 64;

    /// <summary>A key press is six packets in one sweep, and three more as it ends. A port with more is not quiet.</summary>
    private const int MaxSweptPackets = 16;

    private const int Readable = 1;
    private const int AddOperation = 1;
    private const int RemoveOperation = 2;
    private const int NonBlocking = 0x800;
    private const int MaxEvents = 1024;

    // A packet that arrives this close to the next tick waits for it, which saves a wake-up.
    private static readonly TimeSpan ShortSleep = TimeSpan.FromMilliseconds(2);

    private static readonly TimeSpan SweepStep = TimeSpan.FromMilliseconds(20);

    // struct epoll_event, counted in ints. It is packed on x86-64 alone.
    private static readonly int EventSize = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 3 : 4;
    private static readonly int EventData = EventSize - 2;

    private readonly int _epoll = Checked(Libc.EpollCreate(Libc.CloseOnExec));
    private readonly int _wake = Checked(Libc.EventCreate(0, Libc.CloseOnExec | NonBlocking));
    private readonly Dictionary<int, UdpPort> _ports = [];
    private readonly Sweep _sweep = new();
    private readonly List<int> _swept = new(MaxEvents);
    private readonly int[] _events = new int[MaxEvents * EventSize];
    private readonly byte[] _buffer = new byte[UdpPort.MaxPacket];
    private readonly byte[] _source = new byte[28];
    private State _state;

    public EpollPoller() => Checked(Control(AddOperation, _wake));

    private enum State
    {
        Awake,
        Woken,

        /// <summary>In a sleep that only a system call can end.</summary>
        Asleep,
    }

    public void Add(UdpPort port)
    {
        Checked(Control(AddOperation, port.Descriptor));
        _ports.Add(port.Descriptor, port);
    }

    public void Remove(UdpPort port)
    {
        // Closing is not enough while a child process that is being started holds a copy of the descriptor.
        if (_ports.Remove(port.Descriptor) && !_sweep.Remove(port.Descriptor))
            Control(RemoveOperation, port.Descriptor);
    }

    public void SetQuiet(UdpPort port, bool quiet)
    {
        if (quiet && _ports.Count >= SweepFrom && Control(RemoveOperation, port.Descriptor) == 0)
            _sweep.Add(port.Descriptor);
        else if (!quiet && _sweep.Remove(port.Descriptor) && Control(AddOperation, port.Descriptor) != 0)
            _sweep.Add(port.Descriptor);
    }

    public unsafe void Wait(TimeSpan? timeout)
    {
        if (!_sweep.IsEmpty && !(timeout < SweepStep))
            timeout = SweepStep;

        // ppoll, since epoll_wait counts in whole milliseconds.
        var (seconds, ticks) = Math.DivRem(timeout.GetValueOrDefault().Ticks, TimeSpan.TicksPerSecond);
        var timespec = stackalloc long[] { seconds, ticks * TimeSpan.NanosecondsPerTick };
        Span<int> pollfd = [_epoll, Readable];
        var isShort = timeout <= ShortSleep;
        if (isShort || Interlocked.CompareExchange(ref _state, State.Asleep, State.Awake) != State.Woken)
            Libc.Poll(pollfd, isShort ? 0u : 1u, timeout is null ? null : timespec, 0);
        Interlocked.Exchange(ref _state, State.Awake);
    }

    public void Wake()
    {
        if (Interlocked.Exchange(ref _state, State.Woken) == State.Asleep)
            Libc.EventWrite(_wake, 1);
    }

    public int Receive(long now)
    {
        Interlocked.Exchange(ref _state, State.Awake);
        var received = 0;
        var ready = Libc.EpollWait(_epoll, _events, MaxEvents, 0);
        for (var i = 0; i < ready; i++)
        {
            var descriptor = _events[(i * EventSize) + EventData];
            if (descriptor == _wake)
            {
                Libc.EventRead(_wake, out _);
                continue;
            }

            // One read each, so that a flooded port cannot starve the others. What is left is reported again.
            received += TryRead(_ports[descriptor], now) ? 1 : 0;
        }

        _swept.Clear();
        _sweep.Look(now, _swept);
        foreach (var descriptor in _swept)
            received += Drain(_ports[descriptor], now);
        return received;
    }

    public void Dispose()
    {
        Libc.Close(_wake);
        Libc.Close(_epoll);
    }

    private static int Checked(int result) => result >= 0 ? result : throw new IOException($"Cannot watch RTP ports: {Libc.LastError}");

    private int Drain(UdpPort port, long now)
    {
        var count = 0;
        while (count < MaxSweptPackets && TryRead(port, now))
            count++;
        if (count == MaxSweptPackets)
            SetQuiet(port, false);
        return count;
    }

    private bool TryRead(UdpPort port, long now)
    {
        var sourceLength = _source.Length;
        var length = (int)Libc.ReceiveFrom(port.Descriptor, _buffer, _buffer.Length, Libc.DontWait, _source, ref sourceLength);
        if (length >= 0)
            port.Received?.Invoke(_buffer.AsSpan(0, length), UdpAddress.Read(_source, port.IsV4), now);
        return length >= 0;
    }

    private int Control(int operation, int descriptor)
    {
        Span<int> interest = [Readable, 0, 0, 0];
        interest[EventData] = descriptor;
        return Libc.EpollControl(_epoll, operation, descriptor, interest);
    }
}
