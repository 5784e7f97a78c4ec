namespace Moh.Benchmarks.Soaking;

/// <summary>A row of the result. <paramref name="Holds"/> is null for a figure that is only reported.</summary>
internal sealed record Check(string Name, string First, string Second, bool? Holds = null)
{
    /// <summary>Prints a Markdown table, and returns whether all hold.</summary>
    public static bool Print(Check heading, IEnumerable<Check> checks)
    {
        var rows = checks.ToList();
        Console.WriteLine();
        foreach (var row in rows.Prepend(new("---", "---:", "---:")).Prepend(heading))
        {
            var verdict = row.Holds switch { true => "ok", false => "FAILED", null => row.Name == "---" ? "---" : "" };
            Console.WriteLine($"| {row.Name,-44} | {row.First,12} | {row.Second,30} | {verdict,-6} |");
        }

        return rows.TrueForAll(row => row.Holds != false);
    }
}
