using System.Diagnostics;
using System.Globalization;

namespace Moh.Benchmarks.Measuring;

/// <summary>What a pinned process used, with CPU as shares of its core. <paramref name="Others"/> is what it lost to other work.</summary>
internal sealed record Usage(double Cpu, double Others, long ResidentBytes)
{
    public string Threads { get; private init; } = "";

    /// <summary>Starts to measure. The result ends the measurement. A process with no core of its own has NaN for the others.</summary>
    public static Func<Usage> Start(int process, int? pinnedTo)
    {
        var core = pinnedTo.GetValueOrDefault();
        if (pinnedTo is not null)
            Cores.CheckPinned(process, core);
        var threads = ThreadTimes.Of(process);
        var (start, before, idleBefore) = (Stopwatch.GetTimestamp(), Read(process), Idle(core));
        return () =>
        {
            var (elapsed, after, idle) = (Stopwatch.GetElapsedTime(start), Read(process), Idle(core) - idleBefore);
            var cpu = (after.Cpu - before.Cpu) / elapsed;
            return new(cpu, pinnedTo is null ? double.NaN : Math.Max(0, 1 - cpu - (idle / elapsed)), after.Resident)
            { Threads = ThreadTimes.Profile(threads, ThreadTimes.Of(process), elapsed) };
        };
    }

    public static long Resident(int process) => Read(process).Resident;

    private static (TimeSpan Cpu, long Resident) Read(int id)
    {
        using var process = Process.GetProcessById(id);
        return (process.TotalProcessorTime, process.WorkingSet64);
    }

    private static TimeSpan Idle(int core)
    {
        // The columns "idle" and "iowait", in hundredths of a second.
        var columns = File.ReadLines("/proc/stat").First(line => line.StartsWith($"cpu{core} ", StringComparison.Ordinal)).Split(' ');
        return TimeSpan.FromMilliseconds(10 * columns[4..6].Sum(column => long.Parse(column, CultureInfo.InvariantCulture)));
    }
}
