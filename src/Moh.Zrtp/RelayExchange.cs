using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp;

/// <summary>
/// SASrelay and RelayACK on a secure stream, in both directions (RFC 6189 sections 5.13 and 5.14). A RelayACK does not say which SASrelay it
/// answers, so only one is under way at a time. Nothing here can fail the stream.
/// </summary>
internal sealed class RelayExchange(IZrtpHost host, Retransmitter retransmitter, MessageKeys own, MessageKeys peer)
{
    private SasRelay? _underWay;
    private SasRelay? _next;

    /// <summary>A relay that has to wait takes the place of any other that is waiting.</summary>
    public void Send(SasRelay relay, TimeSpan now)
    {
        if (_underWay is not null)
        {
            _next = relay;
            return;
        }

        _underWay = relay;
        retransmitter.Repeat(own.Seal(SasRelay.Type, relay.Write()), now);
    }

    public void Receive(Message message, TimeSpan now)
    {
        if (message.Type == "RelayACK" && message.Body.IsEmpty)
        {
            End(isAcknowledged: true, now);
        }
        else if (message.Type == SasRelay.Type && peer.Open(message, SasRelay.Bytes) is { } plain && SasRelay.Read(plain) is { } relay)
        {
            // A copy is answered too, since the first RelayACK may have been lost.
            retransmitter.Send(Message.Of("RelayACK"));
            host.RelayReceived(relay);
        }
    }

    /// <summary>The last copy has had no answer. That is normal for a phone without SAS relay.</summary>
    public void TimedOut(TimeSpan now) => End(isAcknowledged: false, now);

    private void End(bool isAcknowledged, TimeSpan now)
    {
        if (_underWay is not { } relay)
            return;

        var next = _next;
        _underWay = null;
        _next = null;
        retransmitter.Stop();
        host.RelayEnded(relay, isAcknowledged);
        if (next is not null)
            Send(next, now);
    }
}
