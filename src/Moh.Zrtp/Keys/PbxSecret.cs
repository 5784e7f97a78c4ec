using Moh.Zrtp.Algorithms;

namespace Moh.Zrtp.Keys;

/// <summary>The secret that an enrolment leaves a phone and its PBX (RFC 6189 section 7.3.1).</summary>
public static class PbxSecret
{
    public const int Bytes = 32;

    /// <param name="suite">That of the enrolment's handshake.</param>
    /// <param name="sessionKey">ZRTPSess.</param>
    /// <param name="zids">The initiator's ZID, and then the responder's.</param>
    public static byte[] Derive(Suite suite, byte[] sessionKey, ReadOnlySpan<byte> zids) =>
        KeySchedule.Kdf(suite, sessionKey, "Trusted MiTM key", zids, Bytes);
}
