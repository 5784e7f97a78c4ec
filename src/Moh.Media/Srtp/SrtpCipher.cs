using System.Security.Cryptography;

namespace Moh.Media.Srtp;

/// <summary>What makes one packet's key stream and tag its own.</summary>
/// <param name="Ssrc">The sender.</param>
/// <param name="Index">The packet's index: 48 bits in SRTP, 31 in SRTCP.</param>
/// <param name="RtcpWord">In SRTCP, the E flag and the index as they are on the wire.</param>
internal readonly record struct PacketId(uint Ssrc, long Index, uint? RtcpWord = null);

/// <summary>The session keys for either SRTP or SRTCP. It remembers nothing of any packet.</summary>
internal abstract class SrtpCipher : IDisposable
{
    public static SrtpCipher For(SrtpKey master, bool rtcp)
    {
        var (suite, label) = (master.Suite, rtcp ? 3 : 0);
        Span<byte> key = stackalloc byte[suite.KeyLength], macKey = stackalloc byte[20], salt = stackalloc byte[suite.SaltLength];
        using var prf = new CounterMode(master.Key, master.Salt);
        prf.Derive(label, key);
        prf.Derive(label + 1, macKey);
        prf.Derive(label + 2, salt);
        SrtpCipher cipher = suite.IsGcm ? new GcmCipher(key, salt) : new HmacCipher(key, salt, macKey);
        CryptographicOperations.ZeroMemory(key);
        CryptographicOperations.ZeroMemory(macKey);
        return cipher;
    }

    /// <summary>Encrypts all of <paramref name="packet"/> after its first <paramref name="clear"/> bytes, and fills in the tag.</summary>
    public abstract void Seal(Span<byte> packet, int clear, in PacketId id, Span<byte> tag);

    /// <summary>Undoes <see cref="Seal"/> into <paramref name="plain"/>, which is as long as the packet, and of no use if the tag is wrong.</summary>
    public abstract bool TryOpen(ReadOnlySpan<byte> packet, int clear, in PacketId id, ReadOnlySpan<byte> tag, Span<byte> plain);

    public abstract void Dispose();
}
