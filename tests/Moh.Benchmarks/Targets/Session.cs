using Moh.Benchmarks.Measuring;
using Moh.Benchmarks.Senders;

namespace Moh.Benchmarks.Targets;

/// <summary>
/// One run of the table: its sizes, and every measurement so far. Rows that hold plain callers share one server,
/// which is measured at each of <paramref name="steps"/> as its callers grow.
/// </summary>
internal sealed class Session(Cores cores, int percent, int seconds, int warmUp, IEnumerable<int> steps)
{
    public const string Plain = "Moh", FloorName = "Floor";

    private const int RestSeconds = 5;

    private Dictionary<int, MohRun>? ladder;

    public Cores Cores => cores;

    public List<(string Series, Measurement Run)> Runs { get; } = [];

    public int Size(int full) => Math.Max(1, full * percent / 100);

    public Load Load(int callers) => new(callers, seconds, warmUp);

    /// <summary>Moh with this many PCMU callers, where the number is one of the steps.</summary>
    public MohRun Held(int full) => (ladder ??= Climb())[Size(full)];

    public Measurement Floor(int full) =>
        Runs.Find(run => run.Series == FloorName && run.Run.Callers == Size(full)).Run ?? Note(FloorName, BareLoop(full, plainSockets: false));

    /// <summary>The loop runs optimised code from its start, so it needs no more warm-up than the streams' clocks do.</summary>
    public Measurement BareLoop(int full, bool plainSockets) =>
        Senders.Floor.Measure(cores, new(Size(full), seconds, LoadedMoh.SettleSeconds), plainSockets);

    public Measurement Note(string series, Measurement run)
    {
        Runs.Add((series, run));
        Console.WriteLine($"{series}, {run.Callers:N0}: {Report.Percent(run.Sender.Cpu)} of a core, {Report.Share(run.DeliveredShare)} delivered");
        return run;
    }

    public MohRun Note(string series, MohRun run)
    {
        Note(series, run.Measurement);
        var (bytes, read) = (run.BytesAllocated / run.PacketsSent, run.PacketsRead / run.PacketsSent);
        Console.WriteLine($"  For each packet that it sent, it allocated {bytes:F2} bytes and read {read:F3} packets.");
        Console.WriteLine($"  Threads: {run.Measurement.Sender.Threads}");
        return run;
    }

    private Dictionary<int, MohRun> Climb()
    {
        int[] sizes = [.. steps.Select(Size).Distinct().Order()];
        using var server = new LoadedMoh(cores, new(sizes[^1], RestSeconds: RestSeconds));
        Console.WriteLine($"Moh's log: {server.SendPath}");
        var runs = sizes.ToDictionary(size => size, size =>
        {
            server.DialUpTo(size);

            // The first calls set off the most compiling, and the smallest load would show it most.
            return Note(Plain, server.Measure(Load(size) with { WarmUpSeconds = size == sizes[0] ? 2 * warmUp : warmUp }));
        });
        server.HangUp();
        return runs;
    }
}
