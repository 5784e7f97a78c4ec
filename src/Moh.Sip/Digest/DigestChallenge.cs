using Moh.Sip.Messages;

namespace Moh.Sip.Digest;

/// <summary>The value of a WWW-Authenticate or Proxy-Authenticate header. <paramref name="HasQop"/> stands for <c>qop=auth</c>.</summary>
internal sealed record DigestChallenge(DigestAlgorithm Algorithm, string Realm, string Nonce, bool HasQop, bool IsStale, string? Opaque = null)
{
    /// <summary>Null for one that cannot be answered.</summary>
    public static DigestChallenge? Parse(string header)
    {
        if (DigestText.Fields(header) is not { } fields
            || DigestAlgorithm.Named(fields.GetValueOrDefault("algorithm")) is not { } algorithm
            || !fields.TryGetValue("realm", out var realm)
            || !fields.TryGetValue("nonce", out var nonce))
        {
            return null;
        }

        var qop = HeaderText.Split(fields.GetValueOrDefault("qop"), ',');
        var isStale = "true".Equals(fields.GetValueOrDefault("stale"), StringComparison.OrdinalIgnoreCase);
        return qop.Count == 0 || qop.Contains("auth", StringComparer.OrdinalIgnoreCase)
            ? new(algorithm, realm, nonce, qop.Count > 0, isStale, fields.GetValueOrDefault("opaque"))
            : null;
    }

    public override string ToString() =>
        $"Digest realm={HeaderText.Quote(Realm)}, nonce={HeaderText.Quote(Nonce)}, algorithm={Algorithm.Name}"
        + (HasQop ? ", qop=\"auth\"" : "")
        + (IsStale ? ", stale=true" : "");
}
