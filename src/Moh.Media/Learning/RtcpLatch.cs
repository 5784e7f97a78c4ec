using Moh.Media.Transport;

namespace Moh.Media.Learning;

/// <summary>
/// Finds a peer's own RTCP port behind NAT, once for each offer and answer. Reports are too rare to wait for several,
/// so one is believed if it agrees with what <paramref name="rtp"/> knows.
/// </summary>
internal sealed class RtcpLatch(RtpLatch rtp)
{
    private UdpAddress? signalled;
    private UdpAddress? learned;
    private UdpAddress? former;
    private UdpAddress? rtpWhenLearned;
    private bool latched;

    public UdpAddress? Destination => Current ?? signalled;

    // What was learned on the word of one RTP source does not outlast it, unless the next is on the same host.
    private UdpAddress? Current => rtp.Learned is not { } source || source == rtpWhenLearned || source.SameHost(learned) ? learned : null;

    public void Arm(UdpAddress address)
    {
        if (address != signalled)
            (former, learned) = (Destination, null);
        (signalled, latched) = (address, false);
    }

    /// <summary>Takes in a well-formed packet, and says whether it is the peer's.</summary>
    public bool Accept(in UdpAddress source, uint ssrc)
    {
        var open = !latched || rtpWhenLearned != rtp.Learned;
        if (source != Current && source != signalled && !(open && source != former && AgreesWithRtp(source, ssrc)))
            return false;

        (learned, rtpWhenLearned, latched) = (source, rtp.Learned, true);
        return true;
    }

    private bool AgreesWithRtp(in UdpAddress source, uint ssrc) =>
        rtp.Learned is null ? source.SameHost(signalled) || rtp.IsKnownHost(source) : source.SameHost(rtp.Learned) && ssrc == rtp.Ssrc;
}
