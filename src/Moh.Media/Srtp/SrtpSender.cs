using System.Buffers.Binary;
using Moh.Media.Rtp;

namespace Moh.Media.Srtp;

/// <summary>How far a key has been used for sending.</summary>
/// <param name="Rtp">The lowest SRTP index that is still free: the rollover counter times 65,536, plus a sequence number.</param>
/// <param name="Rtcp">The next SRTCP index.</param>
/// <param name="Packets">The SRTP packets sent, which count toward the key's lifetime.</param>
internal readonly record struct SrtpPosition(long Rtp, long Rtcp, long Packets = 0)
{
    public static SrtpPosition Later(SrtpPosition a, SrtpPosition b) =>
        new(Math.Max(a.Rtp, b.Rtp), Math.Max(a.Rtcp, b.Rtcp), Math.Max(a.Packets, b.Packets));
}

/// <summary>
/// Protects one SSRC's packets under one key, in place. The index only rises, so none is ever used twice.
/// Each method takes a buffer with room for the trailer, and returns the new length, or zero once the key's life is over.
/// </summary>
internal sealed class SrtpSender(SrtpKey key, SrtpPosition start = default) : IDisposable
{
    private readonly SrtpCipher rtp = SrtpCipher.For(key, rtcp: false), rtcp = SrtpCipher.For(key, rtcp: true);
    private readonly Trailer rtpTrailer = new(key, rtcp: false), rtcpTrailer = new(key, rtcp: true);
    private readonly long lifetime = key.Lifetime;
    private long nextRtp = start.Rtp, nextRtcp = start.Rtcp, packets = start.Packets;

    public SrtpKey Key => key;

    public SrtpPosition Position => new(nextRtp, nextRtcp, packets);

    public int SealRtp(Span<byte> buffer, int length)
    {
        var index = nextRtp + (ushort)(BinaryPrimitives.ReadUInt16BigEndian(buffer[2..]) - nextRtp);
        if (packets >= lifetime || index >= SrtpKey.MaxLifetime)
            return 0;

        (nextRtp, packets) = (index + 1, packets + 1);
        var id = new PacketId(BinaryPrimitives.ReadUInt32BigEndian(buffer[8..]), index);
        return Seal(rtp, rtpTrailer, buffer, length, RtpHeader.LengthIn(buffer[..length]), id);
    }

    public int SealRtcp(Span<byte> buffer, int length)
    {
        if (nextRtcp >= Math.Min(lifetime, Trailer.Encrypted))
            return 0;

        var index = nextRtcp++;
        var word = Trailer.Encrypted | (uint)index;
        BinaryPrimitives.WriteUInt32BigEndian(buffer[length..][rtcpTrailer.Word], word);
        var id = new PacketId(BinaryPrimitives.ReadUInt32BigEndian(buffer[4..]), index, word);
        return Seal(rtcp, rtcpTrailer, buffer, length, Trailer.RtcpHeader, id);
    }

    public void Dispose()
    {
        rtp.Dispose();
        rtcp.Dispose();
    }

    private int Seal(SrtpCipher cipher, in Trailer trailer, Span<byte> buffer, int length, int clear, in PacketId id)
    {
        if (trailer.HasMki)
            key.Mki.CopyTo(buffer[length..][trailer.Mki]);
        cipher.Seal(buffer[..length], clear, id, buffer[length..][trailer.Tag]);
        return length + trailer.Length;
    }
}
