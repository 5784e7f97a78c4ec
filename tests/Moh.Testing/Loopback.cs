using System.Net;
using System.Net.NetworkInformation;
using System.Net.Sockets;

namespace Moh.Testing;

/// <summary>Loopback sockets for tests.</summary>
internal static class Loopback
{
    public static bool HasIPv6 { get; } = NetworkInterface.GetAllNetworkInterfaces()
        .Any(adapter => adapter.GetIPProperties().UnicastAddresses.Any(own => own.Address.Equals(IPAddress.IPv6Loopback)));

    public static IPAddress Address(AddressFamily family) =>
        family == AddressFamily.InterNetworkV6 ? IPAddress.IPv6Loopback : IPAddress.Loopback;

    public static Socket Udp(AddressFamily family = AddressFamily.InterNetwork, int port = 0) => Bind(family, SocketType.Dgram, port);

    public static Socket Bind(AddressFamily family, SocketType type, int port)
    {
        var socket = new Socket(family, type, ProtocolType.Unspecified);
        try
        {
            socket.Bind(new IPEndPoint(Address(family), port));
            return socket;
        }
        catch (SocketException)
        {
            socket.Dispose();
            throw;
        }
    }
}
