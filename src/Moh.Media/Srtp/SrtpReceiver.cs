using System.Buffers.Binary;
using Moh.Media.Rtp;

namespace Moh.Media.Srtp;

/// <summary>
/// Checks and decrypts a peer's packets under one key. Nothing in it changes unless a packet authenticates and is no replay.
/// Each method writes the plain packet to a buffer of the packet's size, and returns its length, or zero for one that is refused.
/// </summary>
/// <param name="key">The peer's key.</param>
/// <param name="since">When the key came into use.</param>
/// <param name="formerIndex">How far the peer had come under its last key. Some keep their rollover counter for the next.</param>
internal sealed class SrtpReceiver(SrtpKey key, long since = 0, long formerIndex = 0) : IDisposable
{
    private const int Cycle = 1 << 16;

    /// <summary>The least time in which a sequence can wrap, at 5 ms a packet.</summary>
    private const int FastestCycleMs = Cycle * 5;

    private readonly SrtpCipher _rtp = SrtpCipher.For(key, rtcp: false), _rtcp = SrtpCipher.For(key, rtcp: true);
    private readonly Trailer _rtpTrailer = new(key, rtcp: false), _rtcpTrailer = new(key, rtcp: true);
    private readonly ReplayWindows _rtpSeen = new(), _rtcpSeen = new();
    private long _rtpPackets, _rtcpPackets;
    private long? _digest;

    public SrtpKey Key => key;

    /// <summary>Whether any packet has authenticated.</summary>
    public bool IsProven => _rtpPackets + _rtcpPackets > 0;

    /// <summary>The highest index of the SSRC that was heard last.</summary>
    public long Index => _rtpSeen.Latest?.Highest ?? formerIndex;

    /// <summary>Goes on from what an earlier process had heard. All up to that index counts as a replay.</summary>
    public static SrtpReceiver Resume(SrtpKey key, SavedReceiving saved, long now)
    {
        var receiver = new SrtpReceiver(key, now - saved.SilentMs, saved.Index);
        if (saved.Ssrc is { } ssrc)
            receiver._rtpSeen.Begin(new ReplayWindow(ssrc, saved.Index, ulong.MaxValue, now - saved.SilentMs));
        return receiver;
    }

    public SavedReceiving Save(long now) =>
        new(_digest ??= key.Digest(), _rtpSeen.Latest?.Ssrc, Index, now - (_rtpSeen.Latest?.HeardAt ?? since));

    public int OpenRtp(ReadOnlySpan<byte> packet, Span<byte> plain, long now)
    {
        var length = packet.Length - _rtpTrailer.Length;
        var clear = length > 0 ? RtpHeader.LengthIn(packet[..length]) : 0;
        if (clear == 0 || _rtpPackets >= key.Lifetime || !packet[length..][_rtpTrailer.Mki].SequenceEqual(key.Mki))
            return 0;

        var ssrc = BinaryPrimitives.ReadUInt32BigEndian(packet[8..]);
        var window = _rtpSeen.Of(ssrc);
        foreach (var index in Guess(window, BinaryPrimitives.ReadUInt16BigEndian(packet[2..]), now, stackalloc long[4]))
        {
            if (window?.IsFresh(index) == false || !_rtp.TryOpen(
                packet[..length], clear, new(ssrc, index), packet[length..][_rtpTrailer.Tag], plain[..length]))
            {
                continue;
            }

            _rtpSeen.Mark(ssrc, index, now);
            _rtpPackets++;
            return length;
        }

        return 0;
    }

    public int OpenRtcp(ReadOnlySpan<byte> packet, Span<byte> plain, long now)
    {
        var length = packet.Length - _rtcpTrailer.Length;
        if (length < Trailer.RtcpHeader || _rtcpPackets >= key.Lifetime || !packet[length..][_rtcpTrailer.Mki].SequenceEqual(key.Mki))
            return 0;

        var word = BinaryPrimitives.ReadUInt32BigEndian(packet[length..][_rtcpTrailer.Word]);
        var id = new PacketId(BinaryPrimitives.ReadUInt32BigEndian(packet[4..]), word & ~Trailer.Encrypted, word);
        var clear = word >= Trailer.Encrypted ? Trailer.RtcpHeader : length;
        if (_rtcpSeen.Of(id.Ssrc)?.IsFresh(id.Index) == false
            || !_rtcp.TryOpen(packet[..length], clear, id, packet[length..][_rtcpTrailer.Tag], plain[..length]))
        {
            return 0;
        }

        _rtcpSeen.Mark(id.Ssrc, id.Index, now);
        _rtcpPackets++;
        return length;
    }

    public void Dispose()
    {
        _rtp.Dispose();
        _rtcp.Dispose();
    }

    /// <summary>RFC 3711 appendix A.</summary>
    private static long Nearest(long index, ushort sequence) => index + (short)(sequence - index);

    /// <summary>The indexes that a packet may have, the likeliest first. They are few, since each is one more chance for a forged tag.</summary>
    private Span<long> Guess(ReplayWindow? window, ushort sequence, long now, Span<long> guesses)
    {
        // The RFC's estimate is a cycle short after a loss of over half a cycle, or where the packets before an early wrap were missed.
        var estimate = window is { } known ? Nearest(known.Highest, sequence) : sequence;
        (guesses[0], guesses[1]) = (estimate, estimate + Cycle);
        var count = 2;
        if (window is null && Nearest(Index, sequence) is >= 2 * Cycle and var carried)
            guesses[count++] = carried;

        // After a longer silence, packets take turns to try each cycle that may have passed, also when only one in 64 is read.
        if ((now - (window?.HeardAt ?? since)) / FastestCycleMs is > 0 and var cycles)
            guesses[count++] = estimate + ((2 + (((sequence >> 6) + (sequence & 63)) % cycles)) * Cycle);
        return guesses[..count];
    }
}
