using Xunit;

namespace Moh.Testing.Rtp;

/// <summary>What must hold of a stream in a codec with one byte for each clock tick: PCMU, PCMA or G722.</summary>
internal static class RtpAssert
{
    /// <summary>One source, with no packet missing, and no tick missing unless the machine stalled.</summary>
    public static void Unbroken(IReadOnlyList<RtpPacket> packets)
    {
        Assert.True(packets.Count > 1, "Too few packets to judge.");
        foreach (var (before, after) in packets.Zip(packets.Skip(1)))
        {
            Assert.Equal(before.Ssrc, after.Ssrc);
            Assert.Equal((ushort)(before.Sequence + 1), after.Sequence);
            var expected = before.Timestamp + (uint)before.Payload.Length;
            if ((int)(after.Timestamp - expected) <= 0 || !FollowsStall(after, packets))
                Assert.Equal(expected, after.Timestamp);
        }
    }

    /// <summary>The packets are unbroken and carry the file from its start, over and over, bit for bit.</summary>
    public static void Loops(byte[] file, IReadOnlyList<RtpPacket> packets)
    {
        Unbroken(packets);
        var heard = packets.SelectMany(packet => packet.Payload).ToArray();
        Assert.Equal(Enumerable.Range(0, heard.Length).Select(index => file[index % file.Length]).ToArray(), heard);
    }

    // A server that gets no CPU for over 200 ms moves its clock on, sets the marker and sends the last 200 ms at once, so that packet
    // is far behind its timestamp. After a pause of the server's own making it would be on time, and the check fails.
    private static bool FollowsStall(RtpPacket packet, IReadOnlyList<RtpPacket> stream)
    {
        double? Delay(RtpPacket one) => one.ArrivedAt - ((one.Timestamp - stream[0].Timestamp) / 8000.0);
        return packet.Marker && Delay(packet) - stream.Min(Delay) > 0.1;
    }
}
