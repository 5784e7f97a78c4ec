using System.Security.Cryptography;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Messages;

namespace Moh.Zrtp.Keys;

/// <summary>As the words appear in the labels of the key derivation.</summary>
internal enum Role
{
    Initiator,
    Responder,
}

/// <summary>Everything that follows from s0 (RFC 6189 section 4.5), as one side sees it.</summary>
internal sealed class KeySchedule
{
    private const int ZidsBytes = 24;

    private readonly Suite _suite;
    private readonly byte[] _context;
    private readonly Role _own;
    private readonly byte[] _s0;

    private KeySchedule(Suite suite, Role own, byte[] context, byte[] s0)
    {
        _suite = suite;
        _own = own;
        _context = context;
        _s0 = s0;
        OwnKeys = KeysOf(own);
        PeerKeys = KeysOf(Peer);
    }

    public MessageKeys OwnKeys { get; }

    public MessageKeys PeerKeys { get; }

    public byte[] SasHash => Derive("SAS", Sas.HashBytes);

    public byte[] SessionKey => Derive("ZRTP Session Key", _suite.HashBytes);

    public byte[] RetainedSecret => Derive("retained secret", 32);

    public byte[] NewPbxSecret => PbxSecret.Derive(_suite, SessionKey, _context.AsSpan(..ZidsBytes));

    public SrtpSecrets Srtp => new(
        _suite,
        Derive($"{_own} SRTP master key", _suite.KeyBytes),
        Derive($"{_own} SRTP master salt", 14),
        Derive($"{Peer} SRTP master key", _suite.KeyBytes),
        Derive($"{Peer} SRTP master salt", 14));

    private Role Peer => _own == Role.Initiator ? Role.Responder : Role.Initiator;

    /// <summary>Section 4.4.1.4. A secret that the two sides do not share is empty. There is never an auxiliary secret, s2.</summary>
    public static KeySchedule FromResult(Suite suite, Role own, byte[] context, byte[] result, byte[] s1, byte[] s3)
    {
        byte[] secrets = [.. Message.Word((uint)s1.Length), .. s1, .. Message.Word(0), .. Message.Word((uint)s3.Length), .. s3];
        return new(suite, own, context, suite.Digest([.. Message.Word(1), .. result, .. "ZRTP-HMAC-KDF"u8, .. context, .. secrets]));
    }

    /// <summary>Section 4.4.3.2.</summary>
    public static KeySchedule FromSession(Suite suite, Role own, byte[] context, byte[] sessionKey) =>
        new(suite, own, context, Kdf(suite, sessionKey, "ZRTP MSK", context, suite.HashBytes));

    /// <summary>Section 4.5.1.</summary>
    public static byte[] Kdf(Suite suite, byte[] key, string label, ReadOnlySpan<byte> context, int bytes) =>
        suite.Mac(key, [.. Message.Word(1), .. Message.Ascii(label), 0, .. context, .. Message.Word((uint)bytes * 8)])[..bytes];

    public Message Seal(Confirm confirm) => OwnKeys.Seal(_own == Role.Responder ? "Confirm1" : "Confirm2", confirm.Write());

    /// <summary>Null if the MAC is wrong. A signature after the fixed fields is passed over.</summary>
    public Confirm? Open(Message message) => PeerKeys.Open(message, Confirm.Bytes) is { } plain ? Confirm.Read(plain) : null;

    /// <summary>Wipes s0, which a call that waits for an hour has no more use for. Only the two sides' message keys are left.</summary>
    public void Erase() => CryptographicOperations.ZeroMemory(_s0);

    public bool IsPeersGoClear(Message message) => PeerKeys.IsMacOf("GoClear "u8, message.Body);

    private MessageKeys KeysOf(Role role) => new(_suite, Derive($"{role} ZRTP key", _suite.KeyBytes), Derive($"{role} HMAC key", _suite.HashBytes));

    private byte[] Derive(string label, int bytes) => Kdf(_suite, _s0, label, _context, bytes);
}
