using System.Net;
using System.Net.Sockets;

namespace Moh.Sip.Transports;

/// <summary>Opens sockets with the options that signalling needs.</summary>
internal static class SipSockets
{
    /// <summary>About a second of requests at 2,000 calls a second. Linux caps it at net.core.rmem_max.</summary>
    private const int UdpBufferBytes = 8 * 1024 * 1024;

    /// <summary>
    /// ReuseAddress is left alone on purpose: .NET already lets TCP rebind past TIME_WAIT, and setting it
    /// would add SO_REUSEPORT, with which a second server would silently take half of the calls.
    /// </summary>
    public static Socket Bind(SipProtocol protocol, IPEndPoint address, int tos)
    {
        var isUdp = protocol == SipProtocol.Udp;
        var isV6 = address.AddressFamily == AddressFamily.InterNetworkV6;
        var socket = isUdp
            ? new Socket(address.AddressFamily, SocketType.Dgram, ProtocolType.Udp)
            : new Socket(address.AddressFamily, SocketType.Stream, ProtocolType.Tcp);
        try
        {
            if (isV6)
                socket.DualMode = false;
            if (isUdp)
            {
                socket.SetSocketOption(isV6 ? SocketOptionLevel.IPv6 : SocketOptionLevel.IP, SocketOptionName.PacketInformation, true);
                socket.Blocking = false;
                Prefer(() => socket.ReceiveBufferSize = UdpBufferBytes);
                Prefer(() => socket.SendBufferSize = UdpBufferBytes);
            }

            Mark(socket, tos);
            socket.Bind(address);
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            throw;
        }
    }

    /// <summary>Kernel keep-alives find a peer that vanished, and hold a waiting caller's NAT binding open.</summary>
    public static void TuneConnection(Socket socket) => Prefer(() =>
    {
        socket.NoDelay = true;
        socket.SetSocketOption(SocketOptionLevel.Socket, SocketOptionName.KeepAlive, true);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveTime, 60);
        socket.SetSocketOption(SocketOptionLevel.Tcp, SocketOptionName.TcpKeepAliveInterval, 10);
    });

    private static void Mark(Socket socket, int tos)
    {
        const int Ipv6Level = 41, LinuxTrafficClass = 67, BsdTrafficClass = 36;
        if (socket.AddressFamily == AddressFamily.InterNetwork)
        {
            Prefer(() => socket.SetSocketOption(SocketOptionLevel.IP, SocketOptionName.TypeOfService, tos));
        }
        else if (!OperatingSystem.IsWindows())
        {
            Prefer(() => socket.SetRawSocketOption(
                Ipv6Level, OperatingSystem.IsLinux() ? LinuxTrafficClass : BsdTrafficClass, BitConverter.GetBytes(tos)));
        }
    }

    private static void Prefer(Action setOption)
    {
        try
        {
            setOption();
        }
        catch (SocketException)
        {
            // Some systems refuse these options, and calls work without them.
        }
    }
}
