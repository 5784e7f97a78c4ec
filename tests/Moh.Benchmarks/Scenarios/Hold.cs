using System.CommandLine;
using Moh.Benchmarks.Measuring;
using Moh.Benchmarks.Senders;

namespace Moh.Benchmarks.Scenarios;

/// <summary>Talking PCMU callers wait in one queue: Moh beside the floor.</summary>
internal static class Hold
{
    private const double Target = 0.999;
    private const int Passed = 0, Failed = 1, Inconclusive = 2;

    public static Command Command()
    {
        var callers = Number("--callers", "How many callers wait", 5000, 15_000);
        var seconds = Number("--seconds", "How long each sender is measured", 20, 600);
        var warmUp = Number("--warm-up", "Seconds between the last answer and the measurement", 10, 60);
        var sendPath = new Option<string>("--send-path") { Description = "Moh's Rtp:SendPath", DefaultValueFactory = _ => "auto" };
        sendPath.AcceptOnlyFromAmong("auto", "sockets");

        var command = new Command("hold", "Holds talking PCMU callers, and compares Moh with a bare io_uring loop.")
        {
            callers, seconds, warmUp, sendPath,
        };
        command.SetAction(given =>
        {
            try
            {
                return Run(new(given.GetValue(callers), given.GetValue(seconds), given.GetValue(warmUp)), given.GetValue(sendPath)!);
            }
            catch (InvalidOperationException problem)
            {
                Console.Error.WriteLine(problem.Message);
                return Inconclusive;
            }
        });
        return command;
    }

    public static Option<int> Number(string name, string description, int standard, int most)
    {
        var option = new Option<int>(name) { Description = description, DefaultValueFactory = _ => standard };
        option.Validators.Add(result =>
        {
            if (result.Tokens is [var token] && int.TryParse(token.Value, out var value) && (value < 1 || value > most))
                result.AddError($"{name} must be from 1 to {most}.");
        });
        return option;
    }

    private static int Run(Load load, string sendPath)
    {
        var cores = Cores.Choose();
        Console.WriteLine(Cores.Machine);
        Console.WriteLine($"{load.Callers:N0} callers on core {cores.Callers}, each sender on core {cores.Sender} for {load.Seconds} s");
        var moh = LoadedMoh.Hold(cores, new(load.Callers, sendPath), load);
        var floor = Floor.Measure(cores, load);

        Report.Print(("Moh", moh.Measurement), ("Floor", floor));
        Console.WriteLine($"\nMoh used {moh.Measurement.Sender.Cpu / floor.Sender.Cpu:F2} times the floor's CPU.");
        Console.WriteLine($"It took {Report.Megabytes(moh.IdleBytes)} before the first call.");
        Console.WriteLine($"It allocated {moh.BytesAllocated / moh.PacketsSent:F2} bytes a packet, and {moh.Failures.Count:N0} calls failed.");
        foreach (var (cause, count) in moh.Failures.CountBy(cause => cause))
            Console.WriteLine($"  {count:N0}: {cause}");

        var (code, verdict) = Judge(moh, floor);
        Console.WriteLine(verdict);
        return code;
    }

    private static (int Code, string Verdict) Judge(MohRun moh, Measurement floor)
    {
        var run = moh.Measurement;
        if (moh.Failures.Count > 0)
            return (Failed, "FAILED: Moh did not hold every call.");
        if (!run.RigKeptUp)
            return (Inconclusive, "INCONCLUSIVE: the callers did not keep up, so the figures do not describe Moh.");
        if (run.DeliveredShare < Target)
            return (Failed, $"FAILED: Moh delivered under {Target * 100:F1}%.");
        if (run.Garbled > 0)
            return (Failed, "FAILED: some callers heard the wrong audio.");
        if (!floor.RigKeptUp || floor.DeliveredShare < Target)
            return (Inconclusive, "INCONCLUSIVE: Moh held every call, but the floor or its callers fell behind, so the ratio is void.");
        return (Passed, "PASSED");
    }
}
