using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using Moh.Audio.Codecs;
using Moh.Media.Rtp;
using Moh.Media.Streams;

namespace Moh.Media.Recording;

/// <summary>One packet of audio that a stream received. <paramref name="ArrivedMs"/> is on the clock of the stream's pacing thread.</summary>
public sealed record TappedPacket(Codec Codec, uint Ssrc, uint Timestamp, long ArrivedMs, byte[] Payload)
{
    public ushort Sequence { get; init; }

    public bool Marker { get; init; }

    public int PayloadType { get; init; }
}

/// <summary>As <see cref="TappedPacket"/>, for a reader that has its own buffer for the payload.</summary>
internal readonly record struct TappedHeader(Codec Codec, uint Ssrc, uint Timestamp, ushort Sequence, long ArrivedMs, int Length)
{
    public bool Marker { get; init; }

    public int PayloadType { get; init; }
}

/// <summary>
/// A sink that hands a stream's audio, already decrypted, to one other thread. The pacing thread only copies each packet into a ring buffer,
/// with no lock and no allocation. A packet that finds the buffer full is dropped.
/// </summary>
public sealed class PacketTap : IRtpSink
{
    /// <summary>Holds 7 s of a codec of 64 kbit/s.</summary>
    private const int UsualBytes = 64 << 10;
    private const int L16Bytes = 1 << 20;

    private static readonly Codec[] Codecs = [.. Codec.All];

    private readonly byte[] _ring;

    // Both count bytes since the start, and only one thread writes each.
    private long _written;
    private long _read;
    private volatile bool _isClosed;
    private volatile bool _hasOverflowed;

    /// <param name="expected">The codec that the buffer is sized for. Packets of any other are taken too.</param>
    public PacketTap(Codec expected) => _ring = new byte[expected.Name == Codec.L16Mono.Name ? L16Bytes : UsualBytes];

    /// <summary>Gives the time of an arrival in milliseconds, in place of the pacing thread's clock.</summary>
    internal Func<long>? Clock { get; init; }

    internal bool IsClosed => _isClosed;

    /// <summary>Whether a packet has ever found the buffer full.</summary>
    internal bool HasOverflowed => _hasOverflowed;

    /// <summary>Marks the end of the packets so far, for <see cref="TryRead"/>.</summary>
    internal long Written => Volatile.Read(ref _written);

    internal bool IsEmpty => _read == Written;

    /// <summary>The packets since the last call, in the order of their arrival. Only one thread at a time may call it.</summary>
    public List<TappedPacket> Drain()
    {
        List<TappedPacket> packets = [];
        Span<byte> buffer = stackalloc byte[Codec.MaxPayload];
        var end = Written;
        while (TryRead(end, buffer, out var header))
        {
            packets.Add(new(header.Codec, header.Ssrc, header.Timestamp, header.ArrivedMs, buffer[..header.Length].ToArray())
            {
                Sequence = header.Sequence,
                Marker = header.Marker,
                PayloadType = header.PayloadType,
            });
        }

        return packets;
    }

    /// <inheritdoc cref="IRtpSink.Take"/>
    public void Take(Codec? codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        var index = Array.IndexOf(Codecs, codec);
        var free = _ring.Length - (_written - Volatile.Read(ref _read));
        if (index < 0 || payload.Length > Codec.MaxPayload || _isClosed)
            return;
        if (Unsafe.SizeOf<Entry>() + payload.Length > free)
        {
            _hasOverflowed = true;
            return;
        }

        var entry = new Entry(Clock?.Invoke() ?? now, header.Ssrc, header.Timestamp, header.Sequence, (short)payload.Length, (byte)index)
        {
            PayloadType = (byte)header.PayloadType,
            Marker = header.Marker,
        };
        var position = CopyIn(_written, MemoryMarshal.AsBytes(new ReadOnlySpan<Entry>(in entry)));
        Volatile.Write(ref _written, CopyIn(position, payload));
    }

    /// <summary>Takes no packet from now on. Removing the tap from its stream takes effect only when the pacing thread gets to it.</summary>
    public void Close() => _isClosed = true;

    /// <summary>Reads the oldest packet, unless all before <paramref name="end"/> have been read. Only one thread at a time may call it.</summary>
    internal bool TryRead(long end, Span<byte> payload, out TappedHeader header)
    {
        header = default;
        if (_read >= end)
            return false;
        Entry entry = default;
        var position = CopyOut(_read, MemoryMarshal.AsBytes(new Span<Entry>(ref entry)));
        Volatile.Write(ref _read, CopyOut(position, payload[..entry.Length]));
        header = new(Codecs[entry.Codec], entry.Ssrc, entry.Timestamp, entry.Sequence, entry.ArrivedMs, entry.Length)
        {
            Marker = entry.Marker,
            PayloadType = entry.PayloadType,
        };
        return true;
    }

    // A packet is published whole or not at all, so there is no state to clear.
    void IRtpSink.Reset()
    {
    }

    void IRtpSink.SourceEnded(long now)
    {
    }

    private long CopyIn(long position, ReadOnlySpan<byte> bytes)
    {
        var start = (int)(position % _ring.Length);
        var untilWrap = Math.Min(bytes.Length, _ring.Length - start);
        bytes[..untilWrap].CopyTo(_ring.AsSpan(start));
        bytes[untilWrap..].CopyTo(_ring);
        return position + bytes.Length;
    }

    private long CopyOut(long position, Span<byte> bytes)
    {
        var start = (int)(position % _ring.Length);
        var untilWrap = Math.Min(bytes.Length, _ring.Length - start);
        _ring.AsSpan(start, untilWrap).CopyTo(bytes);
        _ring.AsSpan(0, bytes.Length - untilWrap).CopyTo(bytes[untilWrap..]);
        return position + bytes.Length;
    }

    private readonly record struct Entry(long ArrivedMs, uint Ssrc, uint Timestamp, ushort Sequence, short Length, byte Codec)
    {
        public byte PayloadType { get; init; }

        public bool Marker { get; init; }
    }
}
