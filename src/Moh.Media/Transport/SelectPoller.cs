using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Moh.Media.Transport;

/// <summary>The portable way in. <c>select</c> costs for each socket, so each turn looks at a share, and at all of them in 10 ms.</summary>
internal sealed partial class SelectPoller : IPoller
{
    private const int SweepMs = 10;
    private const int ReadsInARow = 4;

    // Socket.Select allocates for longer lists.
    private const int BatchSize = 64;

    private readonly AutoResetEvent wake = new(false);
    private readonly List<UdpPort> ports = [];
    private readonly Dictionary<Socket, int> places = [];
    private readonly List<Socket> batch = new(BatchSize);
    private readonly byte[] buffer = new byte[UdpPort.MaxPacket];
    private readonly SocketAddress source = new(AddressFamily.InterNetworkV6);
    private int next;
    private long swept;

    public SelectPoller()
    {
        // Windows sleeps in steps of 15.6 ms unless asked.
        if (OperatingSystem.IsWindows())
            _ = TimeBeginPeriod(1);
    }

    public void Add(UdpPort port)
    {
        places.Add(port.Socket, ports.Count);
        ports.Add(port);
    }

    public void Remove(UdpPort port)
    {
        if (!places.Remove(port.Socket, out var place))
            return;

        var last = ports[^1];
        ports.RemoveAt(ports.Count - 1);
        if (last != port)
            (ports[place], places[last.Socket]) = (last, place);
    }

    public void Wait(TimeSpan? timeout)
    {
        var ms = timeout is { } time ? (int)Math.Ceiling(time.TotalMilliseconds) : int.MaxValue;
        wake.WaitOne(ports.Count > 0 ? Math.Min(ms, SweepMs) : ms);
    }

    public void Wake() => wake.Set();

    public int Receive(long now)
    {
        var share = (int)(((ports.Count * Math.Min(now - swept, SweepMs)) + SweepMs - 1) / SweepMs);
        swept = now;

        var received = 0;
        for (; share > 0; share -= BatchSize)
        {
            batch.Clear();
            while (batch.Count < Math.Min(share, BatchSize))
            {
                next = (next + 1) % ports.Count;
                batch.Add(ports[next].Socket);
            }

            for (var round = 0; round < ReadsInARow && batch.Count > 0; round++)
            {
                Socket.Select(batch, null, null, 0);
                foreach (var socket in batch)
                    received += Read(ports[places[socket]], now);
            }
        }

        return received;
    }

    public void Dispose()
    {
        wake.Dispose();
        if (OperatingSystem.IsWindows())
            _ = TimeEndPeriod(1);
    }

    [LibraryImport("winmm", EntryPoint = "timeBeginPeriod")]
    private static partial uint TimeBeginPeriod(uint ms);

    [LibraryImport("winmm", EntryPoint = "timeEndPeriod")]
    private static partial uint TimeEndPeriod(uint ms);

    private int Read(UdpPort port, long now)
    {
        int length;
        try
        {
            source.Size = SocketAddress.GetMaximumAddressSize(AddressFamily.InterNetworkV6);
            length = port.Socket.ReceiveFrom(buffer, SocketFlags.None, source);
        }
        catch (SocketException)
        {
            // An ICMP error, or a datagram that is too long or has a bad checksum.
            return 0;
        }

        port.Received?.Invoke(buffer.AsSpan(0, length), UdpAddress.Read(source.Buffer.Span, port.IsV4), now);
        return 1;
    }
}
