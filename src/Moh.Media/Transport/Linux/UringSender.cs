using System.Runtime.InteropServices;

namespace Moh.Media.Transport.Linux;

/// <summary>The fast way out: packets are laid end to end, each behind its address, and one system call sends them all.</summary>
internal sealed class UringSender(Uring ring) : IPacketSender
{
    private const int AddressRoom = 32;
    private const ushort LinuxV4 = 2;
    private const ushort LinuxV6 = 10;

    private readonly byte[] _batch = GC.AllocateArray<byte>(256 * Uring.Capacity, pinned: true);
    private int _used;
    private int _count;

    public long Sent { get; private set; }

    public long Failed { get; private set; }

    public Span<byte> Buffer => _batch.AsSpan(_used + AddressRoom, UdpPort.MaxPacket);

    public void Send(in Outlet from, in UdpAddress destination, int length)
    {
        var address = _batch.AsSpan(_used, AddressRoom);
        MemoryMarshal.Write(address, destination.IsV4 ? LinuxV4 : LinuxV6);
        var start = Marshal.UnsafeAddrOfPinnedArrayElement(_batch, _used);
        ring.Queue(from.Descriptor, start + AddressRoom, length, start, destination.Write(address));

        _used += (AddressRoom + length + 15) & ~15;
        if (++_count == Uring.Capacity || _batch.Length - _used < AddressRoom + UdpPort.MaxPacket)
            Flush();
    }

    public void Flush()
    {
        if (_count == 0)
            return;

        var failed = ring.Submit();
        Sent += _count - failed;
        Failed += failed;
        _used = _count = 0;
    }

    public void Dispose() => ring.Dispose();
}
