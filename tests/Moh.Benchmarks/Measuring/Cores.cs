using System.Globalization;
using System.Runtime.InteropServices;

namespace Moh.Benchmarks.Measuring;

/// <summary>One core for the sender that is measured, and another for the callers.</summary>
internal sealed partial record Cores(int Sender, int Callers)
{
    private const int MaskWords = 16;

    public static string Model =>
        File.ReadLines("/proc/cpuinfo").FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(": ")[1]
        ?? RuntimeInformation.ProcessArchitecture.ToString();

    /// <summary>The first two that this process may use, so that <c>taskset</c> can choose them.</summary>
    public static Cores Choose() => Allowed(0) is [var first, var second, ..]
        ? new(second, first)
        : throw new InvalidOperationException("The benchmark needs two cores.");

    /// <summary>Starts a program that inherits the sender's core from its first instruction, then moves to the callers' core.</summary>
    public T StartSender<T>(Func<T> start)
    {
        PinThisProcess(Sender);
        var started = start();
        PinThisProcess(Callers);
        return started;
    }

    public static void CheckPinned(int process, int core)
    {
        if (Threads(process).Any(thread => Allowed(thread).Any(allowed => allowed != core)))
            throw new InvalidOperationException($"Process {process} is not held to core {core}.");
    }

    private static IEnumerable<int> Threads(int process) =>
        Directory.GetDirectories($"/proc/{process}/task").Select(path => int.Parse(Path.GetFileName(path), CultureInfo.InvariantCulture));

    /// <summary>None, for a thread that has ended.</summary>
    private static int[] Allowed(int thread)
    {
        var mask = new ulong[MaskWords];
        GetAffinity(thread, MaskWords * sizeof(ulong), mask);
        return [.. Enumerable.Range(0, MaskWords * 64).Where(core => ((mask[core / 64] >> (core % 64)) & 1) != 0)];
    }

    private static void PinThisProcess(int core)
    {
        var mask = new ulong[MaskWords];
        mask[core / 64] = 1UL << (core % 64);

        // Twice, for a thread that was being started during the first pass.
        for (var pass = 0; pass < 2; pass++)
        {
            foreach (var thread in Threads(Environment.ProcessId))
                SetAffinity(thread, MaskWords * sizeof(ulong), mask);
        }
    }

    [LibraryImport("libc", EntryPoint = "sched_getaffinity")]
    private static partial void GetAffinity(int thread, nuint bytes, Span<ulong> mask);

    [LibraryImport("libc", EntryPoint = "sched_setaffinity")]
    private static partial void SetAffinity(int thread, nuint bytes, ReadOnlySpan<ulong> mask);
}
