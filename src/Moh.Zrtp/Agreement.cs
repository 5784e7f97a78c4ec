using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp;

public enum Continuity
{
    FirstMeeting,
    Matched,

    /// <summary>We retain a secret that the peer lacks: it has lost its cache, or someone is in the middle.</summary>
    Mismatch,
}

/// <summary>The result of a handshake.</summary>
public sealed class Agreement
{
    public required SrtpSecrets Keys { get; init; }

    public required byte[] PeerZid { get; init; }

    public required string PeerClient { get; init; }

    public required string Sas { get; init; }

    public required Continuity Continuity { get; init; }

    /// <summary>Both sides have marked the SAS as verified, and the secrets matched.</summary>
    public required bool Verified { get; init; }

    /// <summary>The new rs1. Null in Multistream mode, and where either side keeps no cache.</summary>
    public required byte[]? Retain { get; init; }

    /// <summary>The shorter of the two sides' cache expiry intervals. Null is for ever.</summary>
    public required TimeSpan? RetainFor { get; init; }

    /// <summary>The flags of the peer's Confirm.</summary>
    public StreamTraits PeerTraits { get; init; }

    /// <summary>The peer's Hello has the M flag.</summary>
    public bool PeerIsPbx { get; init; }

    /// <summary>The secret that an enrolment would store. Null unless one side set the E flag in a Diffie-Hellman handshake.</summary>
    public byte[]? NewPbxSecret { get; init; }

    /// <summary>For keying further streams of the same call.</summary>
    public required ZrtpSession Session { get; init; }
}

/// <summary>What Multistream mode takes from the first stream (RFC 6189 section 4.4.3).</summary>
public sealed class ZrtpSession(byte[] key, byte[] peerZid, Suite suite, string sas)
{
    public byte[] Key => key;

    public byte[] PeerZid => peerZid;

    public Suite Suite => suite;

    public string Sas => sas;

    /// <summary>What <see cref="Sas"/> is rendered from, and what a PBX relays.</summary>
    public byte[] SasHash { get; init; } = [];

    /// <summary>Both sides had the same PBX secret, and it went into the keys. Nothing else proves that a phone is enrolled.</summary>
    public bool IsEnrolled { get; init; }

    public HashSet<string> Nonces { get; } = [];
}
