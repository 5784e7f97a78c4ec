using System.Buffers.Binary;
using System.Security.Cryptography;

namespace Moh.Media.Srtp;

/// <summary>AES-CM with HMAC-SHA1 (RFC 3711 section 4, RFC 6188).</summary>
internal sealed class HmacCipher(ReadOnlySpan<byte> key, ReadOnlySpan<byte> salt, ReadOnlySpan<byte> macKey) : SrtpCipher
{
    private readonly CounterMode _aes = new(key, salt);
    private readonly Sha1Mac _mac = new(macKey);

    public override void Seal(Span<byte> packet, int clear, in PacketId id, Span<byte> tag)
    {
        _aes.Apply(packet[clear..], id.Ssrc, id.Index);
        Sign(packet, id, tag);
    }

    public override bool TryOpen(ReadOnlySpan<byte> packet, int clear, in PacketId id, ReadOnlySpan<byte> tag, Span<byte> plain)
    {
        Span<byte> expected = stackalloc byte[tag.Length];
        Sign(packet, id, expected);
        if (!CryptographicOperations.FixedTimeEquals(expected, tag))
            return false;

        packet.CopyTo(plain);
        _aes.Apply(plain[clear..], id.Ssrc, id.Index);
        return true;
    }

    public override void Dispose()
    {
        _aes.Dispose();
        _mac.Dispose();
    }

    private void Sign(ReadOnlySpan<byte> packet, in PacketId id, Span<byte> tag)
    {
        Span<byte> last = stackalloc byte[4], hash = stackalloc byte[Sha1Mac.Size];
        BinaryPrimitives.WriteUInt32BigEndian(last, id.RtcpWord ?? (uint)(id.Index >> 16));
        _mac.Sign(packet, last, hash);
        hash[..tag.Length].CopyTo(tag);
    }
}
