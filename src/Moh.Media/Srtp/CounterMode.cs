using System.Buffers.Binary;
using System.Runtime.Intrinsics;
using Moh.Media.Transport;

namespace Moh.Media.Srtp;

/// <summary>AES in the counter mode of RFC 3711 section 4.1.1, which the framework lacks: counters are encrypted as plain blocks.</summary>
internal sealed class CounterMode : IDisposable
{
    private const int Block = 16;

    [ThreadStatic]
    private static byte[]? _scratch;

    private readonly AesBlocks _blocks;
    private readonly UInt128 _salt;

    /// <param name="key">16 or 32 bytes.</param>
    /// <param name="salt">Up to 14 bytes, which start the counter block.</param>
    public CounterMode(ReadOnlySpan<byte> key, ReadOnlySpan<byte> salt)
    {
        _blocks = new(key);

        Span<byte> padded = stackalloc byte[Block];
        salt.CopyTo(padded);
        _salt = BinaryPrimitives.ReadUInt128BigEndian(padded);
    }

    /// <summary>Encrypts or decrypts up to a packet's worth in place.</summary>
    public void Apply(Span<byte> data, uint ssrc, long index)
    {
        var stream = _scratch ??= new byte[UdpPort.MaxPacket + AesBlocks.Stride];
        var (high, low) = ((ulong)(_salt >> 64) ^ ssrc, (ulong)_salt ^ ((ulong)index << 16));
        var length = 0;
        for (; length < data.Length; length += Block)
        {
            BinaryPrimitives.WriteUInt64BigEndian(stream.AsSpan(length), high);
            BinaryPrimitives.WriteUInt64BigEndian(stream.AsSpan(length + 8), low++);
        }

        _blocks.Encrypt(stream, length);

        var at = 0;
        for (; at + Block <= data.Length; at += Block)
            (Vector128.Create<byte>(data[at..]) ^ Vector128.Create(stream, at)).CopyTo(data[at..]);
        for (; at < data.Length; at++)
            data[at] ^= stream[at];
    }

    /// <summary>The key derivation of RFC 3711 section 4.3, at rate zero, where this holds the master key and salt.</summary>
    public void Derive(int label, Span<byte> key)
    {
        key.Clear();

        // The label belongs in the counter's eighth byte, which is where an SSRC ends.
        Apply(key, (uint)label, 0);
    }

    public void Dispose() => _blocks.Dispose();
}
