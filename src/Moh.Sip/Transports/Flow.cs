using System.Net;

namespace Moh.Sip.Transports;

internal enum SipProtocol
{
    Udp,
    Tcp,
}

/// <summary>Where a message is to go, before the local side is chosen.</summary>
internal sealed record Hop(SipProtocol Protocol, IPEndPoint Address);

/// <summary>
/// A path between one of our listeners and a peer. <paramref name="Local"/> is a concrete address, never a wildcard,
/// with the listener's port, so it can stand in Via and Contact. IPv4 addresses are never IPv6-mapped.
/// </summary>
internal sealed record Flow(SipProtocol Protocol, IPEndPoint Local, IPEndPoint Remote)
{
    public bool IsReliable => Protocol != SipProtocol.Udp;

    public override string ToString() => $"{Protocol.ToString().ToLowerInvariant()}:{Remote}";
}
