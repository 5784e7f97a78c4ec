using System.Numerics;

namespace Moh.Media.Recording;

/// <summary>The next second of one channel of a recording. It adds up what its tracks give, and drops what lies outside that second.</summary>
internal sealed class ChannelBuffer(int rate, long start) : ITrackSink
{
    private readonly short[] _samples = new short[rate];
    private long _start = start;

    /// <summary>All samples from this index on are zero.</summary>
    private int _filled;

    public bool IsSilent => _filled == 0;

    public ReadOnlySpan<short> First(int count) => _samples.AsSpan(0, count);

    public void Take(long position, ReadOnlySpan<short> samples)
    {
        var offset = position - _start;
        var from = Math.Max(offset, 0);
        var to = Math.Min(offset + samples.Length, _samples.Length);
        if (from >= to)
            return;

        var added = samples[(int)(from - offset)..(int)(to - offset)];
        var sum = _samples.AsSpan((int)from, added.Length);
        var i = 0;
        for (; i + Vector<short>.Count <= sum.Length; i += Vector<short>.Count)
            Vector.AddSaturate(new Vector<short>(sum[i..]), new Vector<short>(added[i..])).CopyTo(sum[i..]);
        for (; i < sum.Length; i++)
            sum[i] = (short)Math.Clamp(sum[i] + added[i], short.MinValue, short.MaxValue);
        _filled = Math.Max(_filled, (int)to);
    }

    /// <summary>Drops the first <paramref name="count"/> samples.</summary>
    public void Advance(int count)
    {
        var kept = Math.Max(0, _filled - count);
        _samples.AsSpan(count, kept).CopyTo(_samples);
        _samples.AsSpan(kept.._filled).Clear();
        _filled = kept;
        _start += count;
    }
}
