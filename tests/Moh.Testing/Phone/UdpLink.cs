using System.Net;
using System.Net.Sockets;
using Moh.Testing.Rtp;

namespace Moh.Testing.Phone;

/// <summary>A loopback UDP socket. With no peer it is a called party, and talks to whoever writes first.</summary>
internal sealed class UdpLink : IPhoneLink, IDisposable
{
    private readonly Socket socket;
    private readonly byte[] buffer = new byte[65536];
    private EndPoint? peer;

    public UdpLink(IPEndPoint? peer = null)
    {
        this.peer = peer;
        socket = Loopback.Udp(peer?.AddressFamily ?? AddressFamily.InterNetwork);
        Local = (IPEndPoint)socket.LocalEndPoint!;
    }

    public IPEndPoint Local { get; }

    /// <summary>Whether it talks to whoever wrote last, as a phone whose call moves between servers must.</summary>
    public bool Follows { get; init; }

    public string Transport => "UDP";

    public bool Lossy => true;

    /// <summary>When Linux took in the message that was read last, if that came after <see cref="StampArrivals"/>.</summary>
    public DateTime LastArrival => DateTime.UnixEpoch.AddSeconds(ArrivalTime.OfLast(socket)!.Value);

    public void StampArrivals() => ArrivalTime.Enable(socket);

    public void Send(byte[] message) => socket.SendTo(message, peer ?? throw new InvalidOperationException("Nobody has called yet."));

    public byte[]? Receive(TimeSpan timeout)
    {
        if (!socket.Poll(timeout, SelectMode.SelectRead))
            return null;
        EndPoint sender = Local;
        var length = socket.ReceiveFrom(buffer, ref sender);
        peer = Follows ? sender : peer ?? sender;
        return buffer[..length];
    }

    public void Dispose() => socket.Dispose();
}
