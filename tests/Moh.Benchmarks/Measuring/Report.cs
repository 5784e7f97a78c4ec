namespace Moh.Benchmarks.Measuring;

/// <summary>Prints measurements side by side, as a Markdown table.</summary>
internal static class Report
{
    private static readonly (string Name, Func<Measurement, string> Cell)[] Rows =
    [
        ("CPU, of one core", run => Percent(run.Sender.Cpu)),
        ("CPU a packet", run => $"{run.Sender.Cpu * run.Window.Seconds * 1e6 / run.Due:F2} µs"),
        ("Packets due", run => $"{run.Due:N0}"),
        ("Not delivered", run => $"{run.Due - run.Delivered:N0}"),
        ("Delivered", run => Share(run.DeliveredShare)),
        ("Delivered to the worst caller", run => Share((double)run.Heard.WorstCaller(run.Window) / run.Window.PacketsPerCaller)),
        ("Callers who heard wrong audio", run => $"{run.Garbled:N0}"),
        ("Gap error, p99 / max", run => Spread(run.Heard.GapError)),
        ("Resident memory", run => Megabytes(run.Sender.ResidentBytes)),
        ("Other work on that core", run => double.IsNaN(run.Sender.Others) ? "" : Percent(run.Sender.Others)),
        ("Callers: CPU", run => Percent(run.Rig.Cpu)),
        ("Callers: other work on their core", run => Percent(run.Rig.Others)),
        ("Callers: sent, of those due", run => Share(run.TalkedShare)),
        ("Callers: lateness, p99 / max", run => Spread(run.Account.Lateness)),
        ("Callers: dropped unread", run => $"{run.Account.Drops:N0}"),
    ];

    public static void Print(params (string Name, Measurement Run)[] columns)
    {
        static void Line(string name, IEnumerable<string> cells) =>
            Console.WriteLine($"| {name,-33} |{string.Concat(cells.Select(cell => $" {cell,18} |"))}");

        Line("", columns.Select(column => column.Name));
        Line("---", columns.Select(_ => "---:"));
        foreach (var (name, cell) in Rows)
            Line(name, columns.Select(column => cell(column.Run)));
    }

    /// <summary>The same with a line for each measurement, for when there are many.</summary>
    public static void PrintLines(IEnumerable<(string Name, Measurement Run)> lines)
    {
        Console.WriteLine($"| Run | {string.Join(" | ", Rows.Select(row => row.Name))} |");
        Console.WriteLine($"|---|{string.Concat(Rows.Select(_ => "---:|"))}");
        foreach (var (name, run) in lines)
            Console.WriteLine($"| {name} | {string.Join(" | ", Rows.Select(row => row.Cell(run)))} |");
    }

    public static string Percent(double share) => $"{share * 100:F1}%";

    public static string Megabytes(long bytes) => $"{bytes / 1e6:F0} MB";

    /// <summary>Rounded down, so that a miss never reads as a pass.</summary>
    public static string Share(double share) => $"{Math.Floor(share * 1e5) / 1e3:F3}%";

    public static string Spread(Histogram times) => $"{times.Percentile(99).TotalMilliseconds:F2} / {times.Max.TotalMilliseconds:F2} ms";
}
