namespace Moh.Audio.Codecs;

/// <summary>G.723.1: 30 ms frames whose first two bits give their size, in any mix (RFC 3551 section 4.5.3).</summary>
internal sealed class G723Framing : VariableFraming
{
    private const int FrameTicks = 240;

    public override bool CanJoin => true;

    public override Payload Read(ReadOnlySpan<byte> frames, ref int offset, int ticks, Span<byte> payload)
    {
        Payload read = default;
        while (FrameAt(frames, offset) is { Bytes: > 0 } frame && read.Bytes + frame.Bytes <= payload.Length)
        {
            frames.Slice(offset, frame.Bytes).CopyTo(payload[read.Bytes..]);
            read = new(read.Bytes + frame.Bytes, read.Ticks + FrameTicks);
            offset = After(frames, offset, frame);
            if (offset == 0 || read.Ticks + FrameTicks > ticks)
                break;
        }

        return read;
    }

    protected override Payload Measure(ReadOnlySpan<byte> rest) => (rest[0] & 3) switch
    {
        0 => new(24, FrameTicks),
        1 => new(20, FrameTicks),
        2 => new(4, FrameTicks),
        _ => default,
    };
}
