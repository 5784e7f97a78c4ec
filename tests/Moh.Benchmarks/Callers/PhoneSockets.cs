using System.Net;
using System.Net.Sockets;
using Moh.Testing;

namespace Moh.Benchmarks.Callers;

/// <summary>The few sockets that all callers share. Each takes one port on every loopback address, and on no other interface.</summary>
internal sealed class PhoneSockets : IDisposable
{
    // It divides the 20 slots, so that the callers of one slot share a socket.
    private const int Count = 4;
    private const uint FirstAddress = 0x7F01_0001;
    private const int BufferBytes = 32 << 20;
    private const int SocketLevel = 1, BindToDevice = 25, ForceReceiveBuffer = 33, ArrivalTimes = 35, MemoryInfo = 55;

    private readonly PortBlock ports = new();
    private readonly Socket[] unreadRtcp;

    public PhoneSockets()
    {
        Rtp = [.. Enumerable.Range(0, Count).Select(index => OpenRtp(EndPoint(FirstPort, index).Port))];

        // Reports to a closed port would cost their sender an ICMP error each.
        unreadRtcp = [.. Enumerable.Range(0, Count).Select(index => Open(EndPoint(FirstPort, index).Port + 1))];
    }

    public int FirstPort => ports.First;

    public Socket[] Rtp { get; }

    /// <summary>The packets that the kernel has discarded because they were not read in time.</summary>
    public long Drops => Rtp.Sum(socket =>
    {
        Span<byte> counters = stackalloc byte[9 * sizeof(uint)];
        socket.GetRawSocketOption(SocketLevel, MemoryInfo, counters);
        return BitConverter.ToUInt32(counters[^sizeof(uint)..]);
    });

    /// <summary>A caller's media address, from 127.1.0.1 up.</summary>
    public static IPEndPoint EndPoint(int firstPort, int caller) =>
        new((uint)IPAddress.HostToNetworkOrder((int)FirstAddress + caller), firstPort + (2 * (caller % Count)));

    public static uint CallerAt(uint address) => address - FirstAddress;

    public void Dispose()
    {
        foreach (var socket in Rtp.Concat(unreadRtcp))
            socket.Dispose();
        ports.Dispose();
    }

    private static Socket Open(int port)
    {
        var socket = new Socket(AddressFamily.InterNetwork, SocketType.Dgram, ProtocolType.Udp) { DontFragment = true };
        socket.SetRawSocketOption(SocketLevel, BindToDevice, "lo\0"u8);
        socket.Bind(new IPEndPoint(IPAddress.Any, port));
        return socket;
    }

    private static Socket OpenRtp(int port)
    {
        var socket = Open(port);
        socket.SetRawSocketOption(SocketLevel, ArrivalTimes, BitConverter.GetBytes(1));
        socket.SetRawSocketOption(Datagrams.IpLevel, Datagrams.PacketInfo, BitConverter.GetBytes(1));
        try
        {
            socket.SetRawSocketOption(SocketLevel, ForceReceiveBuffer, BitConverter.GetBytes(BufferBytes));
        }
        catch (SocketException)
        {
            // Only root may pass net.core.rmem_max. If that is too little, the drops say so.
            socket.ReceiveBufferSize = BufferBytes;
        }

        return socket;
    }
}
