using System.CommandLine;
using Moh.Benchmarks.Callers;
using Moh.Benchmarks.Measuring;
using Moh.Media;
using Moh.Testing;
using Moh.Testing.Phone;

namespace Moh.Benchmarks.Scenarios;

/// <summary>The time from a retrieve to its REFER, while thousands of callers wait behind and talk.</summary>
internal static class Retrieve
{
    public const int Waiting = 5000, Retrieves = 400;

    private const string Queue = "retrieve", Desk = "sip:desk@127.0.0.1";
    private const int WarmUpRetrieves = 150;

    private static readonly TimeSpan Target = TimeSpan.FromMilliseconds(5);

    /// <summary>No multiple of the packet time, so that retrieves meet every phase of the pacing.</summary>
    private static readonly TimeSpan Spacing = TimeSpan.FromMilliseconds(43);

    public static Command Command()
    {
        var callers = Hold.Number("--callers", "How many callers wait", Waiting, 9000);
        var retrieves = Hold.Number("--retrieves", "How many retrieves are timed", Retrieves, 5000);
        var command = new Command("retrieve", "Times retrieves, from the request to the REFER, while callers wait.") { callers, retrieves };
        command.SetAction(given => Run(Cores.Choose(), given.GetValue(callers), given.GetValue(retrieves)));
        return command;
    }

    /// <summary>Prints a table and gives the exit code.</summary>
    public static int Run(Cores cores, int callers = Waiting, int retrieves = Retrieves, Action<string>? summary = null)
    {
        var standard = new MediaOptions();

        // Each retrieve needs a new caller, who must get in however full the core is.
        using var moh = cores.StartSender(() => new MohProcess(
            ("MaxCalls", callers + 10), ("RefuseWhenOverloaded", false), ("Rtp:PortMin", standard.PortMin), ("Rtp:PortMax", standard.PortMax))
        { LogsToFile = true }.Start());
        var uri = moh.AddQueue(Queue, (0, Pcmu.Clip()));
        moh.WaitUntilActive(Queue);
        using var phones = new Phones(callers);
        using var trunk = new Trunk(moh.Sip, uri, phones);

        Histogram Time(int count)
        {
            var times = new Histogram();
            for (var i = 0; i < count; i++)
                times.Add(TimeOne(moh, uri, () => trunk.Serve(Spacing)));
            return times;
        }

        // These have the runtime optimise the code while the core is still free, as on a server that has run for a while.
        var first = Time(WarmUpRetrieves);
        trunk.Dial(callers);
        trunk.Serve(TimeSpan.FromSeconds(10));
        var measuring = Usage.Start(moh.Id, cores.Sender);
        var later = Time(retrieves);
        var (usage, waiting) = (measuring(), moh.Count(Queue));

        Console.WriteLine($"Threads: {usage.Threads}");
        Console.WriteLine($"From a retrieve to its REFER, with {waiting:N0} callers waiting and Moh at {usage.Cpu * 100:F0}% of its core.\n");
        Console.WriteLine("| Retrieves | Median | p99 | Longest |\n|---|---:|---:|---:|");
        Print($"The first {WarmUpRetrieves}, with nobody else waiting", first);
        Print($"The next {retrieves:N0}", later);
        var problem = waiting != callers || trunk.Failures.Any() ? "Moh did not hold every call."
            : later.Percentile(99) >= Target ? $"the 99th percentile is not under {Target.TotalMilliseconds} ms."
            : null;
        summary?.Invoke($"p99 / max {Report.Spread(later)}, with {waiting:N0} waiting and {trunk.Failures.Count():N0} failed calls");
        Console.WriteLine(problem is null ? "\nPASSED" : $"\nFAILED: {problem}");
        return problem is null ? 0 : 1;
    }

    /// <summary>A new caller is put first by priority and then transferred, so that the line keeps its length.</summary>
    private static TimeSpan TimeOne(MohProcess moh, string uri, Action rest)
    {
        var link = new UdpLink(moh.Sip);
        using var caller = new Caller(new ScriptedPhone(link), uri);
        moh.Rpc("mohqueue.set_priority", Queue, caller.Call.CallId, 9);
        link.StampArrivals();
        rest();

        var asked = DateTime.UtcNow;
        moh.Rpc("mohqueue.retrieve", Queue, Desk);
        var refer = caller.Call.ExpectRequest("REFER");
        var time = link.LastArrival - asked;

        caller.Call.Reply(refer, 202);
        caller.Call.Expect(200, caller.Call.Notify(200));
        caller.Call.Accept("BYE");
        return time;
    }

    private static void Print(string name, Histogram times) => Console.WriteLine(
        $"| {name} | {times.Percentile(50).TotalMilliseconds:F2} ms | {times.Percentile(99).TotalMilliseconds:F2} ms "
        + $"| {times.Max.TotalMilliseconds:F2} ms |");
}
