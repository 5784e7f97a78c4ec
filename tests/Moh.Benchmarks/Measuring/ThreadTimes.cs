using System.Globalization;

namespace Moh.Benchmarks.Measuring;

/// <summary>
/// The seconds that a thread has run, and has waited for its core, by the scheduler's account. User and kernel time are not told apart:
/// the kernel samples those on its tick, which beats with the pacing.
/// </summary>
internal sealed record ThreadTimes(string Name, double Running, double Waiting)
{
    public static Dictionary<string, ThreadTimes> Of(int process)
    {
        Dictionary<string, ThreadTimes> threads = [];
        foreach (var task in Directory.GetDirectories($"/proc/{process}/task"))
        {
            try
            {
                var columns = File.ReadAllText($"{task}/schedstat").Split(' ');
                threads[task] = new(File.ReadAllText($"{task}/comm").Trim(), Seconds(columns[0]), Seconds(columns[1]));
            }
            catch (IOException)
            {
                // It has ended since the listing.
            }
        }

        return threads;
    }

    /// <summary>Threads of one name are summed, as shares of a core. Those under 0.5% are left out.</summary>
    public static string Profile(Dictionary<string, ThreadTimes> before, Dictionary<string, ThreadTimes> after, TimeSpan elapsed) => string.Join(
        "; ",
        from thread in after
        let then = before.GetValueOrDefault(thread.Key) ?? new("", 0, 0)
        group (Running: thread.Value.Running - then.Running, Waiting: thread.Value.Waiting - then.Waiting) by thread.Value.Name into named
        let running = named.Sum(times => times.Running) / elapsed.TotalSeconds
        let waiting = named.Sum(times => times.Waiting) / elapsed.TotalSeconds
        where running >= 0.005
        orderby running descending
        select $"{named.Key} ran {Report.Percent(running)} and waited {Report.Percent(waiting)}");

    private static double Seconds(string nanoseconds) => double.Parse(nanoseconds, CultureInfo.InvariantCulture) / 1e9;
}
