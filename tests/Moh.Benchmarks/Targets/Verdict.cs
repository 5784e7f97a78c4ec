using Moh.Benchmarks.Measuring;
using Moh.Benchmarks.Senders;

namespace Moh.Benchmarks.Targets;

/// <summary>A line of the final table. <paramref name="Doubt"/> says why the figure proves nothing, if so.</summary>
internal sealed record Verdict(string Work, string Target, string Figure, bool Met, string? Doubt = null)
{
    public const double Delivery = 0.999;

    public bool Missed => !Met && Doubt is null;

    /// <summary>Moh itself failed, which is a miss whatever the other sender did.</summary>
    private bool IsSpoilt { get; init; }

    /// <summary>Prints a Markdown table, and returns the exit code: 1 for a miss, else 2 for a doubt.</summary>
    public static int Print(IReadOnlyList<Verdict> verdicts)
    {
        Console.WriteLine("| Work | Target | Figure | Result |\n|---|---|---|---|");
        foreach (var line in verdicts)
        {
            var result = line.Doubt is not null ? $"void: {line.Doubt}" : line.Met ? "met" : "**missed**";
            Console.WriteLine($"| {line.Work} | {line.Target} | {line.Figure} | {result} |");
        }

        return verdicts.Any(line => line.Missed) ? 1 : verdicts.Any(line => line.Doubt is not null) ? 2 : 0;
    }

    /// <summary>A figure counts only if Moh did all the work, and the callers did all of theirs.</summary>
    public Verdict Given(MohRun moh)
    {
        var run = moh.Measurement;
        if (moh.Failures.Count > 0)
            return Spoilt($"{moh.Failures.Count:N0} failures, such as: {moh.Failures[0]}");
        if (!run.RigKeptUp)
            return this with { Doubt = "the callers fell behind" };
        if (run.DeliveredShare < Delivery)
            return Spoilt($"only {Report.Share(run.DeliveredShare)} delivered");
        return run.Garbled > 0 ? Spoilt($"{run.Garbled:N0} callers heard the wrong audio") : this;
    }

    /// <summary>A comparison counts only if the floor did all the work too.</summary>
    public Verdict Beside(Measurement floor) => IsSpoilt || (floor.RigKeptUp && floor.DeliveredShare >= Delivery)
        ? this
        : this with { Doubt = "the bare loop or its callers fell behind" };

    private Verdict Spoilt(string cause) => this with { Met = false, IsSpoilt = true, Figure = $"{Figure}; {cause}" };
}
