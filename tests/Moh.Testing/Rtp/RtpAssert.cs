using Xunit;

namespace Moh.Testing.Rtp;

/// <summary>What must hold of a stream in a codec with one byte for each clock tick: PCMU, PCMA or G722.</summary>
internal static class RtpAssert
{
    /// <summary>One source, with no packet and no tick missing.</summary>
    public static void Unbroken(IReadOnlyList<RtpPacket> packets)
    {
        Assert.True(packets.Count > 1, "Too few packets to judge.");
        foreach (var (before, after) in packets.Zip(packets.Skip(1)))
        {
            Assert.Equal(before.Ssrc, after.Ssrc);
            Assert.Equal((ushort)(before.Sequence + 1), after.Sequence);
            Assert.Equal(before.Timestamp + (uint)before.Payload.Length, after.Timestamp);
        }
    }

    /// <summary>The packets are unbroken and carry the file from its start, over and over, bit for bit.</summary>
    public static void Loops(byte[] file, IReadOnlyList<RtpPacket> packets)
    {
        Unbroken(packets);
        var heard = packets.SelectMany(packet => packet.Payload).ToArray();
        Assert.Equal(Enumerable.Range(0, heard.Length).Select(index => file[index % file.Length]).ToArray(), heard);
    }
}
