using System.Net;
using System.Net.Sockets;

namespace Moh.Media.Transport;

/// <summary>Hands out pairs of ports in rotation, so that a call's late packets do not reach the next call.</summary>
internal sealed class PortRange
{
    private readonly int first;
    private readonly int tos;
    private readonly bool[] taken;
    private int next;

    public PortRange(int min, int max, int tos)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(min, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(max, IPEndPoint.MaxPort);
        first = min + (min & 1);
        taken = new bool[Math.Max(0, (max - first + 1) / 2)];
        this.tos = tos;
    }

    /// <summary>Null when every pair is held, by Moh or by another program.</summary>
    /// <exception cref="SocketException">No port would do: the address is not local, or descriptors have run out.</exception>
    public PortPair? Bind(IPAddress local)
    {
        if (local.IsIPv4MappedToIPv6)
            local = local.MapToIPv4();

        for (var tried = 0; tried < taken.Length; tried++)
        {
            var index = next;
            next = (index + 1) % taken.Length;
            if (!Interlocked.Exchange(ref taken[index], true) && TryBind(local, index) is { } pair)
                return pair;
        }

        return null;
    }

    private PortPair? TryBind(IPAddress local, int index)
    {
        var port = first + (2 * index);
        void Release() => Volatile.Write(ref taken[index], false);

        UdpPort? rtp = null;
        try
        {
            rtp = new UdpPort(local, port, tos);
            return new PortPair(port, rtp, new UdpPort(local, port + 1, tos), Release);
        }
        catch (SocketException e)
        {
            rtp?.Dispose();
            Release();
            if (e.SocketErrorCode is SocketError.AddressAlreadyInUse or SocketError.AccessDenied)
                return null;
            throw;
        }
    }
}

/// <summary>An even port for RTP and the next for RTCP.</summary>
internal sealed class PortPair(int number, UdpPort rtp, UdpPort rtcp, Action release) : IDisposable
{
    public int Number => number;

    public UdpPort Rtp => rtp;

    public UdpPort Rtcp => rtcp;

    public void Dispose()
    {
        rtp.Dispose();
        rtcp.Dispose();
        release();
    }
}
