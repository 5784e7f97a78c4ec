using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class ProxyTests
{
    [Fact]
    public void A_call_through_kamailio_is_transferred_along_its_route_set()
    {
        using var site = new Site();
        using var proxy = new Kamailio(site.Network, [], $$"""
            request_route {
                if (has_totag()) {
                    if (loose_route()) t_relay();
                    exit;
                }
                record_route();
                $ru = "{{site.QueueUri}}";
                t_relay();
            }
            """);
        using var caller = new Baresip(site.Network, Story.CallerHertz);
        using var agent = new Baresip(site.Network, Story.OperatorHertz);

        Story.ParkAndRetrieve(site, caller, agent, Site.PcmuHertz, dial: $"sip:9001@{proxy.Sip}");

        var sent = site.Capture.Fields($"sip && udp.srcport == {site.Moh.Sip.Port}", "udp.dstport", "sip.Method");
        Assert.Contains(sent, packet => packet[1] == "REFER");
        Assert.All(sent, packet => Assert.Equal($"{proxy.Sip.Port}", packet[0]));
    }
}
