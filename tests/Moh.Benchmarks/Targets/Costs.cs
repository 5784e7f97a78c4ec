using Moh.Benchmarks.Measuring;
using Moh.Benchmarks.Senders;

namespace Moh.Benchmarks.Targets;

/// <summary>What waiting callers cost Moh, beside another sender or in memory.</summary>
internal static class Costs
{
    public const int Few = 400, Many = 5000, Encrypted = 3000;
    public const string Srtp = "Moh, SRTP", Sockets = "Moh, sockets", SendTo = "sendto loop", Engine = "rtpengine";

    // Well within what one sendto for each packet can carry on a core.
    private const int Portable = 2000;

    public static IEnumerable<Verdict> BesideRtpEngine(Session session)
    {
        var moh = session.Held(Few);
        session.Floor(Few);
        var engine = session.Note(Engine, RtpEngine.Measure(session.Cores, session.Load(session.Size(Few)) with { WarmUpSeconds = 4 }));
        var verdict = Ratio("PCMU callers", moh, engine, 0.1, "rtpengine's");

        // What rtpengine fails to send only lowers its cost, so a small shortfall cannot favour Moh.
        var played = engine.DeliveredShare >= 0.9 && engine.Garbled <= engine.Callers / 10;
        yield return verdict with
        {
            Figure = $"{verdict.Figure}; rtpengine delivered {Report.Share(engine.DeliveredShare)}",
            Doubt = played ? verdict.Doubt : "rtpengine did not play to its callers",
        };
    }

    public static IEnumerable<Verdict> BesideFloor(Session session)
    {
        var (moh, floor) = (session.Held(Many), session.Floor(Many));
        var cost = Ratio("PCMU callers", moh, floor, 1.3, "the floor's").Beside(floor);
        yield return cost;
        yield return new Verdict(cost.Work, "99.9% delivered", Report.Share(moh.Measurement.DeliveredShare), true).Given(moh);

        var gap = moh.Measurement.Heard.GapError.Percentile(99).TotalMilliseconds;
        var floorGap = floor.Heard.GapError.Percentile(99).TotalMilliseconds;
        yield return new Verdict(cost.Work, "p99 gap error within 2 ms of the floor's", $"{gap:F2} ms against {floorGap:F2} ms", gap <= floorGap + 2)
            .Given(moh).Beside(floor);
    }

    public static IEnumerable<Verdict> OfSrtp(Session session)
    {
        var callers = session.Size(Encrypted);
        var moh = session.Note(Srtp, LoadedMoh.Hold(session.Cores, new(callers, Secure: true), session.Load(callers)));
        var floor = session.Floor(Encrypted);
        yield return Ratio("SRTP callers", moh, floor, 1.6, "the floor's").Beside(floor);
    }

    public static IEnumerable<Verdict> OfFallback(Session session)
    {
        var callers = session.Size(Portable);
        var moh = session.Note(Sockets, LoadedMoh.Hold(session.Cores, new(callers, SendPath: "sockets"), session.Load(callers)));
        var loop = session.Note(SendTo, session.BareLoop(Portable, plainSockets: true));
        yield return Ratio("callers on the portable fallback", moh, loop, 1.3, "a bare `sendto` loop's").Beside(loop);
    }

    public static IEnumerable<Verdict> InMemory(Session session)
    {
        var moh = session.Held(Many);
        var (callers, resident) = (moh.Measurement.Callers, moh.Measurement.Sender.ResidentBytes);
        var (each, allocated) = ((resident - moh.IdleBytes) / 1e3 / callers, moh.BytesAllocated / moh.PacketsSent);
        var work = $"Memory, {callers:N0} callers";
        yield return new("Memory, idle", "under 120 MB", Report.Megabytes(moh.IdleBytes), moh.IdleBytes < 120e6);
        yield return new Verdict(work, "under 20 KB more for each", $"{each:F1} KB ({Report.Megabytes(resident)} in all)", each < 20).Given(moh);

        // The pacing threads do all the work on packets. They also tell signalling of each call's news, so the sum need not be 0.
        var figure = $"{moh.PacingBytes:N0} bytes on the pacing thread for {moh.PacketsSent:N0} packets; "
            + $"{allocated:F2} bytes a packet in the whole process";
        yield return new Verdict(work, "nothing allocated for a packet", figure, moh.PacingBytes < moh.PacketsSent / 100).Given(moh);
    }

    private static Verdict Ratio(string work, MohRun moh, Measurement other, double most, string whose)
    {
        var ratio = moh.Cpu / other.Sender.Cpu;
        var figure = $"{ratio:F3} ({Report.Percent(moh.Cpu)} of a core against {Report.Percent(other.Sender.Cpu)})";
        return new Verdict($"{other.Callers:N0} {work}", $"at most {most} times {whose} CPU", figure, ratio <= most).Given(moh);
    }
}
