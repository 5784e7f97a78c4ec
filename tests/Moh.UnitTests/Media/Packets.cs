using System.Buffers.Binary;
using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.UnitTests.Media;

/// <summary>A packet as the peer sees it, read without the product's parser.</summary>
internal record Packet(byte[] Bytes)
{
    public bool IsRtcp => Bytes[1] is >= 200 and <= 204;

    public bool Marker => Bytes[1] >= 0x80;

    public int PayloadType => Bytes[1] & 0x7F;

    public ushort Sequence => (ushort)Word(0);

    public uint Timestamp => Word(4);

    public uint Ssrc => Word(IsRtcp ? 4 : 8);

    public byte[] Payload => Bytes[12..];

    /// <summary>The types in a compound RTCP packet.</summary>
    public IEnumerable<int> Parts
    {
        get
        {
            for (var at = 0; at < Bytes.Length; at += ((ushort)Word(at) + 1) * 4)
                yield return Bytes[at + 1];
        }
    }

    public uint Word(int offset) => BinaryPrimitives.ReadUInt32BigEndian(Bytes.AsSpan(offset));
}

internal static class Packets
{
    public static byte[] Stun => [0, 1, 0, 0, 0x21, 0x12, 0xA4, 0x42, .. new byte[12]];

    public static byte[] Zrtp => [0x10, 0, 0, 1, .. "ZRTP"u8, .. new byte[20]];

    public static byte[] Rtp(int sequence, byte ssrc = 1, byte payloadType = 0) =>
        [0x80, payloadType, (byte)(sequence >> 8), (byte)sequence, 0, 0, 0, 0, 0, 0, 0, ssrc, .. new byte[160]];

    public static byte[] Report(byte ssrc = 1) => [0x80, 201, 0, 1, 0, 0, 0, ssrc];

    /// <summary>Noise, different in each codec, so that a byte out of place shows.</summary>
    public static Sound Music(int length = 8037) =>
        new([.. Codec.All.Select(codec => new Clip(codec, Noise(length, codec.StaticPayloadType ?? 0)))]);

    public static byte[] Looped(this Sound sound, Codec codec, int start, int length)
    {
        var data = sound.Tracks[0].In(codec).Data.ToArray();
        return [.. Enumerable.Range(start, length).Select(i => data[i % data.Length])];
    }

    public static byte[] Audio(this IEnumerable<Packet> packets) => [.. packets.SelectMany(packet => packet.Payload)];

    private static byte[] Noise(int length, int seed)
    {
        var data = new byte[length];
        new Random(seed).NextBytes(data);
        return data;
    }
}
