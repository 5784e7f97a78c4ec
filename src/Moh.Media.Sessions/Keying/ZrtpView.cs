namespace Moh.Media.Sessions.Keying;

/// <summary>What a ZRTP handshake showed about the peer. It holds nothing secret.</summary>
/// <param name="Sas">The four characters of this leg, which the phone derives too unless someone is in the middle.</param>
/// <param name="Verified">Whether both sides had marked an earlier call's SAS as compared.</param>
/// <param name="Continuity">Whether the peer had the secret of an earlier call: <c>first_meeting</c>, <c>matched</c> or <c>mismatch</c>.</param>
/// <param name="Zid">The peer's identifier, in hexadecimal.</param>
/// <param name="KeyAgreement">Such as <c>X255</c>.</param>
public sealed record ZrtpView(string Sas, bool Verified, string Continuity, string Zid, string KeyAgreement)
{
    /// <summary>The phone proved in this call that it is enrolled, so it takes a relayed SAS.</summary>
    public bool Enrolled { get; init; }

    /// <summary>The code that the phone shows: the last relayed one that it has acknowledged, or else <see cref="Sas"/>.</summary>
    public string ShownSas
    {
        get => field ?? Sas;
        init;
    }

    /// <summary>What came of the latest relayed code: <c>sent</c>, <c>acknowledged</c> or <c>unanswered</c>. Null if none was relayed.</summary>
    public string? Relay { get; init; }
}
