using Moh.Benchmarks.Callers;
using Moh.Benchmarks.Measuring;
using Moh.Media;
using Moh.Testing;

namespace Moh.Benchmarks.Senders;

/// <summary>The real server, measured while callers wait in one queue. <paramref name="SendPath"/> is the line from its log.</summary>
internal sealed record MohRun(Measurement Measurement, string SendPath, long IdleBytes, int Waiting, IReadOnlyList<string> Failures)
{
    private const string Queue = "hold";

    public static MohRun Measure(Cores cores, Load load, string sendPath)
    {
        var standard = new MediaOptions();
        using var moh = cores.StartSender(() => MohProcess.Started(
            ("MaxCalls", load.Callers), ("Rtp:PortMin", standard.PortMin), ("Rtp:PortMax", standard.PortMax), ("Rtp:SendPath", sendPath)));
        var uri = moh.AddQueue(Queue, (0, Pcmu.Clip()));
        var path = moh.WaitForLog("Media path:");
        var idle = Usage.Resident(moh.Id);

        using var phones = new Phones(load.Callers);
        using var trunk = new Trunk(moh.Sip, uri, phones);
        trunk.Dial(load.Callers);
        var measurement = Measurement.Take(moh.Id, phones, cores, load, trunk.Serve);
        var waiting = moh.Count(Queue);
        trunk.HangUp();
        return new(measurement, path, idle, waiting, [.. trunk.Failures]);
    }
}
