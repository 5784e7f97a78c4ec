using System.Runtime.InteropServices;

namespace Moh.Server.Hosting;

internal static partial class FileLimit
{
    /// <summary>How many descriptors this process may have. The runtime has already raised the soft limit to the hard one.</summary>
    public static long Read()
    {
        if (OperatingSystem.IsWindows())
            return long.MaxValue;

        var openFiles = OperatingSystem.IsLinux() ? 7 : 8; // RLIMIT_NOFILE
        Span<nuint> softAndHard = stackalloc nuint[2];
        return GetLimit(openFiles, softAndHard) == 0 ? long.CreateSaturating(softAndHard[0]) : long.MaxValue;
    }

    [LibraryImport("libc", EntryPoint = "getrlimit")]
    private static partial int GetLimit(int resource, Span<nuint> softAndHard);
}
