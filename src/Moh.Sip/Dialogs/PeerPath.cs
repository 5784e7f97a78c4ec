using System.Net;
using Moh.Sip.Messages;
using Moh.Sip.Transports;

namespace Moh.Sip.Dialogs;

/// <summary>Chooses the flows for a dialog's requests: by its route and target, unless only the way that the peer came leads back.</summary>
internal sealed class PeerPath(SipStack stack, DialogState state, Flow first, Flow? wayBack)
{
    private readonly bool _tlsOnly = first.IsSecure;
    private Flow _lastWorked = wayBack ?? first;
    private IDisposable? _connection;

    /// <summary>The flow that our requests must retrace, if there is one.</summary>
    public Flow? WayBack { get; private set; } = wayBack;

    /// <summary>The dialog is about to take <paramref name="target"/> from a message. Its flow is null where that says nothing of the path.</summary>
    public void Retarget(string target, SipMessage message, Flow? flow)
    {
        if (flow is not null)
            (WayBack, _lastWorked) = (IsOnlyWayBack(message, flow, SipUri.Parse(target)) ? flow : null, flow);
        else if (WayBack is { IsReliable: false } && AddressOf(target) != AddressOf(state.RemoteTarget))
            WayBack = null;
    }

    public void Worked(Flow flow) => _lastWorked = flow;

    /// <summary>Keeps the peer's connection from being closed as idle, for as long as the dialog is in use.</summary>
    public void Hold(bool isInUse)
    {
        var previous = _connection;
        _connection = isInUse && WayBack is { IsReliable: true } ? stack.Transport.Hold(WayBack) : null;
        previous?.Dispose();
    }

    // Among the servers of a name, the one that worked last goes first: an ACK has no transaction that could fail over.
    public void Locate(SipUri? nextHop, Action<IReadOnlyList<Flow>> located)
    {
        if (WayBack is { } flow && (!flow.IsReliable || stack.Transport.IsConnected(flow)))
            located([flow]);
        else
            stack.Locate(nextHop, flows => located(Rank(flows, nextHop)), WayBack?.Protocol, _tlsOnly);
    }

    private static HostPort? AddressOf(string uri) =>
        SipUri.Parse(uri) is { } parsed ? new HostPort(parsed.Host, parsed.Port ?? HostPort.DefaultPort) : null;

    private static bool IsPrivate(IPAddress address) => AddressKinds.PrivateV4.Any(network => network.Contains(address));

    // A DNS outage must not end a call whose peer is still where it was.
    private List<Flow> Rank(IReadOnlyList<Flow> flows, SipUri? nextHop) =>
        flows.Count == 0 && nextHop is { HostPort.Address: null } && (_lastWorked.IsSecure || !nextHop.AsksForTls)
            ? [_lastWorked]
            : [.. flows.OrderBy(other => other != _lastWorked)];

    /// <summary>Whether our requests should retrace the peer's: over its connection, or through the hole in its NAT.</summary>
    private bool IsOnlyWayBack(SipMessage message, Flow flow, SipUri? target)
    {
        var direct = message is SipRequest && message.Headers.Values("Via").Count() == 1;

        // A sips: target is not sent to in the clear. A peer without TLS, behind a proxy with it, can be reached only through that proxy.
        if (!flow.IsSecure && target is { IsSips: true } && state.RouteSet.Count == 0)
            return false;
        if (flow.IsReliable)
            return direct || state.RouteSet.Count > 0 || message is SipResponse || (flow.IsSecure && target is not { AsksForTls: true });
        if (!direct || state.RouteSet.Count > 0)
            return false;

        // A peer on a private network whose Via is true has no NAT before it, and may well name another host there.
        var source = flow.Remote.Address;
        var neighbour = IsPrivate(source) && source.Equals(message.Via.SentBy.Address);
        return target is null
            || message.Contact is null
            || target.Host.EndsWith(".invalid", StringComparison.OrdinalIgnoreCase)
            || (target.HostPort == message.Via.SentBy && stack.Wire.ReturnPath(message.Via, flow) == flow)
            || (!neighbour && target.HostPort.Address is { } address && !address.Equals(source) && IsPrivate(address));
    }
}
