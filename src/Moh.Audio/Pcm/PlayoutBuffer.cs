namespace Moh.Audio.Pcm;

/// <summary>
/// One talker's decoded audio on its way out. It conceals gaps by repeating the last pitch period, and changes the delay without a click by
/// adding or removing one period. It allocates nothing once it has been made.
/// </summary>
public sealed class PlayoutBuffer(int sampleRate)
{
    private const int CapacityMs = 400;

    /// <summary>Audio that has been read is kept for this long, to find the pitch in.</summary>
    private const int HistoryMs = 30;
    private const int ShortestPeriodMs = 3;
    private const int LongestPeriodMs = 15;
    private const int ComparedMs = 10;

    /// <summary>Concealment keeps its level for this long, and has faded to silence after <see cref="ConcealedMs"/>.</summary>
    private const int FullLevelMs = 20;
    private const int ConcealedMs = 60;
    private const int CrossFadeMs = 4;

    private readonly int _perMs = sampleRate / 1000;
    private readonly float[] _samples = new float[CapacityMs * sampleRate / 1000];
    private readonly float[] _lastPeriod = new float[LongestPeriodMs * sampleRate / 1000];

    // Zero unless the newest samples are concealment.
    private int _lastPeriodLength;
    private int _concealed;

    /// <summary>How many samples wait to be read. The user of the buffer keeps this below 300 ms.</summary>
    public int Unread { get; private set; }

    private int Start => HistoryMs * _perMs;

    private int End => Start + Unread;

    public void Append(ReadOnlySpan<short> audio)
    {
        var added = _samples.AsSpan(End, audio.Length);
        for (var i = 0; i < audio.Length; i++)
            added[i] = audio[i];

        var fade = _lastPeriodLength == 0 ? 0 : Math.Min(audio.Length, CrossFadeMs * _perMs);
        for (var i = 0; i < fade; i++)
            added[i] = float.Lerp(NextConcealed(), added[i], (i + 1f) / fade);
        _lastPeriodLength = 0;
        Unread += audio.Length;
    }

    /// <summary>Appends a guess at audio that is missing.</summary>
    public void Conceal(int count)
    {
        if (_lastPeriodLength == 0)
        {
            _lastPeriodLength = FindPeriod(int.MaxValue);
            _samples.AsSpan(End - _lastPeriodLength, _lastPeriodLength).CopyTo(_lastPeriod);
            _concealed = 0;
        }

        foreach (ref var sample in _samples.AsSpan(End, count))
            sample = NextConcealed();
        Unread += count;
    }

    /// <summary>Repeats the last pitch period, and returns its length. It does nothing if too little is unread.</summary>
    public int Lengthen()
    {
        var period = FindPeriod(Unread);
        var last = _samples.AsSpan(End - period, period);
        last.CopyTo(_samples.AsSpan(End));
        CrossFade(last, _samples.AsSpan(End - (2 * period), period));
        Unread += period;
        return period;
    }

    /// <summary>Makes one pitch period of the last two, and returns its length. It does nothing if too little is unread.</summary>
    public int Shorten()
    {
        var period = FindPeriod(Unread / 2);
        CrossFade(_samples.AsSpan(End - (2 * period), period), _samples.AsSpan(End - period, period));
        Unread -= period;
        return period;
    }

    /// <summary>Reads as many samples as <paramref name="sum"/> holds, or all that are unread, and adds them to it.</summary>
    public void AddTo(Span<float> sum)
    {
        var read = _samples.AsSpan(Start, Math.Min(sum.Length, Unread));
        for (var i = 0; i < read.Length; i++)
            sum[i] += read[i];
        _samples.AsSpan(read.Length..End).CopyTo(_samples);
        Unread -= read.Length;
    }

    private static void CrossFade(Span<float> from, ReadOnlySpan<float> to)
    {
        for (var i = 0; i < from.Length; i++)
            from[i] = float.Lerp(from[i], to[i], (i + 1f) / from.Length);
    }

    private float NextConcealed()
    {
        var left = (ConcealedMs * _perMs) - _concealed;
        if (left == 0)
            return 0;
        var level = Math.Min(1, (float)left / ((ConcealedMs - FullLevelMs) * _perMs));
        return level * _lastPeriod[_concealed++ % _lastPeriodLength];
    }

    /// <summary>The lag at which the newest samples are most like earlier ones. Zero if <paramref name="longest"/> allows none.</summary>
    private int FindPeriod(int longest)
    {
        var compared = ComparedMs * _perMs;
        var newest = _samples.AsSpan(End - compared, compared);
        var best = 0;
        var leastDifference = float.MaxValue;
        for (var lag = Math.Min(longest, _lastPeriod.Length); lag >= ShortestPeriodMs * _perMs; lag--)
        {
            var earlier = _samples.AsSpan(End - compared - lag, compared);
            var difference = 0f;
            for (var i = 0; i < compared && difference < leastDifference; i++)
                difference += Math.Abs(newest[i] - earlier[i]);
            if (difference < leastDifference)
            {
                best = lag;
                leastDifference = difference;
            }
        }

        return best;
    }
}
