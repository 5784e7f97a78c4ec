using System.CommandLine;
using System.Diagnostics;
using Moh.Benchmarks.Measuring;
using Moh.Benchmarks.Targets;
using Moh.Testing;

namespace Moh.Benchmarks.Scenarios;

/// <summary>Every performance target in one run, with a table and a chart at the end.</summary>
internal static class All
{
    /// <summary>Steps are the numbers of callers at which a row needs the shared server to be measured.</summary>
    private static readonly (string Name, int[] Steps, Func<Session, IEnumerable<Verdict>> Measure)[] Rows =
    [
        ("rtpengine", [Costs.Few], Costs.BesideRtpEngine),
        ("floor", [Costs.Many], Costs.BesideFloor),
        ("churn", [], Churn.Measure),
        ("srtp", [], Costs.OfSrtp),
        ("bridged", [], Bridging.Measure),
        ("recording", [], RecordedTalks.Measure),
        ("fallback", [], Costs.OfFallback),
        ("setup", [], Signalling.OfSetup),
        ("retrieve", [], Signalling.OfRetrieve),
        ("memory", [Costs.Many], Costs.InMemory),
        ("callers", [Scaling.FewCallers, Costs.Encrypted, Costs.Many], Scaling.WithCallers),
        ("queues", [], Scaling.WithQueues),
    ];

    public static Command Command()
    {
        var only = new Option<string[]>("--only") { Description = "Run only these rows", AllowMultipleArgumentsPerToken = true };
        only.AcceptOnlyFromAmong([.. Rows.Select(row => row.Name)]);
        var percent = Hold.Number("--percent", "The size of every load, as a share of the target's", 100, 100);
        var seconds = Hold.Number("--seconds", "How long each measurement lasts", 10, 600);
        var warmUp = Hold.Number("--warm-up", "Seconds between Moh's last answer and each measurement", 10, 60);
        var chart = new Option<FileInfo>("--chart")
        {
            Description = "Where the SVG chart goes",
            DefaultValueFactory = _ => new(Path.Combine(AppContext.BaseDirectory, "performance.svg")),
        };

        var command = new Command("all", "Measures every performance target, and prints a table of them.") { only, percent, seconds, warmUp, chart };
        command.SetAction(given =>
        {
            var rows = Rows.Where(row => given.GetValue(only) is not [_, ..] names || names.Contains(row.Name)).ToList();
            Session session;
            try
            {
                var steps = rows.SelectMany(row => row.Steps);
                session = new(Cores.Choose(), given.GetValue(percent), given.GetValue(seconds), given.GetValue(warmUp), steps);

                // A path that cannot be written is better found now than after the run.
                Chart.Write(given.GetValue(chart)!.FullName, []);
            }
            catch (Exception problem) when (problem is InvalidOperationException or IOException or UnauthorizedAccessException)
            {
                Console.Error.WriteLine(problem.Message);
                return 2;
            }

            return Run(session, rows.Select(row => (row.Name, row.Measure)), given.GetValue(chart)!.FullName);
        });
        return command;
    }

    private static int Run(Session session, IEnumerable<(string Name, Func<Session, IEnumerable<Verdict>> Measure)> rows, string chart)
    {
        Console.WriteLine($"{Cores.Machine}\n{MohProcess.Binary} on core {session.Cores.Sender}, the callers on core {session.Cores.Callers}");
        var clock = Stopwatch.StartNew();
        List<Verdict> verdicts = [];
        foreach (var (name, measure) in rows)
        {
            Console.WriteLine($"\n{clock.Elapsed:m\\:ss} {name}");
            try
            {
                foreach (var verdict in measure(session))
                    verdicts.Add(verdict);
            }
            catch (Exception problem)
            {
                // One row's trouble, such as a missing program, must not cost the others their figures.
                Console.Error.WriteLine(problem);
                verdicts.Add(new(name, "", "", Met: false, Doubt: problem.Message.Split('\n')[0].Replace("$XunitDynamicSkip$", "")));
            }

            session.Cores.Release();
        }

        Chart.Write(chart, session.Runs);
        Console.WriteLine($"\nThe run took {clock.Elapsed:m\\:ss}. The chart is {chart}\n");
        Report.PrintLines(session.Runs.Select(run => ($"{run.Series}, {run.Run.Callers:N0}", run.Run)));
        Console.WriteLine();
        return Verdict.Print(verdicts);
    }
}
