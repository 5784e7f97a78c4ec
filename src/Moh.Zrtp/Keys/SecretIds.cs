using System.Security.Cryptography;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp.Keys;

/// <summary>Finds a retained secret that both sides have, without showing it (RFC 6189 section 4.3).</summary>
internal static class SecretIds
{
    /// <summary>The four ids of a DHPart. That of a secret that we lack is random.</summary>
    public static byte[] Write(Suite suite, Role own, RetainedSecrets? retained) =>
        [.. new[] { retained?.Rs1, retained?.Rs2, null, null }.SelectMany(
            secret => secret is null ? RandomNumberGenerator.GetBytes(Message.MacBytes) : IdOf(suite, secret, own))];

    /// <summary>s1, or null. The initiator's rs1 is preferred, so that both sides pick the same.</summary>
    public static byte[]? Match(Suite suite, Role own, RetainedSecrets? retained, DhPart peer)
    {
        var ours = new[] { retained?.Rs1, retained?.Rs2 }.OfType<byte[]>();
        byte[][] theirs = [peer.Rs1Id, peer.Rs2Id];
        return own == Role.Initiator
            ? ours.FirstOrDefault(secret => theirs.Any(id => id.SequenceEqual(IdOf(suite, secret, Role.Responder))))
            : theirs.SelectMany(id => ours.Where(secret => id.SequenceEqual(IdOf(suite, secret, Role.Initiator)))).FirstOrDefault();
    }

    private static byte[] IdOf(Suite suite, byte[] secret, Role role) => suite.Mac(secret, Message.Ascii(role.ToString()))[..Message.MacBytes];
}
