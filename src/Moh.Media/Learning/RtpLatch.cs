using Moh.Media.Rtp;
using Moh.Media.Transport;

namespace Moh.Media.Learning;

/// <summary>
/// Finds where a peer behind NAT really is from where its RTP comes (RFC 4961, RFC 7362), once for each offer and answer.
/// After that only the signalled address itself can take the stream.
/// </summary>
/// <param name="learned">Called when a source has been chosen.</param>
internal sealed class RtpLatch(Action<long> learned)
{
    /// <summary>How long after a new address is signalled a host that has nothing to do with the call may be believed.</summary>
    public const int OpenToAnyHostMs = 15_000;

    /// <summary>
    /// After a refresh, the known source is confirmed by sending for this long, and open to challenge when silent for as long.
    /// </summary>
    public const int GraceMs = 500;

    private readonly Probation _probation = new();
    private UdpAddress? _signalled;
    private UdpAddress? _sipSource;
    private UdpAddress? _former;
    private UdpAddress? _formerHost;
    private long _anyHostUntil;
    private long _armedAt;
    private long _heardAt;
    private bool _secure;

    /// <summary>The source that is believed to be the peer.</summary>
    public UdpAddress? Learned { get; private set; }

    /// <summary>The SSRC last seen from <see cref="Learned"/>.</summary>
    public uint Ssrc { get; private set; }

    /// <summary>True once <see cref="Learned"/> has been chosen or confirmed since the last offer and answer.</summary>
    public bool Latched { get; private set; }

    public UdpAddress? Signalled => _signalled;

    public Sighting? Sighting => (_signalled, Learned) is ({ } signalled, { } source) ? new(signalled, source, Ssrc) : null;

    public UdpAddress? Destination => Learned ?? _signalled;

    /// <summary>Takes what an earlier process had learned. It holds for as long as the same address is signalled.</summary>
    public void Recall(Sighting peer, bool secure) => (_signalled, Learned, Ssrc, _secure) = (peer.Signalled, peer.Learned, peer.Ssrc, secure);

    /// <summary>Begins again after an offer and answer. <paramref name="resumed"/> says that it takes the call off hold.</summary>
    public void Arm(UdpAddress address, UdpAddress? sip, bool resumed, long now)
    {
        var moved = address != _signalled;
        if (moved)
            (_former, _formerHost, Learned) = (Destination, Learned ?? _formerHost, null);
        else if (now >= _anyHostUntil)
            _former = null;

        // A mere refresh opens nothing, or a stranger would only have to wait for the session timer of a caller who sends no RTP.
        if (moved || (resumed && Learned is null))
            _anyHostUntil = now + OpenToAnyHostMs;

        (_signalled, _sipSource, _armedAt, _heardAt, Latched) = (address, sip, now, now, false);
        _probation.Reset();
    }

    /// <summary>
    /// Says, before <see cref="Accept"/>, whether a packet authenticated. The first that does outweighs whatever plain RTP taught,
    /// and may come from any host, since a handshake can outlast the time for that.
    /// </summary>
    public void Weigh(in UdpAddress source, bool authenticated, long now)
    {
        if (authenticated && !_secure && source != Learned)
        {
            (Learned, Latched, _anyHostUntil) = (null, false, now + OpenToAnyHostMs);
            _probation.Reset();
        }

        _secure = authenticated;
    }

    /// <summary>Takes in a well-formed packet, and says whether it is the peer's.</summary>
    public bool Accept(in UdpAddress source, in RtpHeader header, long now)
    {
        if (source == Learned)
        {
            (Ssrc, _heardAt) = (header.Ssrc, now);
            if (!Latched)
            {
                _probation.ResetStrangers();
                Latched = source == _signalled || now - _armedAt >= GraceMs;
            }

            return true;
        }

        var isSignalled = source == _signalled;
        if (!isSignalled && !MayBePeer(source, header.Ssrc, now))
            return false;
        if (!_probation.Passes(source, header, isSignalled))
            return isSignalled;
        if (!isSignalled && Learned is not null && now - _heardAt < GraceMs)
            return false;

        (Learned, Ssrc, Latched) = (source, header.Ssrc, true);
        learned(now);
        return true;
    }

    /// <summary>Whether the call's signalling, or its earlier media, points at this host.</summary>
    public bool IsKnownHost(in UdpAddress source) =>
        source.SameHost(_signalled) || source.SameHost(_sipSource) || source.SameHost(Learned ?? _formerHost);

    /// <summary>Whether a source other than the signalled one could still be learned.</summary>
    public bool MayBePeer(in UdpAddress source, uint ssrc, long now) =>
        !Latched && source != _former && (IsKnownHost(source) || (Learned is null ? now < _anyHostUntil : ssrc == Ssrc));
}
