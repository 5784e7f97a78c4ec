using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class LinphoneTests
{
    [Fact]
    public void Linphone_hears_the_queue_follows_the_refer_and_talks_to_the_operator()
    {
        using var site = new Site();
        using var caller = new Linphone(site.Network, Story.CallerHertz);
        using var agent = new Baresip(site.Network, Story.OperatorHertz);

        Story.ParkAndRetrieve(site, caller, agent, Site.PcmuHertz);
    }

    [Fact]
    public void Linphone_keeps_its_place_when_the_operator_is_busy()
    {
        using var site = new Site();
        using var caller = new Linphone(site.Network, Story.CallerHertz);

        Story.BusyOperator(site, caller);
    }
}
