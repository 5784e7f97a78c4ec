using System.CommandLine;
using Moh.Benchmarks.Callers;
using Moh.Benchmarks.Measuring;
using Moh.Media;
using Moh.Testing;

namespace Moh.Benchmarks.Scenarios;

/// <summary>SIPp places short calls at a fixed rate, and Moh answers, plays to, logs and stores each one.</summary>
internal static class Setup
{
    public const int TargetRate = 2000;

    private const string Queue = "setup";
    private const int Seconds = 20, WarmUpSeconds = 10;

    /// <summary>Twice the journal's longest delay, so that each call is saved before it ends.</summary>
    private const int HoldMs = 100;

    public static Command Command()
    {
        var rate = Hold.Number("--rate", "Calls a second", TargetRate, 10_000);
        var seconds = Hold.Number("--seconds", "How long calls are placed", Seconds, 600);
        var warmUp = Hold.Number("--warm-up", "Seconds of calls at a quarter of the rate, before the measurement", WarmUpSeconds, 60);
        var hold = Hold.Number("--hold-ms", "How long each caller listens", HoldMs, 10_000);
        var once = new Option<bool>("--once") { Description = "Try no lower rate after a failure" };
        var command = new Command("setup", "Has SIPp place short calls, with SQLite and logging on.") { rate, seconds, warmUp, hold, once };
        command.SetAction(given =>
            Run(Cores.Choose(), given.GetValue(rate), given.GetValue(seconds), given.GetValue(warmUp), given.GetValue(hold), given.GetValue(once)));
        return command;
    }

    /// <summary>Prints a table and gives the exit code. After a failure it goes down in tenths of the rate, until one passes.</summary>
    public static int Run(
        Cores cores, int rate = TargetRate, int seconds = Seconds, int warmUp = WarmUpSeconds, int holdMs = HoldMs, bool once = false,
        Action<string>? summary = null)
    {
        Console.WriteLine($"SIPp places calls of {holdMs} ms for {seconds} s, after {warmUp} s at a quarter of the rate.\n");
        Console.WriteLine("| Calls a second | Calls | Failed | Retransmissions | Answers over 100 ms | In the history | CPU | Memory |");
        Console.WriteLine("|---:|---:|---:|---:|---:|---:|---:|---:|");
        var passed = Enumerable.Range(0, once ? 1 : 10).Select(step => rate - (rate * step / 10))
            .FirstOrDefault(tried => Passes(cores, tried, seconds, warmUp, holdMs, summary));
        Console.WriteLine(
            passed == rate ? "\nPASSED"
            : passed == 0 ? "\nFAILED: calls failed, were late or are missing from the history."
            : $"\nFAILED: the highest rate that passed is {passed:N0} calls a second.");
        return passed == rate ? 0 : 1;
    }

    private static bool Passes(Cores cores, int rate, int seconds, int warmUp, int holdMs, Action<string>? summary)
    {
        var standard = new MediaOptions();
        using var moh = cores.StartSender(() => new MohProcess(
            ("MaxCalls", 5000), ("Rtp:PortMin", standard.PortMin), ("Rtp:PortMax", standard.PortMax))
        { LogsToFile = true }.Start());
        moh.AddQueue(Queue, (0, Pcmu.Clip()));
        moh.WaitUntilActive(Queue);
        var early = SippRun.Place(moh.Sip, Queue, Math.Max(1, rate / 4), warmUp, holdMs);

        var measuring = Usage.Start(moh.Id, cores.Sender);
        var run = SippRun.Place(moh.Sip, Queue, rate, seconds, holdMs);
        var usage = measuring();

        // The database follows within 100 ms.
        Thread.Sleep(TimeSpan.FromSeconds(1));
        var calls = rate * seconds;
        var stored = (long)moh.Sql("select count(distinct call_id) from moh_history where outcome = 'abandoned'")[0][0]! - early.Succeeded;
        var failed = calls - run.Succeeded + early.Placed - early.Succeeded;
        Console.WriteLine(
            $"| {rate:N0} | {calls:N0} | {failed:N0} | {run.Retransmissions:N0} | {run.Slow:N0} | {stored:N0} | {usage.Cpu * 100:F0}% "
            + $"| {Report.Megabytes(usage.ResidentBytes)} |");
        summary?.Invoke(
            $"{failed:N0} of {calls:N0} failed, and {stored:N0} were stored, in {run.Length.TotalSeconds:F1} s for {seconds} s of calls, "
            + $"at {Report.Percent(usage.Cpu)} of a core");
        Console.Error.WriteLine($"Threads: {usage.Threads}");
        if (usage.Others > 0.05)
            Console.Error.WriteLine($"Other work took {usage.Others * 100:F0}% of Moh's core.");

        // A server that answers everything, but later and later, has not kept the rate.
        return failed == 0 && stored == calls && run.Length < TimeSpan.FromSeconds(seconds + 1, holdMs);
    }
}
