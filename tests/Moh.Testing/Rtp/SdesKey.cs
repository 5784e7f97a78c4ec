using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;
using Moh.Testing.Phone;
using Xunit;
using static System.Buffers.Binary.BinaryPrimitives;

namespace Moh.Testing.Rtp;

/// <summary>One direction of SRTP in AES_CM_128_HMAC_SHA1_80 (RFC 3711), written plainly. The test says how often the sequence has wrapped.</summary>
internal sealed class SdesKey(byte[] master)
{
    private const int TagLength = 10;

    public string Line => $"a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:{Convert.ToBase64String(master)}";

    public static SdesKey Random() => new(RandomNumberGenerator.GetBytes(30));

    public static SdesKey Of(SdpText sdp) => new(Convert.FromBase64String(sdp.Attribute("crypto")!.Split("inline:")[1]));

    public byte[] Protect(RtpPacket packet, int wraps)
    {
        var sealedPacket = Crypt(packet, wraps).ToBytes();
        return [.. sealedPacket, .. Tag(sealedPacket, wraps)];
    }

    /// <summary>Fails the test unless the packet authenticates. A short stream wraps at most once.</summary>
    public RtpPacket Unprotect(RtpPacket packet)
    {
        var body = packet with { Payload = packet.Payload[..^TagLength] };
        var wraps = Tag(body.ToBytes(), 0).SequenceEqual(packet.Payload.AsSpan(^TagLength)) ? 0 : 1;
        Assert.Equal(Tag(body.ToBytes(), wraps), packet.Payload[^TagLength..]);
        return Crypt(body, wraps);
    }

    private static byte[] Xor(byte[] left, byte[] right) => [.. left.Zip(right, (a, b) => (byte)(a ^ b))];

    private static byte[] KeyStream(byte[] key, byte[] start, int length)
    {
        using var aes = Aes.Create();
        aes.Key = key;
        byte[] counters = [.. Enumerable.Range(0, (length + 15) / 16).SelectMany(block => (byte[])[.. start, 0, (byte)block])];
        return aes.EncryptEcb(counters, PaddingMode.None)[..length];
    }

    private byte[] Derive(byte label, int length) => KeyStream(master[..16], Xor(master[16..], [.. new byte[7], label, .. new byte[6]]), length);

    private RtpPacket Crypt(RtpPacket packet, int wraps)
    {
        var position = new byte[14];
        WriteUInt32BigEndian(position.AsSpan(4), packet.Ssrc);
        WriteInt32BigEndian(position.AsSpan(8), wraps);
        WriteUInt16BigEndian(position.AsSpan(12), packet.Sequence);
        return packet with { Payload = Xor(packet.Payload, KeyStream(Derive(0, 16), Xor(Derive(2, 14), position), packet.Payload.Length)) };
    }

    [SuppressMessage("Security", "CA5350", Justification = "The suite is defined with it.")]
    private byte[] Tag(byte[] packet, int wraps) => HMACSHA1.HashData(Derive(1, 20), (byte[])[.. packet, 0, 0, 0, (byte)wraps])[..TagLength];
}
