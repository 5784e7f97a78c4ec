using System.Runtime.InteropServices;

namespace Moh.Media.Transport.Linux;

/// <summary>Asks the kernel to run a thread as soon as it wakes. The runtime's thread priorities mean nothing on Linux.</summary>
internal static class Urgency
{
    private const int Nice = -10;

    /// <summary>The shortest that the kernel allows. From Linux 6.12 on, a thread with a shorter slice takes the core as it wakes.</summary>
    private const ulong SliceNanoseconds = 100_000;

    private const ulong KeepPolicy = 0x08;

    private static readonly long SetAttributes = RuntimeInformation.ProcessArchitecture == Architecture.X64 ? 314 : 274;

    /// <summary>Changes the calling thread alone. The slice needs no privilege. Without the right to the nice value, it stays as it is.</summary>
    public static unsafe void Raise()
    {
        Libc.Nice(Nice);
        var wanted = new Attributes((uint)sizeof(Attributes), 0, KeepPolicy, Libc.Nice(0), 0, SliceNanoseconds, 0, 0);
        Libc.Syscall(SetAttributes, 0, (long)&wanted);
    }

    /// <summary><c>struct sched_attr</c>.</summary>
    private readonly record struct Attributes(
        uint Size, uint Policy, ulong Flags, int Nice, uint Priority, ulong Runtime, ulong Deadline, ulong Period);
}
