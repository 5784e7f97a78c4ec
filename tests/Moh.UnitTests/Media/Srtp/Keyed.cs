using Moh.Media.Rtp;
using Moh.Media.Srtp;
using Moh.Testing.Rtp;

namespace Moh.UnitTests.Media.Srtp;

/// <summary>Keys, and whole packets through either implementation.</summary>
internal static class Keyed
{
    public static SrtpKey Key(int seed, string suite = "AES_CM_128_HMAC_SHA1_80", byte[] mki = null, long lifetime = SrtpKey.MaxLifetime)
    {
        var (named, bytes) = (SrtpSuite.Named(suite), new byte[46]);
        new Random(seed).NextBytes(bytes);
        return new SrtpKey(named, bytes[..named.KeyLength], bytes[^named.SaltLength..], mki) { Lifetime = lifetime };
    }

    public static LibSrtp Lib(this SrtpKey key, bool sending) => new(key.Suite.Name, [.. key.Key, .. key.Salt], sending, key.Mki.ToArray());

    public static byte[] Seal(this SrtpSender sender, byte[] packet)
    {
        byte[] buffer = [.. packet, .. new byte[160]];
        var length = Rtcp.TryReadSender(packet, out _) ? sender.SealRtcp(buffer, packet.Length) : sender.SealRtp(buffer, packet.Length);
        return length > 0 ? buffer[..length] : null;
    }

    public static byte[] Open(this SrtpReceiver receiver, byte[] packet, long now = 0)
    {
        var plain = new byte[packet.Length];
        var length = Rtcp.TryReadSender(packet, out _) ? receiver.OpenRtcp(packet, plain, now) : receiver.OpenRtp(packet, plain, now);
        return length > 0 ? plain[..length] : null;
    }

    /// <summary>The packet that a peer sends at this index.</summary>
    public static byte[] At(this SrtpKey key, long index, byte ssrc = 1)
    {
        using var sender = new SrtpSender(key, new SrtpPosition(index, 0));
        return sender.Seal(Packets.Rtp((ushort)index, ssrc));
    }

    public static byte[] Flipped(this byte[] packet, int at, int bit = 0) =>
        [.. packet.Select((value, i) => (byte)(i == at ? value ^ (1 << bit) : value))];

    public static byte[] Press(int sequence, byte key) =>
        new RtpPacket(101, true, (ushort)sequence, (uint)sequence * 160, 1, [key, 10, 0, 160]).ToBytes();

    /// <summary>What libsrtp2 makes of packets, all of which it must accept.</summary>
    public static List<Packet> Read(this LibSrtp phone, IEnumerable<Packet> packets) =>
        [.. packets.Select(packet => new Packet(Assert.IsType<byte[]>(phone.Unprotect(packet.Bytes))))];
}
