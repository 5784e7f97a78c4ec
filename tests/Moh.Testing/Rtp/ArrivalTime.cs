using System.Net.Sockets;
using System.Runtime.InteropServices;

namespace Moh.Testing.Rtp;

/// <summary>The time at which Linux took in a datagram.</summary>
internal static class ArrivalTime
{
    private const int GetStamp = 0x8906;

    /// <summary>Linux stamps a socket's datagrams from the first time that it is asked.</summary>
    public static void Enable(Socket socket) => OfLast(socket);

    /// <summary>In seconds, for the datagram that was read last.</summary>
    public static double? OfLast(Socket socket)
    {
        var time = new nint[2];
        return OperatingSystem.IsLinux() && Control((int)socket.Handle, GetStamp, time) == 0 ? time[0] + (time[1] / 1e6) : null;
    }

    [DllImport("libc", EntryPoint = "ioctl")]
    private static extern int Control(int descriptor, nuint request, [Out] nint[] time);
}
