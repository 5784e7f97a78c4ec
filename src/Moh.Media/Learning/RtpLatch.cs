using Moh.Media.Rtp;
using Moh.Media.Transport;

namespace Moh.Media.Learning;

/// <summary>
/// Finds where a peer behind NAT really is from where its RTP comes (RFC 4961, RFC 7362), once for each offer and answer.
/// After that only the signalled address itself can take the stream.
/// </summary>
internal sealed class RtpLatch
{
    /// <summary>How long after a new address is signalled a host that has nothing to do with the call may be believed.</summary>
    public const int OpenToAnyHostMs = 15_000;

    /// <summary>
    /// After a refresh, the known source is confirmed by sending for this long, and open to challenge when silent for as long.
    /// </summary>
    public const int GraceMs = 500;

    private readonly Probation probation = new();
    private UdpAddress? signalled;
    private UdpAddress? sipSource;
    private UdpAddress? former;
    private UdpAddress? formerHost;
    private long anyHostUntil;
    private long armedAt;
    private long heardAt;
    private bool secure;

    /// <summary>The source that is believed to be the peer.</summary>
    public UdpAddress? Learned { get; private set; }

    /// <summary>The SSRC last seen from <see cref="Learned"/>.</summary>
    public uint Ssrc { get; private set; }

    /// <summary>True once <see cref="Learned"/> has been chosen or confirmed since the last offer and answer.</summary>
    public bool Latched { get; private set; }

    public UdpAddress? Signalled => signalled;

    public UdpAddress? Destination => Learned ?? signalled;

    /// <summary>Begins again after an offer and answer. <paramref name="resumed"/> says that it takes the call off hold.</summary>
    public void Arm(UdpAddress address, UdpAddress? sip, bool resumed, long now)
    {
        var moved = address != signalled;
        if (moved)
            (former, formerHost, Learned) = (Destination, Learned ?? formerHost, null);
        else if (now >= anyHostUntil)
            former = null;

        // A mere refresh opens nothing, or a stranger would only have to wait for the session timer of a caller who sends no RTP.
        if (moved || (resumed && Learned is null))
            anyHostUntil = now + OpenToAnyHostMs;

        (signalled, sipSource, armedAt, heardAt, Latched) = (address, sip, now, now, false);
        probation.Reset();
    }

    /// <summary>
    /// Says, before <see cref="Accept"/>, whether a packet authenticated. The first that does outweighs whatever plain RTP taught,
    /// and may come from any host, since a handshake can outlast the time for that.
    /// </summary>
    public void Weigh(in UdpAddress source, bool authenticated, long now)
    {
        if (authenticated && !secure && source != Learned)
        {
            (Learned, Latched, anyHostUntil) = (null, false, now + OpenToAnyHostMs);
            probation.Reset();
        }

        secure = authenticated;
    }

    /// <summary>Takes in a well-formed packet, and says whether it is the peer's.</summary>
    public bool Accept(in UdpAddress source, in RtpHeader header, long now)
    {
        if (source == Learned)
        {
            (Ssrc, heardAt) = (header.Ssrc, now);
            if (!Latched)
            {
                probation.ResetStrangers();
                Latched = source == signalled || now - armedAt >= GraceMs;
            }

            return true;
        }

        var isSignalled = source == signalled;
        if (!isSignalled && !MayBePeer(source, header.Ssrc, now))
            return false;
        if (!probation.Passes(source, header, isSignalled))
            return isSignalled;
        if (!isSignalled && Learned is not null && now - heardAt < GraceMs)
            return false;

        (Learned, Ssrc, Latched) = (source, header.Ssrc, true);
        return true;
    }

    /// <summary>Whether the call's signalling, or its earlier media, points at this host.</summary>
    public bool IsKnownHost(in UdpAddress source) =>
        source.SameHost(signalled) || source.SameHost(sipSource) || source.SameHost(Learned ?? formerHost);

    /// <summary>Whether a source other than the signalled one could still be learned.</summary>
    public bool MayBePeer(in UdpAddress source, uint ssrc, long now) =>
        !Latched && source != former && (IsKnownHost(source) || (Learned is null ? now < anyHostUntil : ssrc == Ssrc));
}
