using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Moh.Media.Srtp;

/// <summary>AES-GCM (RFC 7714).</summary>
internal sealed class GcmCipher(ReadOnlySpan<byte> key, ReadOnlySpan<byte> salt) : SrtpCipher
{
    private const int TagLength = 16;

    private readonly AesGcm _gcm = new(key, TagLength);
    private readonly uint _saltHigh = BinaryPrimitives.ReadUInt32BigEndian(salt);
    private readonly ulong _saltLow = BinaryPrimitives.ReadUInt64BigEndian(salt[4..]);

    public override void Seal(Span<byte> packet, int clear, in PacketId id, Span<byte> tag) =>
        Encrypt(packet, clear, id, packet[clear..], tag);

    // The framework's Decrypt throws at a wrong tag, which would let any stranger cost a pacing thread an exception for each packet.
    // Encrypting is its own inverse: once gives the plain text, and again gives the tag that the sender must have made.
    public override bool TryOpen(ReadOnlySpan<byte> packet, int clear, in PacketId id, ReadOnlySpan<byte> tag, Span<byte> plain)
    {
        Span<byte> expected = stackalloc byte[TagLength], again = stackalloc byte[packet.Length - clear];
        packet[..clear].CopyTo(plain);
        Encrypt(packet, clear, id, plain[clear..], expected);
        Encrypt(plain, clear, id, again, expected);
        return CryptographicOperations.FixedTimeEquals(expected, tag);
    }

    public override void Dispose() => _gcm.Dispose();

    private void Encrypt(ReadOnlySpan<byte> packet, int clear, in PacketId id, Span<byte> output, Span<byte> tag)
    {
        // Two zeros, the SSRC and 48 bits of index (sections 8.1 and 9.1).
        Span<byte> nonce = stackalloc byte[12], associated = stackalloc byte[clear + 4];
        BinaryPrimitives.WriteUInt32BigEndian(nonce, _saltHigh ^ (id.Ssrc >> 16));
        BinaryPrimitives.WriteUInt64BigEndian(nonce[4..], _saltLow ^ ((ulong)id.Ssrc << 48) ^ (ulong)id.Index);
        packet[..clear].CopyTo(associated);
        BinaryPrimitives.WriteUInt32BigEndian(associated[clear..], id.RtcpWord ?? 0);
        _gcm.Encrypt(nonce, packet[clear..], output, tag, id.RtcpWord is null ? associated[..clear] : associated);
    }
}
