namespace Moh.Audio.Codecs;

/// <summary>Follows the step size of G.722's lower band, which depends on the codes alone. Its logarithm counts 2,048 for an octave.</summary>
internal static class G722StepSize
{
    private const int SettlingBytes = 480;
    private const int MaxSteadyRange = 1600;

    // What each code adds to the logarithm, by the top four of the lower band's six bits.
    private static ReadOnlySpan<short> Changes => [-60, 3042, 1198, 538, 334, 172, 58, -30, 3042, 1198, 538, 334, 172, 58, -30, -60];

    /// <summary>Whether the step would stay nearly the same if the payload were repeated. It would not where a sound starts or ends.</summary>
    public static bool IsSteady(ReadOnlySpan<byte> payload)
    {
        var logarithm = 0;
        var lowest = int.MaxValue;
        var highest = 0;
        for (var i = 0; i < SettlingBytes + payload.Length; i++)
        {
            var code = payload[i % payload.Length];
            logarithm = Math.Max(0, (logarithm * 127 / 128) + Changes[(code >> 2) & 0xF]);
            if (i < SettlingBytes)
                continue;
            lowest = Math.Min(lowest, logarithm);
            highest = Math.Max(highest, logarithm);
        }

        return highest - lowest < MaxSteadyRange;
    }
}
