using System.Buffers.Binary;
using System.Net;
using System.Net.Sockets;
using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Moh.Media.Transport.Linux;

namespace Moh.Benchmarks.Callers;

/// <summary>
/// IPv4 datagrams laid out once for <c>sendmmsg</c> or <c>recvmmsg</c>. Each names its own local address, so that one socket
/// can stand for many hosts. The layouts are those of 64-bit Linux.
/// </summary>
internal sealed unsafe partial class Datagrams
{
    public const int IpLevel = 0;
    public const int PacketInfo = 8;

    // One byte more than a right packet, so that a longer one shows.
    private const int Room = Pcmu.PacketBytes + Pcmu.TagBytes + 1;
    private const int StampBytes = 32;
    private const int InfoBytes = 32;

    private readonly Header[] headers;
    private readonly Body[] bodies;

    public Datagrams(int capacity)
    {
        headers = GC.AllocateArray<Header>(capacity, pinned: true);
        bodies = GC.AllocateArray<Body>(capacity, pinned: true);
        for (var i = 0; i < capacity; i++)
        {
            var body = At(i);
            body->Vector = body->Data;
            body->VectorLength = Room;
            headers[i] = new Header { Vectors = &body->Vector, VectorCount = 1, Control = body, ControlLength = StampBytes + InfoBytes };
        }
    }

    public int Capacity => headers.Length;

    /// <summary>A packet to send, or one that was received.</summary>
    public Span<byte> this[int index] => new(At(index)->Data, headers[index].Length);

    /// <summary>When the kernel took in a received packet.</summary>
    public DateTime Arrival(int index) => DateTime.UnixEpoch
        .AddTicks((At(index)->Seconds * TimeSpan.TicksPerSecond) + (At(index)->Nanoseconds / TimeSpan.NanosecondsPerTick));

    /// <summary>The address to which a received packet was sent.</summary>
    public uint Destination(int index) => BinaryPrimitives.ReverseEndianness(At(index)->HeaderDestination);

    /// <summary>Makes this a packet to send.</summary>
    public void Address(int index, IPAddress from, IPEndPoint to, int bytes = Pcmu.PacketBytes)
    {
        var body = At(index);
        (body->InfoLength, body->InfoType, body->VectorLength) = (28, PacketInfo, bytes);
        from.TryWriteBytes(new Span<byte>(&body->LocalAddress, 4), out _);
        to.Serialize().Buffer.Span[..16].CopyTo(new Span<byte>(body->Peer, 16));
        headers[index] = headers[index] with
        {
            Name = body->Peer,
            NameLength = 16,
            Control = &body->InfoLength,
            ControlLength = InfoBytes,
            Length = bytes,
        };
    }

    /// <summary>Sends the first packets, at most 1024, and returns how many went.</summary>
    public int Send(Socket socket, int count) => Math.Max(0, SendMany((int)socket.Handle, headers, count, Libc.DontWait));

    /// <summary>Reads what is waiting. The socket must have <c>SO_TIMESTAMPNS</c> and <c>IP_PKTINFO</c> on.</summary>
    public int Receive(Socket socket) => Math.Max(0, ReceiveMany((int)socket.Handle, headers, Capacity, Libc.DontWait, 0));

    [LibraryImport("libc", EntryPoint = "sendmmsg")]
    private static partial int SendMany(int socket, Span<Header> messages, int count, int flags);

    [LibraryImport("libc", EntryPoint = "recvmmsg")]
    private static partial int ReceiveMany(int socket, Span<Header> messages, int count, int flags, nint timeout);

    private Body* At(int index) => (Body*)Unsafe.AsPointer(ref bodies[index]);

    /// <summary><c>struct mmsghdr</c>.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 64)]
    private struct Header
    {
        [FieldOffset(0)] public void* Name;
        [FieldOffset(8)] public int NameLength;
        [FieldOffset(16)] public void* Vectors;
        [FieldOffset(24)] public long VectorCount;
        [FieldOffset(32)] public void* Control;
        [FieldOffset(40)] public long ControlLength;
        [FieldOffset(56)] public int Length;
    }

    /// <summary>Two control messages in the kernel's order, the time and <c>in_pktinfo</c>, then an iovec, an address and data.</summary>
    [StructLayout(LayoutKind.Explicit, Size = 288)]
    private struct Body
    {
        [FieldOffset(16)] public long Seconds;
        [FieldOffset(24)] public long Nanoseconds;
        [FieldOffset(32)] public long InfoLength;
        [FieldOffset(44)] public int InfoType;
        [FieldOffset(52)] public uint LocalAddress;
        [FieldOffset(56)] public uint HeaderDestination;
        [FieldOffset(64)] public void* Vector;
        [FieldOffset(72)] public long VectorLength;
        [FieldOffset(80)] public fixed byte Peer[16];
        [FieldOffset(96)] public fixed byte Data[Room];
    }
}
