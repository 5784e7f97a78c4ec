namespace Moh.Audio.Pcm;

/// <summary>Takes one stream between 8 and 16 kHz, a packet at a time, with 3 ms of delay and no allocation.</summary>
internal sealed class LiveResampler
{
    private const int Narrow = 8000;
    private const int Wide = 16000;

    // Flat to 3400 Hz, which is all that a telephone line carries.
    private const int Taps = 48;

    private static readonly LowPass Up = new(Narrow, Wide, Taps);
    private static readonly LowPass Down = new(Wide, Narrow, Taps);

    private readonly LowPass _filter;
    private readonly float[] _input;

    public LiveResampler(bool widen, int maxSamples)
    {
        _filter = widen ? Up : Down;
        _input = new float[_filter.Taps + maxSamples];
    }

    /// <summary>Replaces the first <paramref name="count"/> samples, an even number at 16 kHz, and returns the new count.</summary>
    public int Convert(Span<short> samples, int count)
    {
        var taps = _filter.Taps;
        for (var i = 0; i < count; i++)
            _input[taps + i] = samples[i];

        var (from, to) = _filter == Up ? (Narrow, Wide) : (Wide, Narrow);
        var made = count * to / from;
        for (var i = 0; i < made; i++)
        {
            var (start, remainder) = Math.DivRem(i * from, to);
            var value = _filter.Apply(_input.AsSpan(start + 1, taps), remainder);
            samples[i] = (short)Math.Clamp(MathF.Round(value), short.MinValue, short.MaxValue);
        }

        _input.AsSpan(count, taps).CopyTo(_input);
        return made;
    }
}
