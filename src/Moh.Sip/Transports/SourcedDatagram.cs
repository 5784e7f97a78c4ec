using System.Net;
using System.Net.Sockets;
using System.Runtime.InteropServices;
using System.Runtime.Versioning;

namespace Moh.Sip.Transports;

/// <summary>
/// Sends from a chosen address of a wildcard socket, which .NET cannot do. On a host with several addresses,
/// a reply from any but the one that was called is dropped by the caller's NAT or firewall.
/// </summary>
[SupportedOSPlatform("linux")]
internal static unsafe partial class SourcedDatagram
{
    private const int IpLevel = 0, IpPacketInfo = 8, Ipv6Level = 41, Ipv6PacketInfo = 50, DontWait = 0x40;

    public static bool TrySend(Socket socket, ReadOnlySpan<byte> datagram, IPAddress source, IPEndPoint destination)
    {
        var isV4 = source.AddressFamily == AddressFamily.InterNetwork;

        // in_pktinfo is 12 bytes with the source at 4; in6_pktinfo is 20 bytes with the source at 0.
        var control = new ControlMessage
        {
            Length = (nuint)(sizeof(nuint) + (2 * sizeof(int)) + (isV4 ? 12 : 20)),
            Level = isV4 ? IpLevel : Ipv6Level,
            Type = isV4 ? IpPacketInfo : Ipv6PacketInfo,
        };
        source.TryWriteBytes(new Span<byte>(control.Data + (isV4 ? 4 : 0), 16), out _);

        var address = destination.Serialize();
        fixed (byte* name = address.Buffer.Span, bytes = datagram)
        {
            var vector = new IoVector { Start = bytes, Length = (nuint)datagram.Length };
            var header = new MessageHeader
            {
                Name = name,
                NameLength = (uint)address.Size,
                Vectors = &vector,
                VectorCount = 1,
                Control = &control,
                ControlLength = control.Length,
            };
            return SendMessage(socket.SafeHandle, &header, DontWait) >= 0;
        }
    }

    [LibraryImport("libc", EntryPoint = "sendmsg")]
    private static partial nint SendMessage(SafeHandle socket, MessageHeader* header, int flags);

    [StructLayout(LayoutKind.Sequential)]
    private struct IoVector
    {
        public byte* Start;
        public nuint Length;
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct ControlMessage
    {
        public nuint Length;
        public int Level;
        public int Type;
        public fixed byte Data[24];
    }

    [StructLayout(LayoutKind.Sequential)]
    private struct MessageHeader
    {
        public byte* Name;
        public uint NameLength;
        public IoVector* Vectors;
        public nuint VectorCount;
        public ControlMessage* Control;
        public nuint ControlLength;
        public int Flags;
    }
}
