namespace Moh.Audio.Codecs;

/// <summary>QCELP (RFC 2658): a byte that says "not interleaved", then one 20 ms frame, whose first byte gives its rate.</summary>
internal sealed class QcelpFraming : VariableFraming
{
    private const int FrameTicks = 160;

    public override Payload Read(ReadOnlySpan<byte> frames, ref int offset, int ticks, Span<byte> payload)
    {
        if (FrameAt(frames, offset) is not { Bytes: > 0 } frame || frame.Bytes >= payload.Length)
            return default;

        payload[0] = 0;
        frames.Slice(offset, frame.Bytes).CopyTo(payload[1..]);
        offset = After(frames, offset, frame);
        return frame with { Bytes = 1 + frame.Bytes };
    }

    protected override Payload Measure(ReadOnlySpan<byte> rest) => rest[0] switch
    {
        0 => new(1, FrameTicks),
        1 => new(4, FrameTicks),
        2 => new(8, FrameTicks),
        3 => new(17, FrameTicks),
        4 => new(35, FrameTicks),
        _ => default,
    };
}
