using System.Buffers.Binary;
using System.Net;

namespace Moh.Media.Transport;

/// <summary>
/// An address and port as a value, so that a packet needs no <see cref="IPEndPoint"/>. IPv4 is held in its IPv6-mapped form.
/// </summary>
internal readonly record struct UdpAddress(ulong High, ulong Low, ushort Port)
{
    private const ulong Mapped = 0xFFFF_0000_0000;

    public bool IsV4 => High == 0 && Low >> 32 == Mapped >> 32;

    public static UdpAddress? From(IPEndPoint? endPoint) => endPoint is null ? null : From(endPoint.Address, endPoint.Port);

    public static UdpAddress From(IPAddress address, int port)
    {
        Span<byte> bytes = stackalloc byte[16];
        address.TryWriteBytes(bytes, out var length);
        return FromBytes(bytes[..length], (ushort)port);
    }

    /// <summary>Reads a <c>sockaddr_in</c> or <c>sockaddr_in6</c>. Past their first two bytes, these are alike on every platform.</summary>
    public static UdpAddress Read(ReadOnlySpan<byte> sockaddr, bool v4) =>
        FromBytes(v4 ? sockaddr.Slice(4, 4) : sockaddr.Slice(8, 16), BinaryPrimitives.ReadUInt16BigEndian(sockaddr[2..]));

    /// <summary>Fills in all of a socket address but the family, and returns its size.</summary>
    public int Write(Span<byte> sockaddr)
    {
        BinaryPrimitives.WriteUInt16BigEndian(sockaddr[2..], Port);
        if (IsV4)
        {
            BinaryPrimitives.WriteUInt32BigEndian(sockaddr[4..], (uint)Low);
            sockaddr[8..16].Clear();
            return 16;
        }

        sockaddr[4..28].Clear();
        BinaryPrimitives.WriteUInt64BigEndian(sockaddr[8..], High);
        BinaryPrimitives.WriteUInt64BigEndian(sockaddr[16..], Low);
        return 28;
    }

    public IPEndPoint ToEndPoint()
    {
        Span<byte> sockaddr = stackalloc byte[28];
        Write(sockaddr);
        return new IPEndPoint(new IPAddress(IsV4 ? sockaddr.Slice(4, 4) : sockaddr.Slice(8, 16)), Port);
    }

    public bool SameHost(UdpAddress? other) => other is { } host && host.High == High && host.Low == Low;

    private static UdpAddress FromBytes(ReadOnlySpan<byte> address, ushort port) => address.Length == 4
        ? new UdpAddress(0, Mapped | BinaryPrimitives.ReadUInt32BigEndian(address), port)
        : new UdpAddress(BinaryPrimitives.ReadUInt64BigEndian(address), BinaryPrimitives.ReadUInt64BigEndian(address[8..]), port);
}
