using System.Numerics;
using Moh.Audio.Codecs;
using Moh.Media.Rtp;

namespace Moh.Media.Mixing;

/// <summary>A packet of audio that waits to be played. The queue uses it again for a later packet.</summary>
internal sealed class QueuedPacket
{
    private byte[] _bytes = [];
    private int _length;

    public Codec Codec { get; private set; } = Codec.Pcmu;

    public RtpHeader Header { get; private set; }

    public long ArrivedAt { get; private set; }

    public ReadOnlySpan<byte> Payload => _bytes.AsSpan(0, _length);

    public void Fill(Codec codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        if (_bytes.Length < payload.Length)
            _bytes = new byte[BitOperations.RoundUpToPowerOf2((uint)Math.Max(256, payload.Length))];
        payload.CopyTo(_bytes);
        _length = payload.Length;
        Codec = codec;
        Header = header;
        ArrivedAt = now;
    }
}

/// <summary>The waiting packets of one source, by sequence number. It allocates only when it holds more than ever before.</summary>
internal sealed class PacketQueue
{
    private const int Capacity = 64;

    // The spare packets follow those that wait.
    private readonly QueuedPacket?[] _packets = new QueuedPacket?[Capacity];
    private int _count;

    public QueuedPacket? First => _count == 0 ? null : _packets[0];

    /// <summary>Ignores a duplicate. A full queue drops its first packet.</summary>
    public void Add(Codec codec, in RtpHeader header, ReadOnlySpan<byte> payload, long now)
    {
        if (_count == Capacity)
            RemoveFirst();

        var place = _count;
        while (place > 0 && (short)(header.Sequence - _packets[place - 1]!.Header.Sequence) < 0)
            place--;
        if (place > 0 && _packets[place - 1]!.Header.Sequence == header.Sequence)
            return;

        var packet = _packets[_count] ?? new QueuedPacket();
        packet.Fill(codec, header, payload, now);
        Array.Copy(_packets, place, _packets, place + 1, _count - place);
        _packets[place] = packet;
        _count++;
    }

    public void RemoveFirst()
    {
        var spare = _packets[0];
        _count--;
        Array.Copy(_packets, 1, _packets, 0, _count);
        _packets[_count] = spare;
    }

    public void Clear() => _count = 0;
}
