using System.Globalization;
using System.Runtime.InteropServices;
using Moh.Media.Transport.Linux;

namespace Moh.Benchmarks.Measuring;

/// <summary>One core for the sender that is measured, and another for the callers.</summary>
internal sealed partial record Cores(int Sender, int Callers)
{
    private const int MaskWords = 16;

    public static string Model =>
        File.ReadLines("/proc/cpuinfo").FirstOrDefault(line => line.StartsWith("model name", StringComparison.Ordinal))?.Split(": ")[1]
        ?? RuntimeInformation.ProcessArchitecture.ToString();

    public static string Machine => $"{Model}, Linux {Environment.OSVersion.Version.ToString(3)}, {RuntimeInformation.FrameworkDescription}";

    /// <summary>The first two that this process may use, so that <c>taskset</c> can choose them.</summary>
    public static Cores Choose() => Libc.IsPresent && Allowed(0) is [var first, var second, ..]
        ? new(second, first)
        : throw new InvalidOperationException("The benchmark needs two cores, and Linux on x86-64 or ARM64.");

    /// <summary>Starts a program that inherits the sender's core from its first instruction, then moves to the callers' core.</summary>
    public T StartSender<T>(Func<T> start) => Start(start, Sender);

    /// <summary>The same for a program that may use both cores.</summary>
    public T StartOnBoth<T>(Func<T> start) => Start(start, Sender, Callers);

    /// <summary>Gives this process both cores again, so that they can be chosen anew.</summary>
    public void Release() => PinThisProcess(Sender, Callers);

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

    private static void PinThisProcess(params int[] cores)
    {
        var mask = new ulong[MaskWords];
        foreach (var core in cores)
            mask[core / 64] |= 1UL << (core % 64);

        // Twice, for a thread that was being started during the first pass.
        for (var pass = 0; pass < 2; pass++)
        {
            foreach (var thread in Threads(Environment.ProcessId))
                SetAffinity(thread, MaskWords * sizeof(ulong), mask);
        }
    }

    private T Start<T>(Func<T> start, params int[] cores)
    {
        PinThisProcess(cores);
        var started = start();
        PinThisProcess(Callers);
        return started;
    }

    [LibraryImport("libc", EntryPoint = "sched_getaffinity")]
    private static partial void GetAffinity(int thread, nuint bytes, Span<ulong> mask);

    [LibraryImport("libc", EntryPoint = "sched_setaffinity")]
    private static partial void SetAffinity(int thread, nuint bytes, ReadOnlySpan<ulong> mask);
}
