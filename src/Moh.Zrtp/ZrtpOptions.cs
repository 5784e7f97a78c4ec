using Moh.Zrtp.Algorithms;

namespace Moh.Zrtp;

public sealed record ZrtpOptions(byte[] Zid)
{
    public Offer Algorithms { get; init; } = Offer.Everything;

    /// <summary>How long secrets may be retained. Null is for ever, and zero declares that there is no cache.</summary>
    public TimeSpan? RetainFor { get; init; }

    public bool AllowClear { get; init; }

    /// <summary>Sets the M flag in Hello, without which no phone takes a SASrelay.</summary>
    public bool IsPbx { get; init; }

    /// <summary>
    /// Waits for the peer's Commit where Multistream is possible, since a peer that has restarted its stream may have dropped the session
    /// key.
    /// </summary>
    public bool LeavesMultistreamToPeer { get; init; }

    /// <summary>Never sends Commit, and so is always the responder.</summary>
    public bool Passive { get; init; }
}
