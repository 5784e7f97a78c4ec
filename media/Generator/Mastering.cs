namespace Moh.Generator;

/// <summary>Every step treats the music as a circle, so the loop point is a place like any other.</summary>
internal static class Mastering
{
    private const double RmsDecibels = -20;

    /// <summary>Schroeder's reverberator: damped echoes side by side, then all-pass filters to smear them.</summary>
    public static void AddRoom(double[] loop)
    {
        var room = new double[loop.Length];
        foreach (var delay in (int[])[479, 557, 631, 709, 787, 863])
        {
            var feedback = Math.Pow(0.001, delay / (1.4 * Voice.Rate));
            var echo = new double[loop.Length];
            var damped = 0.0;
            TwoLaps(loop.Length, delay, (now, before) =>
            {
                damped += 0.6 * (echo[before] - damped);
                echo[now] = loop[before] + (feedback * damped);
            });
            for (var i = 0; i < loop.Length; i++)
                room[i] += echo[i];
        }

        foreach (var delay in (int[])[83, 29])
        {
            var input = room.ToArray();
            TwoLaps(loop.Length, delay, (now, before) => room[now] = input[before] + (0.6 * (room[before] - input[now])));
        }

        for (var i = 0; i < loop.Length; i++)
            loop[i] += 0.07 * room[i];
    }

    /// <summary>A Blackman-windowed sinc filter, whose edges are about 170 Hz wide.</summary>
    public static double[] BandPass(double[] loop, double lowHertz, double highHertz)
    {
        const int Half = 256;
        var taps = Enumerable.Range(-Half, (2 * Half) + 1)
            .Select(n => (LowPass(highHertz, n) - LowPass(lowHertz, n)) * (0.42 + (0.5 * double.CosPi((double)n / Half))
                + (0.08 * double.CosPi(2.0 * n / Half))))
            .ToArray();
        double[] circle = [.. loop[^Half..], .. loop, .. loop[..Half]];
        var filtered = new double[loop.Length];
        for (var i = 0; i < filtered.Length; i++)
        {
            for (var tap = 0; tap < taps.Length; tap++)
                filtered[i] += taps[tap] * circle[i + tap];
        }

        return filtered;
    }

    /// <summary>Scales to 16 bits at the set loudness. A sample that would clip throws.</summary>
    public static short[] Level(double[] loop)
    {
        var gain = short.MaxValue * Math.Pow(10, RmsDecibels / 20) / Math.Sqrt(loop.Average(sample => sample * sample));
        return Array.ConvertAll(loop, sample => checked((short)Math.Round(sample * gain)));
    }

    private static double LowPass(double hertz, int n) => n == 0 ? 2 * hertz / Voice.Rate : double.SinPi(2 * hertz * n / Voice.Rate) / (Math.PI * n);

    // On the second lap, the start hears the echoes of the end.
    private static void TwoLaps(int length, int delay, Action<int, int> step)
    {
        for (var i = 0; i < 2 * length; i++)
            step(i % length, (i + length - delay) % length);
    }
}
