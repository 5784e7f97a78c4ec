namespace Moh.Audio.Pcm;

/// <summary>
/// Keeps a sum of signals within 16 bits by turning it down, so that no peak is cut off. It sees one frame at a time and adds no delay.
/// Audio that stays below the ceiling passes unchanged.
/// </summary>
public sealed class Limiter(int sampleRate)
{
    /// <summary>0.8 dB below full scale, which leaves room for the overshoot of a codec.</summary>
    public const float Ceiling = 30_000;

    /// <summary>The gain comes back by this much in a second.</summary>
    private const float Release = 0.5f;

    private float _gain = 1;

    public void Apply(ReadOnlySpan<float> sum, Span<short> output)
    {
        var peak = Ceiling;
        var firstTooLoud = sum.Length;
        for (var i = sum.Length - 1; i >= 0; i--)
        {
            var level = Math.Abs(sum[i]);
            peak = Math.Max(peak, level);
            if (level * _gain > Ceiling)
                firstTooLoud = i;
        }

        // The gain slides to its new value, and reaches that before the first sample that needs it.
        var target = Math.Min(Ceiling / peak, _gain + (Release * sum.Length / sampleRate));
        for (var i = 0; i < sum.Length; i++)
        {
            var gain = i < firstTooLoud ? float.Lerp(_gain, target, (float)i / firstTooLoud) : target;
            output[i] = (short)MathF.Round(sum[i] * gain);
        }

        _gain = target;
    }
}
