using Moh.Testing;
using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class SdesTests
{
    private const string Srtp = "media_encryption=srtp";

    [Fact]
    public void Baresip_and_linphone_hear_the_queue_and_each_other_with_both_legs_encrypted()
    {
        using var site = new Site();
        using var willing = new Baresip(site.Network, Story.OperatorHertz, account: ";mediaenc=srtp");
        using var insisting = new Baresip(site.Network, Story.CallerHertz, account: ";mediaenc=srtp-mand");
        using var linphone = new Linphone(site.Network, Story.OperatorHertz, $"{Srtp}\nmedia_encryption_mandatory=1");

        site.Moh.Set(Site.Queue, "transfer=bridge");
        Talk(site.Moh, insisting, Story.CallerHertz, willing, Story.OperatorHertz);
        Talk(site.Moh, insisting, Story.CallerHertz, linphone, Story.OperatorHertz);

        site.Moh.Set(Site.Queue, "encryption=required");
        Talk(site.Moh, willing, Story.OperatorHertz, insisting, Story.CallerHertz);
    }

    private static void Talk(MohProcess moh, RealPhone caller, int callerHertz, RealPhone agent, int agentHertz, string? dial = null, string? target = null)
    {
        var (music, voice, reply) = (caller.SecondsHeard(Site.PcmuHertz), agent.SecondsHeard(callerHertz), caller.SecondsHeard(agentHertz));
        caller.Dial(dial ?? moh.Uri(Site.Queue));
        caller.WaitToHear(Site.PcmuHertz, music + 0.5);

        moh.Rpc("mohqueue.retrieve", Site.Queue, target ?? agent.Uri);
        agent.WaitToHear(callerHertz, voice + 0.5);
        caller.WaitToHear(agentHertz, reply + 0.5);

        var call = Assert.Single(moh.Rpc("mohqueue.calls", Site.Queue).AsArray());
        Assert.Equal(("sdes", "sdes"), ((string)call["encryption"]?["method"], (string)call["operator_encryption"]?["method"]));
        agent.HangUp();
        Wait.Until(() => moh.Rpc("mohqueue.calls", Site.Queue).AsArray().Count == 0, "the call to end");
    }
}
