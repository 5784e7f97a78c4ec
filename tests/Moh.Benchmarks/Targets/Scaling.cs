using Moh.Benchmarks.Measuring;
using Moh.Benchmarks.Scenarios;
using Moh.Benchmarks.Senders;

namespace Moh.Benchmarks.Targets;

/// <summary>Ten times the work must cost at most ten times the CPU.</summary>
internal static class Scaling
{
    public const int FewCallers = 500;

    private const int FewQueues = 100, ManyQueues = 1000, CallersEach = 2;

    public static IEnumerable<Verdict> WithCallers(Session session)
    {
        var (few, many) = (session.Held(FewCallers), session.Held(Costs.Many));
        yield return Growth($"From {few.Measurement.Callers:N0} to {many.Measurement.Callers:N0} callers", few, many);
    }

    public static IEnumerable<Verdict> WithQueues(Session session)
    {
        var (few, many) = (session.Size(FewQueues), session.Size(ManyQueues));
        yield return Busy(session, few, many);

        var load = session.Load(0);
        var (cpu, bytes) = Idle.Measure(many, TimeSpan.FromSeconds(load.WarmUpSeconds), TimeSpan.FromSeconds(load.Seconds));
        var figure = $"{cpu * 100:F2}% of a core, and {Report.Megabytes(bytes)}";
        yield return new($"{many:N0} idle queues", "no cost: the whole server under 1% of a core", figure, cpu < Idle.Target);
    }

    private static Verdict Busy(Session session, int few, int many)
    {
        using var server = new LoadedMoh(session.Cores, new(many * CallersEach));
        MohRun Grow(int from, int to)
        {
            Idle.AddQueues(server.Moh, "busy", from, to - 1, $"'{LoadedMoh.Queue}'");
            server.DialUpTo(to * CallersEach, caller => $"busy{caller / CallersEach}");
            return session.Note($"Moh, {to:N0} queues", server.Measure(session.Load(to * CallersEach)));
        }

        var (small, large) = (Grow(0, few), Grow(few, many));
        server.HangUp();
        return Growth($"From {few:N0} to {many:N0} queues of {CallersEach} callers", small, large);
    }

    private static Verdict Growth(string work, MohRun small, MohRun large)
    {
        var (cost, size) = (large.Cpu / small.Cpu, (double)large.Measurement.Callers / small.Measurement.Callers);
        var figure = $"{cost:F1} times the CPU ({Report.Percent(small.Cpu)} to {Report.Percent(large.Cpu)}) for {size:F0} times the work";
        return new Verdict(work, "cost grows no faster than the work", figure, cost <= size).Given(small).Given(large);
    }
}
