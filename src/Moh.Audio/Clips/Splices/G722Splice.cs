using Moh.Audio.Codecs;

namespace Moh.Audio.Clips.Splices;

/// <summary>
/// A G.722 code is a difference in units of a step that follows the recent codes. Smaller codes with the same signs
/// therefore shrink the step, and the sound with it, while the predictor keeps to the wave.
/// </summary>
internal sealed class G722Splice : Splice
{
    // The top two bits are the upper band's code, of which this one picks the smaller of two sizes.
    private const int SmallUpper = 0x40;
    private const int LowerBits = 0x3F;

    public override int RestTicks => 160;

    public override Payload Silence(int ticks, Span<byte> payload) => Repeat([0xFF], 1, ticks, payload);

    public override void FadeOut(Span<byte> payload)
    {
        for (var i = 0; i < payload.Length; i++)
        {
            // The step adds up every cut, so the cuts start small.
            var progress = Gain(0, 1, i, payload.Length);
            payload[i] = Attenuate(payload[i], 1 - (progress * progress));
        }
    }

    public static byte Attenuate(byte code, float gain) =>
        (byte)((code & ~LowerBits) | (gain < 0.9f ? SmallUpper : 0) | Scale(code & LowerBits, gain));

    // The lower band has 30 sizes: codes 61 down to 32 if positive, and 63, 62, then 31 down to 4 if negative.
    private static int Scale(int code, float gain)
    {
        var positive = code is >= 32 and <= 61;
        var size = code switch
        {
            >= 62 => 64 - code,
            >= 32 => 62 - code,
            >= 4 => 34 - code,
            _ => 1,
        };
        size = Math.Max(1, (int)MathF.Round(size * gain));
        if (positive)
            return 62 - size;
        return size <= 2 ? 64 - size : 34 - size;
    }
}
