using System.Net;
using Moh.Testing;
using Moh.Testing.Peers;
using Moh.Testing.Phone;

namespace Moh.EndToEndTests.Media;

public sealed class TosTests
{
    [Theory]
    [InlineData("auto")]
    [InlineData("sockets")]
    public void Rtp_and_rtcp_carry_the_tos_on_the_wire(string sendPath)
    {
        using var network = new PrivateNetwork();
        using var moh = new MohProcess(("Rtp:SendPath", sendPath), ("Rtp:Tos", 0x88)) { Network = network };
        IPEndPoint[] listeners = [moh.Sip, new(IPAddress.IPv6Loopback, moh.Sip.Port)];
        moh.Configure("Sip:Listen", listeners.Select(listener => $"udp:{listener}"));
        moh.Start().AddQueue("marked", (0, SharedServer.Music()));
        SendPathServer.Check(moh, sendPath);
        using var capture = new Capture(network, moh.Sip.Port);

        using var v4 = moh.Dial("marked");
        using var v6 = network.Inside(() => new Caller(ScriptedPhone.Udp(listeners[1]), $"sip:marked@{listeners[1]}"));
        v4.Rtp.ReceiveRtcp();
        v6.Rtp.ReceiveRtcp();
        capture.Stop();

        var marks = capture.Fields("rtp || rtcp", "frame.protocols", "ip.dsfield.dscp", "ipv6.tclass.dscp")
            .Select(packet => $"{packet[0]["eth:ethertype:".Length..]} {packet[1]}{packet[2]}");
        Assert.Equal(["ip:udp:rtcp 34", "ip:udp:rtp 34", "ipv6:udp:rtcp 34", "ipv6:udp:rtp 34"], marks.Distinct().Order(StringComparer.Ordinal));
    }
}
