using System.Net;
using System.Net.Sockets;

namespace Moh.Media.Transport;

/// <summary>Hands out pairs of ports in rotation, so that a call's late packets do not reach the next call.</summary>
internal sealed class PortRange
{
    private readonly int _first;
    private readonly int _tos;
    private readonly bool[] _taken;
    private readonly List<HashSet<int>> _reserved = [];
    private int _next;

    public PortRange(int min, int max, int tos)
    {
        ArgumentOutOfRangeException.ThrowIfLessThan(min, 1);
        ArgumentOutOfRangeException.ThrowIfGreaterThan(max, IPEndPoint.MaxPort);
        _first = min + (min & 1);
        _taken = new bool[Math.Max(0, (max - _first + 1) / 2)];
        _tos = tos;
    }

    /// <summary>Null when every pair is held, by Moh or by another program.</summary>
    /// <exception cref="SocketException">No port would do: the address is not local, or descriptors have run out.</exception>
    public PortPair? Bind(IPAddress local)
    {
        for (var tried = 0; tried < _taken.Length; tried++)
        {
            var index = _next;
            _next = (index + 1) % _taken.Length;
            if (!IsReserved(_first + (2 * index)) && TryBind(local, index) is { } pair)
                return pair;
        }

        return null;
    }

    /// <summary>Binds this very pair, reserved or not. Null when it is held, or is not in the range.</summary>
    /// <exception cref="SocketException">As for any pair.</exception>
    public PortPair? Bind(IPAddress local, int port) =>
        port >= _first && port % 2 == 0 && (port - _first) / 2 is var index && index < _taken.Length ? TryBind(local, index) : null;

    /// <summary>Leaves these pairs out of the rotation until the result is disposed.</summary>
    public IDisposable Reserve(IEnumerable<int> ports)
    {
        HashSet<int> set = [.. ports];
        _reserved.Add(set);

        // A caller whom the last process had not saved yet still sends to a port beside these, and would be played the next call's audio.
        if (set.Count > 0)
            _next = Random.Shared.Next(_taken.Length);
        return new Reservation(() => _reserved.Remove(set));
    }

    private bool IsReserved(int port)
    {
        foreach (var ports in _reserved)
        {
            if (ports.Contains(port))
                return true;
        }

        return false;
    }

    private PortPair? TryBind(IPAddress local, int index)
    {
        if (Interlocked.Exchange(ref _taken[index], true))
            return null;
        if (local.IsIPv4MappedToIPv6)
            local = local.MapToIPv4();

        var port = _first + (2 * index);
        void Release() => Volatile.Write(ref _taken[index], false);

        UdpPort? rtp = null;
        try
        {
            rtp = new UdpPort(local, port, _tos);
            return new PortPair(port, rtp, new UdpPort(local, port + 1, _tos), Release);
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

    private sealed class Reservation(Action end) : IDisposable
    {
        public void Dispose() => end();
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
