using Moh.Benchmarks.Scenarios;

namespace Moh.Benchmarks.Targets;

/// <summary>The two scenarios that time SIP, as lines of the table. Each keeps its own lengths and its own judgement.</summary>
internal static class Signalling
{
    public static IEnumerable<Verdict> OfSetup(Session session)
    {
        var (rate, figure) = (session.Size(Setup.TargetRate), "");
        var code = Setup.Run(session.Cores, rate, once: true, summary: text => figure = text);
        yield return new("Call set-up by SIPp, with SQLite on", $"{rate:N0} calls a second, no failure", figure, code == 0);
    }

    public static IEnumerable<Verdict> OfRetrieve(Session session)
    {
        var (callers, figure) = (session.Size(Retrieve.Waiting), "");
        var code = Retrieve.Run(session.Cores, callers, session.Size(Retrieve.Retrieves), text => figure = text);
        yield return new($"Retrieve to REFER, with {callers:N0} waiting", "under 5 ms at p99", figure, code == 0);
    }
}
