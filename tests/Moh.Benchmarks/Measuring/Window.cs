namespace Moh.Benchmarks.Measuring;

/// <summary>The time that is measured. It is on the wall clock, since the kernel stamps arrivals with that.</summary>
internal sealed record Window(DateTime Start, int Seconds)
{
    public DateTime End { get; } = Start.AddSeconds(Seconds);

    public int PacketsPerCaller => Seconds * Pcmu.PacketsPerSecond;

    public bool Holds(DateTime time) => time >= Start && time < End;
}
