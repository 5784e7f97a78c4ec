using System.Globalization;
using System.Net;
using System.Net.Sockets;
using System.Text;

namespace Moh.Testing.Phone;

/// <summary>One TCP connection, framed by Content-Length. Nothing listens behind it, as with a phone behind NAT.</summary>
internal sealed class TcpLink : IPhoneLink, IDisposable
{
    private readonly Socket socket;
    private readonly byte[] buffer = new byte[65536];
    private byte[] pending = [];

    public TcpLink(IPEndPoint peer)
    {
        socket = new Socket(peer.AddressFamily, SocketType.Stream, ProtocolType.Tcp) { NoDelay = true };
        socket.Connect(peer);
        Local = (IPEndPoint)socket.LocalEndPoint!;
    }

    public IPEndPoint Local { get; }

    public string Transport => "TCP";

    public bool ClosedByPeer { get; private set; }

    public void Send(byte[] message) => socket.Send(message);

    public byte[]? Receive(TimeSpan timeout)
    {
        int length;
        while ((length = FrameLength()) == 0)
        {
            if (ClosedByPeer || !socket.Poll(timeout, SelectMode.SelectRead))
                return null;
            var read = socket.Receive(buffer, SocketFlags.None, out _);
            ClosedByPeer = read == 0;
            pending = [.. pending, .. buffer.AsSpan(0, read)];
        }

        var message = pending[..length];
        pending = pending[length..];
        return message;
    }

    public void Dispose() => socket.Dispose();

    private int FrameLength()
    {
        if (pending.AsSpan().StartsWith("\r\n"u8))
            return 2;
        var head = pending.AsSpan().IndexOf("\r\n\r\n"u8);
        if (head < 0)
            return 0;
        var body = SipText.Parse(Encoding.UTF8.GetString(pending, 0, head + 4))["Content-Length"]
            ?? throw new InvalidDataException("A message over TCP lacks Content-Length.");
        var length = head + 4 + int.Parse(body, CultureInfo.InvariantCulture);
        return length <= pending.Length ? length : 0;
    }
}
