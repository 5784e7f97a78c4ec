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

    private const int AddOperation = 1;
    private const int RemoveOperation = 2;
    private const int MaxEvents = 1024;

    private static readonly TimeSpan SweepStep = TimeSpan.FromMilliseconds(20);

    // struct epoll_event, counted in ints. It is packed on x86-64 alone.
    private static readonly int EventSize = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 3 : 4;
    private static readonly int EventData = EventSize - 2;

    private readonly int _epoll = Libc.Checked(Libc.EpollCreate(Libc.CloseOnExec));
    private readonly Sleeper _sleeper = new();
    private readonly Dictionary<int, UdpPort> _ports = [];
    private readonly Sweep _sweep = new();
    private readonly List<int> _swept = new(MaxEvents);
    private readonly int[] _events = new int[MaxEvents * EventSize];
    private readonly byte[] _buffer = new byte[UdpPort.MaxPacket];
    private readonly byte[] _source = new byte[28];

    public EpollPoller() => Libc.Checked(Control(AddOperation, _sleeper.Bell));

    public void Add(UdpPort port)
    {
        Libc.Checked(Control(AddOperation, port.Descriptor));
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

    public void Wait(TimeSpan? timeout) => _sleeper.Sleep(_epoll, _sweep.IsEmpty || timeout < SweepStep ? timeout : SweepStep);

    public void Wake() => _sleeper.Wake();

    public int Receive(long now)
    {
        _sleeper.MarkAwake();
        var received = 0;
        var ready = Libc.EpollWait(_epoll, _events, MaxEvents, 0);
        for (var i = 0; i < ready; i++)
        {
            var descriptor = _events[(i * EventSize) + EventData];
            if (descriptor == _sleeper.Bell)
            {
                _sleeper.Silence();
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
        _sleeper.Dispose();
        Libc.Close(_epoll);
    }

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
        Span<int> interest = [Libc.Readable, 0, 0, 0];
        interest[EventData] = descriptor;
        return Libc.EpollControl(_epoll, operation, descriptor, interest);
    }
}
