using Moh.Benchmarks.Measuring;
using Moh.Benchmarks.Senders;

namespace Moh.Benchmarks.Targets;

/// <summary>Callers wait, as many operators pick them up, and both sides of every call talk.</summary>
internal static class Bridging
{
    private const int Calls = 1000;

    public static IEnumerable<Verdict> Measure(Session session)
    {
        var calls = session.Size(Calls);
        using var server = new LoadedMoh(session.Cores, new(2 * calls));
        server.Moh.Set(LoadedMoh.Queue, "pickup_uri=sip:pickup@*", "pickup_from=127.0.0.1");
        server.DialUpTo(calls);
        server.DialUpTo(2 * calls, _ => "pickup");
        var moh = session.Note("Moh, bridged legs", server.Measure(session.Load(2 * calls)));
        server.Trunk.ExpectsBye = true;
        server.HangUp(calls);

        // Music is delivered too, so only the packets that carry a phone's time show that the bridges stand.
        var delay = moh.Measurement.Heard.Delay;
        var crossed = Math.Min(1, (double)delay.Count / moh.Measurement.Due);
        var figure = $"p99 / max {Report.Spread(delay)}, at {Report.Percent(moh.Cpu)} of a core; {Report.Share(crossed)} crossed";
        var met = delay.Percentile(99) < TimeSpan.FromMilliseconds(5) && crossed >= Verdict.Delivery;
        yield return new Verdict($"{calls:N0} bridged G.711 calls", "on one core, under 5 ms added at p99", figure, met).Given(moh);
    }
}
