using System.Runtime.CompilerServices;
using System.Runtime.Intrinsics.X86;

namespace Moh.Media.Pacing;

/// <summary>
/// The kernel's work on thousands of sockets pushes every stream out of the processor's cache between two of its packets.
/// Fetching the next streams while this one is served hides most of the wait for memory.
/// </summary>
internal static class CpuCache
{
    private const int LineBytes = 64;

    /// <summary>Only a hint, which cannot fault: it does no harm if the object is null, is shorter, or has just been moved.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe void Prefetch(object? target, int lines = 2)
    {
        if (!Sse.IsSupported)
            return;

        var address = (byte*)Unsafe.As<object?, nint>(ref target);
        for (var i = 0; i < lines; i++)
            Sse.Prefetch0(address + (i * LineBytes));
    }
}
