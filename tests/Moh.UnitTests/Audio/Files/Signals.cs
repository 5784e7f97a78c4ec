using Moh.Audio.Pcm;

namespace Moh.UnitTests.Audio.Files;

/// <summary>Exact waveforms, and how far others are from them.</summary>
internal static class Signals
{
    public static float[] Sine(double hertz, int rate, double peak, double seconds = 1) =>
        [.. Enumerable.Range(0, (int)(rate * seconds)).Select(i => (float)(peak * Math.Sin(2 * Math.PI * hertz * i / rate)))];

    public static float[] Chord(int rate) => [.. Sine(440, rate, 0.2).Zip(Sine(1013, rate, 0.2), (low, high) => low + high)];

    public static float[] Drain(PcmSource source)
    {
        using (source)
        {
            var all = new List<float>();
            var block = new float[997];
            while (source.Read(block) is > 0 and var count)
                all.AddRange(block.AsSpan(0, count));
            return [.. all];
        }
    }

    public static double LevelDb(IEnumerable<float> samples) => 10 * Math.Log10(samples.Average(sample => (double)sample * sample));

    /// <summary>Leaves out the ends, where a tone starts and stops abruptly.</summary>
    public static float[] Middle(float[] samples) => samples[(samples.Length / 10)..^(samples.Length / 10)];

    /// <summary>The difference against the signal. It is small only if pitch, level and timing are all right.</summary>
    public static double ErrorDb(float[] expected, float[] actual) =>
        LevelDb(Middle([.. expected.Zip(actual, (wanted, got) => wanted - got)])) - LevelDb(expected);
}
