namespace Moh.Benchmarks.Measuring;

/// <summary>Durations in steps of 10 µs, kept without allocation.</summary>
internal sealed class Histogram
{
    private static readonly TimeSpan Step = TimeSpan.FromMicroseconds(10);

    private readonly long[] counts = new long[100_000];

    public TimeSpan Max { get; private set; }

    public long Count => counts.Sum();

    public void Add(TimeSpan value)
    {
        counts[Math.Min(value.Ticks / Step.Ticks, counts.Length - 1)]++;
        if (value > Max)
            Max = value;
    }

    /// <summary>Rounded up to a step. Past a second, it is the maximum.</summary>
    public TimeSpan Percentile(double percent)
    {
        var left = (long)Math.Ceiling(Count * percent / 100);
        for (var i = 0; i < counts.Length - 1; i++)
        {
            if ((left -= counts[i]) <= 0)
                return TimeSpan.FromTicks(Math.Min(Step.Ticks * (i + 1), Max.Ticks));
        }

        return Max;
    }
}
