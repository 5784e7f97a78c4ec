using System.Diagnostics.CodeAnalysis;
using System.Security.Cryptography;

namespace Moh.Media.Srtp;

/// <summary>
/// HMAC-SHA1 (RFC 2104). The framework's has several contexts for each key, which it frees and makes again for each packet,
/// and that takes longer than the hashing. So the two padded keys are hashed once with OpenSSL's plain functions, where those exist.
/// </summary>
internal sealed class Sha1Mac : IDisposable
{
    public const int Size = SHA1.HashSizeInBytes;

    private const int Block = 64;
    private const byte InnerPad = 0x36, OuterPad = 0x5C;

    private readonly IncrementalHash? _portable;
    private OpenSslSha1 _inner, _outer;

    /// <param name="key">At most 64 bytes.</param>
    /// <param name="portable">Uses the framework's in any case.</param>
    [SuppressMessage("Security", "CA5350", Justification = "SRTP's suites name it.")]
    public Sha1Mac(ReadOnlySpan<byte> key, bool portable = false)
    {
        if (OpenSslSha1.IsAvailable && !portable)
            (_inner, _outer) = (Begin(key, InnerPad), Begin(key, OuterPad));
        else
            _portable = IncrementalHash.CreateHMAC(HashAlgorithmName.SHA1, key);
    }

    /// <summary>Signs <paramref name="packet"/> and then <paramref name="tail"/>, as one message.</summary>
    public void Sign(ReadOnlySpan<byte> packet, ReadOnlySpan<byte> tail, Span<byte> hash)
    {
        if (_portable is null)
        {
            _inner.Finish(packet, tail, hash);
            _outer.Finish(hash[..Size], [], hash);
            return;
        }

        _portable.AppendData(packet);
        _portable.AppendData(tail);
        _portable.GetHashAndReset(hash);
    }

    public void Dispose()
    {
        _portable?.Dispose();
        _inner = _outer = default;
    }

    private static OpenSslSha1 Begin(ReadOnlySpan<byte> key, byte pad)
    {
        Span<byte> block = stackalloc byte[Block];
        block.Fill(pad);
        for (var i = 0; i < key.Length; i++)
            block[i] ^= key[i];
        return OpenSslSha1.Begin(block);
    }
}
