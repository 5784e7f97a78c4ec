using System.Security.Cryptography;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp.Keys;

/// <summary>Finds the stored secrets that both sides have, without showing them (RFC 6189 section 4.3).</summary>
internal static class SecretIds
{
    /// <summary>The four ids of a DHPart. That of a secret that we lack is random.</summary>
    public static byte[] Write(Suite suite, Role own, RetainedSecrets? retained, byte[]? pbxSecret) =>
        [.. new[] { retained?.Rs1, retained?.Rs2, null, pbxSecret }.SelectMany(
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

    /// <summary>s3, or null.</summary>
    public static byte[]? MatchPbx(Suite suite, Role own, byte[]? pbxSecret, DhPart peer)
    {
        var theirs = own == Role.Initiator ? Role.Responder : Role.Initiator;
        return pbxSecret is not null && peer.PbxSecretId.SequenceEqual(IdOf(suite, pbxSecret, theirs)) ? pbxSecret : null;
    }

    private static byte[] IdOf(Suite suite, byte[] secret, Role role) => suite.Mac(secret, Message.Ascii(role.ToString()))[..Message.MacBytes];
}
