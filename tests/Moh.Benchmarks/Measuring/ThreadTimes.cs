using System.Globalization;

namespace Moh.Benchmarks.Measuring;

/// <summary>The seconds that each thread of a process has spent, by the kernel's account.</summary>
internal sealed record ThreadTimes(string Name, double User, double Kernel, double Waiting)
{
    public static Dictionary<string, ThreadTimes> Of(int process)
    {
        Dictionary<string, ThreadTimes> threads = [];
        foreach (var task in Directory.GetDirectories($"/proc/{process}/task"))
        {
            try
            {
                threads[task] = Read(task);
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
        let then = before.GetValueOrDefault(thread.Key) ?? new("", 0, 0, 0)
        group (User: thread.Value.User - then.User, Kernel: thread.Value.Kernel - then.Kernel, Waiting: thread.Value.Waiting - then.Waiting)
            by thread.Value.Name into named
        let user = named.Sum(times => times.User) / elapsed.TotalSeconds
        let kernel = named.Sum(times => times.Kernel) / elapsed.TotalSeconds
        let waiting = named.Sum(times => times.Waiting) / elapsed.TotalSeconds
        where user + kernel >= 0.005
        orderby user + kernel descending
        select $"{named.Key} {Report.Percent(user)} user, {Report.Percent(kernel)} kernel, {Report.Percent(waiting)} waiting for the core");

    private static ThreadTimes Read(string task)
    {
        var stat = File.ReadAllText($"{task}/stat");
        var nameEnd = stat.LastIndexOf(')');
        var columns = stat[(nameEnd + 2)..].Split(' ');
        var waited = File.Exists($"{task}/schedstat") ? Number(File.ReadAllText($"{task}/schedstat").Split(' ')[1]) / 1e9 : double.NaN;
        return new(stat[(stat.IndexOf('(') + 1)..nameEnd], Number(columns[11]) / 100, Number(columns[12]) / 100, waited);
    }

    private static double Number(string text) => double.Parse(text, CultureInfo.InvariantCulture);
}
