using System.CommandLine;
using System.Diagnostics;
using Moh.Benchmarks.Measuring;
using Moh.Testing;
using Moh.Testing.Audio;

namespace Moh.Benchmarks.Scenarios;

/// <summary>Many queues share a few converted files, and nobody calls.</summary>
internal static class Idle
{
    public const double Target = 0.01;

    private const int Queues = 1000, Files = 10;

    public static Command Command()
    {
        var seconds = Hold.Number("--seconds", "How long the server is measured", 90, 600);
        var warmUp = Hold.Number("--warm-up", "Seconds between the last conversion and the measurement", 45, 600);
        var command = new Command("idle", "Measures a server with 1,000 queues and no callers.") { seconds, warmUp };
        command.SetAction(given => Run(TimeSpan.FromSeconds(given.GetValue(warmUp)), TimeSpan.FromSeconds(given.GetValue(seconds))));
        return command;
    }

    /// <summary>Adds queues named PREFIX and a number, whose audio is the value of an SQL expression in that number, i.</summary>
    public static void AddQueues(MohProcess moh, string prefix, int first, int last, string audio)
    {
        moh.Sql(
            "with recursive n(i) as (select $1 union all select i + 1 from n where i < $2) insert into mohqueues (name, uri, mohfile, debug) "
            + $"select $3 || i, 'sip:' || $3 || i || '@*', {audio}, 0 from n",
            first,
            last,
            prefix);
        moh.Rpc("mohqueue.reload");
        Wait.Until(() => moh.Rpc("mohqueue.list")!.AsArray().All(queue => (bool)queue!["active"]! && queue["progress"] is null), "all audio");
    }

    /// <summary>The whole server's share of a core, and its resident memory.</summary>
    public static (double Cpu, long Bytes) Measure(int queues, TimeSpan warmUp, TimeSpan length)
    {
        using var moh = MohProcess.Started();
        for (var file = 0; file < Files; file++)
            Tones.WriteWav(Path.Combine(moh.MediaFolder, $"idle{file}.wav"), 300 + (100 * file), 8000, seconds: 2);
        AddQueues(moh, "idle", 1, queues, $"'idle' || (i % {Files})");
        Thread.Sleep(warmUp);

        using var server = Process.GetProcessById(moh.Id);
        var (before, clock) = (server.TotalProcessorTime, Stopwatch.StartNew());
        Thread.Sleep(length);
        server.Refresh();
        return ((server.TotalProcessorTime - before) / clock.Elapsed, server.WorkingSet64);
    }

    private static int Run(TimeSpan warmUp, TimeSpan length)
    {
        var (share, bytes) = Measure(Queues, warmUp, length);
        Console.WriteLine($"{Queues:N0} idle queues on {Files} files for {length.TotalSeconds} s: {share * 100:F2}% of a core.");
        Console.WriteLine($"Resident memory: {Report.Megabytes(bytes)}");
        Console.WriteLine(share < Target ? "PASSED" : $"FAILED: that is not under {Target * 100}%.");
        return share < Target ? 0 : 1;
    }
}
