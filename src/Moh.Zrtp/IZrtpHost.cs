using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp;

/// <summary>All that a <see cref="ZrtpChannel"/> needs of the outside world. No member may call back into the channel before it returns.</summary>
public interface IZrtpHost
{
    /// <summary>Whether this call invites the peer to enrol (RFC 6189 section 7.3.1).</summary>
    bool OffersEnrolment { get; }

    void Send(byte[] packet);

    /// <summary>
    /// Runs <paramref name="work"/> on another thread, and then <paramref name="done"/>, with the time, on the channel's thread.
    /// Returns false if too much work is queued.
    /// </summary>
    bool Compute(Action work, Action<TimeSpan> done);

    /// <summary>What is retained, and has not expired, from earlier calls with this ZID.</summary>
    RetainedSecrets? Recall(byte[] zid);

    /// <summary>The secret of this ZID's enrolment, if it has one.</summary>
    byte[]? RecallPbxSecret(byte[] zid);

    /// <summary>The peer may send SRTP from now on. Nothing may yet be sent with these keys.</summary>
    void Expect(SrtpSecrets keys);

    void Secured(Agreement agreement);

    /// <summary>The handshake is over without keys.</summary>
    void Failed(ZrtpError error, bool byPeer);

    /// <summary>The peer has gone back to plain RTP, as both sides allowed.</summary>
    void Cleared();

    /// <summary>The peer has acknowledged a SASrelay, or has ignored every copy of it.</summary>
    void RelayEnded(SasRelay relay, bool isAcknowledged);

    /// <summary>The peer has sent a SASrelay with the right MAC. It may be a copy.</summary>
    void RelayReceived(SasRelay relay);
}
