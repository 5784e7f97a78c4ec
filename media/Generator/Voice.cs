namespace Moh.Generator;

/// <summary>An instrument: a waveform, given a note's phase in radians and its age in seconds, with an attack and a release.</summary>
internal sealed record Voice(double Attack, double Release, Func<double, double, double> Wave)
{
    public const int Rate = 16000;

    /// <summary>A sine bent by itself, less and less as the note fades, as a struck tine sounds.</summary>
    public static Voice ElectricPiano { get; } = new(0.006, 0.12, (phase, age) =>
        Math.Exp(-age / 1.5) * (1 + (0.08 * Math.Sin(Math.Tau * 4.2 * age)))
        * Math.Sin(phase + ((0.45 + (1.1 * Math.Exp(-age / 0.3))) * Math.Sin(phase))));

    /// <summary>A string, whose higher partials die sooner.</summary>
    public static Voice Pluck { get; } = new(0.004, 0.15, (phase, age) => Partials(phase, age, 0.7, [1, 0.55, 0.3, 0.12, 0.1, 0.05, 0.03]));

    /// <summary>Strong in overtones: a telephone drops the fundamental, and the ear finds the note from them.</summary>
    public static Voice Bass { get; } = new(0.012, 0.07, (phase, age) => Partials(phase, age, 2.0, [0.5, 0.9, 0.7, 0.4, 0.2, 0.08]));

    /// <summary>A soft mallet on a metal bar, with a brief ring two octaves up.</summary>
    public static Voice Bells { get; } = new(0.005, 0.2, (phase, age) =>
        (Partials(phase, age, 1.3, [1, 0.25, 0.08]) * (1 + (0.12 * Math.Sin(Math.Tau * 5 * age))))
            + (0.18 * Math.Exp(-age / 0.14) * Math.Sin(4 * phase)));

    /// <summary>Adds a note, by its MIDI number, to the loop. What rings past the end is heard at the start.</summary>
    public void Play(double[] loop, int note, double start, double seconds, double volume)
    {
        var frequency = 440 * Math.Pow(2, (note - 69) / 12.0);
        var first = (int)Math.Round(start * Rate);
        for (var i = 0; i < (seconds + (9 * Release)) * Rate; i++)
        {
            var age = (double)i / Rate;
            var envelope = (1 - Math.Exp(-Math.Pow(age / Attack, 2))) * Math.Exp(-Math.Max(0, age - seconds) / Release);
            loop[(first + i) % loop.Length] += volume * envelope * Wave(Math.Tau * frequency * age, age);
        }
    }

    private static double Partials(double phase, double age, double decay, ReadOnlySpan<double> strengths)
    {
        var sum = 0.0;
        for (var n = 1; n <= strengths.Length; n++)
            sum += strengths[n - 1] * Math.Exp(-age * (1 + n) / (2 * decay)) * Math.Sin(n * phase);
        return sum;
    }
}
