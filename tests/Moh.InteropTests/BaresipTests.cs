using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class BaresipTests
{
    [Theory]
    [InlineData("PCMU", "udp", Site.PcmuHertz)]
    [InlineData("PCMA", "tcp", Site.PcmaHertz)]
    [InlineData("G722/16000/1", "udp", Site.G722Hertz)]
    public void Baresip_hears_the_queue_follows_the_refer_and_talks_to_the_operator(string codec, string transport, int music)
    {
        using var site = new Site();
        using var caller = new Baresip(site.Network, Story.CallerHertz, codec, transport);
        using var agent = new Baresip(site.Network, Story.OperatorHertz, codec, transport);

        Story.ParkAndRetrieve(site, caller, agent, music, $";transport={transport}");
    }

    [Fact]
    public void Baresip_keeps_its_place_when_the_operator_is_busy()
    {
        using var site = new Site();
        using var caller = new Baresip(site.Network, Story.CallerHertz);

        Story.BusyOperator(site, caller);
    }
}
