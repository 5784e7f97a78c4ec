using System.Numerics;
using System.Runtime.InteropServices;

namespace Moh.Audio.Pcm;

/// <summary>
/// The filter between two sample rates: a Kaiser-windowed sinc, flat to 90% of half the lower rate and 80 dB down from 100%.
/// It is tabled for each place (phase) at which an output sample can fall between two input samples.
/// Fewer taps than the default give less delay and a wider slope.
/// </summary>
internal sealed class LowPass
{
    // Rates with no large common factor have thousands of phases; those between two rows are interpolated.
    private const int MaxPhases = 512;
    private const double Cutoff = 0.95;
    private const double Beta = 8.4;

    private readonly int _to;
    private readonly int _phases;
    private readonly float[] _table;

    public LowPass(int from, int to, int tapsAtLowerRate = 112)
    {
        _to = to;
        _phases = Math.Min(MaxPhases, to / (int)BigInteger.GreatestCommonDivisor(from, to));
        var scale = Math.Min(1, (double)to / from);
        var block = 2 * Vector<float>.Count;
        Taps = (int)Math.Ceiling(tapsAtLowerRate / scale / block) * block;
        _table = new float[(_phases + 1) * Taps];
        var gain = scale * Cutoff / Bessel(Beta);
        for (var i = 0; i < _table.Length; i++)
        {
            var distance = i % Taps - Lead - (double)(i / Taps) / _phases;
            var angle = Math.PI * distance * scale * Cutoff;
            var edge = distance / (Taps / 2);
            _table[i] = (float)(gain * (angle == 0 ? 1 : Math.Sin(angle) / angle) * Bessel(Beta * Math.Sqrt(1 - edge * edge)));
        }
    }

    /// <summary>How many input samples make one output sample.</summary>
    public int Taps { get; }

    /// <summary>How many of those come before the input sample that the output sample follows.</summary>
    public int Lead => Taps / 2 - 1;

    /// <summary>The signal's value at <paramref name="remainder"/> / (output rate) of a sample past <c>window[Lead]</c>.</summary>
    public float Apply(ReadOnlySpan<float> window, int remainder)
    {
        var (row, between) = Math.DivRem(remainder * _phases, _to);
        var value = Dot(window, row);
        return between == 0 ? value : float.Lerp(value, Dot(window, row + 1), (float)between / _to);
    }

    private float Dot(ReadOnlySpan<float> window, int row)
    {
        var weights = MemoryMarshal.Cast<float, Vector<float>>(_table.AsSpan(row * Taps, Taps));
        var samples = MemoryMarshal.Cast<float, Vector<float>>(window);
        var sum = Vector<float>.Zero;
        for (var i = 0; i < weights.Length; i++)
            sum += weights[i] * samples[i];
        return Vector.Sum(sum);
    }

    private static double Bessel(double x)
    {
        double sum = 1, term = 1;
        for (var k = 1; term > 1e-9 * sum; k++)
        {
            term *= x * x / (4 * k * k);
            sum += term;
        }

        return sum;
    }
}
