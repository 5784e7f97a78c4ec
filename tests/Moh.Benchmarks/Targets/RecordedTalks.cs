using Moh.Audio.Recording;
using Moh.Benchmarks.Measuring;
using Moh.Benchmarks.Senders;

namespace Moh.Benchmarks.Targets;

/// <summary>The same talks on a server that records them and on one that does not. The files must then hold what the phones sent.</summary>
internal static class RecordedTalks
{
    private const int Talks = 200;

    /// <summary>The default of Recording:MaxOpusCalls.</summary>
    private const int OpusTalks = 100;

    private const double MostRatio = 1.3;

    public static IEnumerable<Verdict> Measure(Session session)
    {
        yield return Compare(session, session.Size(Talks), RecordingFormat.Wav, MostRatio);
        yield return Compare(session, session.Size(OpusTalks), RecordingFormat.Opus, mostRatio: null);
    }

    private static Verdict Compare(Session session, int talks, RecordingFormat format, double? mostRatio)
    {
        var (plain, _) = Run(session, talks, format: null);
        var (recorded, held) = Run(session, talks, format);
        var ratio = recorded.Cpu / plain.Cpu;
        var figure = $"{ratio:F2} times: {Report.Percent(recorded.Cpu)} of a core against {Report.Percent(plain.Cpu)}; "
            + $"the worst channel holds {Report.Share(held)} of its audio";
        var target = mostRatio is null ? "none" : $"at most {mostRatio} times the CPU of the same talks unrecorded";
        var met = held >= RecordedAudio.LeastShare && !(ratio > mostRatio);
        return new Verdict($"{talks:N0} talks recorded as {format}", target, figure, met).Given(recorded).Beside(plain.Measurement);
    }

    private static (MohRun Run, double Held) Run(Session session, int talks, RecordingFormat? format)
    {
        using var server = new LoadedMoh(session.Cores, new(2 * talks) { RecordingFormat = format });
        server.Moh.Set(LoadedMoh.Queue, "pickup_uri=sip:pickup@*", "pickup_from=127.0.0.1", format is null ? "record=off" : "record=on");
        server.DialUpTo(talks);
        server.DialUpTo(2 * talks, _ => "pickup");
        var run = session.Note($"Moh, legs recorded as {format?.ToString() ?? "nothing"}", server.Measure(session.Load(2 * talks)));
        server.Trunk.ExpectsBye = true;
        server.HangUp(talks);
        server.Moh.Stop();
        if (format is not { } recordedAs)
            return (run, 0);

        var files = Directory.GetFiles(Path.Combine(server.Moh.Folder, "recordings"), $"*{RecordingFiles.ExtensionOf(recordedAs)}");
        return (run, files.Length == talks ? files.Min(file => RecordedAudio.ShareHeld(file, run.Measurement.Window)) : 0);
    }
}
