using Moh.Audio.Codecs;

namespace Moh.Media.Rtp;

/// <summary>
/// Numbers a stream's packets, whatever feeds it, and ties its RTP clock to real time in milliseconds.
/// A deadline is worked out from all the audio sent since a fixed moment, so rounding never adds up to drift.
/// </summary>
internal sealed class RtpTimeline(RtpOrigin origin)
{
    private ushort sequence = origin.Sequence;
    private uint timestamp = origin.Timestamp;
    private int clockRate = 8000;
    private long anchor;
    private long ticksSinceAnchor;
    private bool afterGap = true;

    public uint Ssrc { get; } = origin.Ssrc;

    /// <summary>When the next packet is due.</summary>
    public long Due { get; private set; }

    public long Packets { get; private set; }

    public long PayloadBytes { get; private set; }

    public uint TimestampAt(long now) => (uint)(timestamp + ((now - Due) * clockRate / 1000));

    public void SetClockRate(int rate)
    {
        if (rate != clockRate)
            (clockRate, anchor, ticksSinceAnchor) = (rate, Due, 0);
    }

    /// <summary>Leaves a gap until <paramref name="due"/>: the timestamp follows real time, and the sequence has no hole.</summary>
    public void SkipTo(long due)
    {
        if (Packets > 0)
            timestamp = TimestampAt(due);
        (Due, anchor, ticksSinceAnchor, afterGap) = (due, due, 0, true);
    }

    /// <summary>Leaves out audio that a relayed talker lost or never sent.</summary>
    public void Skip(long ticks, bool talkspurt) => (timestamp, afterGap) = (timestamp + (uint)ticks, afterGap || talkspurt);

    /// <summary>Makes the next packet due at <paramref name="now"/> and leaves its timestamp alone, since relayed audio keeps its talker's pace.</summary>
    public void MoveTo(long now) => (Due, anchor, ticksSinceAnchor) = (now, now, 0);

    /// <summary>Writes the header for the next packet, and moves on by the packet's duration.</summary>
    public void Stamp(Span<byte> packet, int payloadType, Payload payload)
    {
        new RtpHeader(afterGap, payloadType, sequence++, timestamp, Ssrc).Write(packet);
        afterGap = false;
        timestamp += (uint)payload.Ticks;
        ticksSinceAnchor += payload.Ticks;
        Due = anchor + (ticksSinceAnchor * 1000 / clockRate);
        Packets++;
        PayloadBytes += payload.Bytes;
    }
}
