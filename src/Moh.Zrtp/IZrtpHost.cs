using Moh.Zrtp.Algorithms;

namespace Moh.Zrtp;

/// <summary>All that a <see cref="ZrtpChannel"/> needs of the outside world. No member may call back into the channel before it returns.</summary>
internal interface IZrtpHost
{
    void Send(byte[] packet);

    /// <summary>
    /// Runs <paramref name="work"/> on another thread, and then <paramref name="done"/>, with the time, on the channel's. False if too much
    /// is waiting.
    /// </summary>
    bool Compute(Action work, Action<TimeSpan> done);

    /// <summary>What is retained, and has not expired, from earlier calls with this ZID.</summary>
    RetainedSecrets? Recall(byte[] zid);

    /// <summary>The peer may send SRTP from now on. Nothing may yet be sent with these keys.</summary>
    void Expect(SrtpSecrets keys);

    void Secured(Agreement agreement);

    /// <summary>The handshake is over without keys.</summary>
    void Failed(ZrtpError error, bool byPeer);

    /// <summary>The peer has gone back to plain RTP, as both sides allowed.</summary>
    void Cleared();
}

/// <summary>The codes of RFC 6189 section 5.9.</summary>
internal enum ZrtpError
{
    /// <summary>Never sent: the peer did not answer Hello.</summary>
    NoPeer = 0,
    Malformed = 0x10,
    Software = 0x20,
    UnsupportedVersion = 0x30,
    UnsupportedHash = 0x51,
    UnsupportedCipher = 0x52,
    UnsupportedKeyAgreement = 0x53,
    UnsupportedTag = 0x54,
    UnsupportedSas = 0x55,
    NoSharedSecret = 0x56,
    BadPublicValue = 0x61,
    BadCommitment = 0x62,
    BadMac = 0x70,
    NonceReused = 0x80,
    EqualZids = 0x90,
    Unavailable = 0xA0,
    Timeout = 0xB0,
    GoClearRefused = 0x100,
}

internal enum Continuity
{
    FirstMeeting,
    Matched,

    /// <summary>We retain a secret that the peer lacks: it has lost its cache, or someone is in the middle.</summary>
    Mismatch,
}

/// <summary>Not a record, so that printing it shows no key.</summary>
internal sealed class RetainedSecrets(byte[] rs1, byte[]? rs2, bool verified)
{
    public byte[] Rs1 => rs1;

    public byte[]? Rs2 => rs2;

    public bool Verified => verified;
}

internal sealed class SrtpSecrets(Suite suite, byte[] sendKey, byte[] sendSalt, byte[] receiveKey, byte[] receiveSalt)
{
    public Suite Suite => suite;

    public byte[] SendKey => sendKey;

    public byte[] SendSalt => sendSalt;

    public byte[] ReceiveKey => receiveKey;

    public byte[] ReceiveSalt => receiveSalt;
}

/// <summary>The result of a handshake.</summary>
internal sealed class Agreement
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

    /// <summary>The shorter of the two sides' wishes. Null is for ever.</summary>
    public required TimeSpan? RetainFor { get; init; }

    /// <summary>For keying further streams of the same call.</summary>
    public required ZrtpSession Session { get; init; }
}

/// <summary>What Multistream mode takes from the first stream (RFC 6189 section 4.4.3).</summary>
internal sealed class ZrtpSession(byte[] key, byte[] peerZid, Suite suite, string sas)
{
    public byte[] Key => key;

    public byte[] PeerZid => peerZid;

    public Suite Suite => suite;

    public string Sas => sas;

    public HashSet<string> Nonces { get; } = [];
}
