using Moh.Benchmarks.Measuring;

namespace Moh.Benchmarks.Senders;

/// <summary>One measurement of the real server. The packets and bytes are from its own counters, over the window and a little more.</summary>
internal sealed record MohRun(
    Measurement Measurement, long IdleBytes, double PacketsSent, double PacketsRead, double BytesAllocated, double PacingBytes)
{
    /// <summary>What went wrong with calls on that server, up to its end.</summary>
    public required IReadOnlyList<string> Failures { get; init; }

    public double Cpu => Measurement.Sender.Cpu;
}
