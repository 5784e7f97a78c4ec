using Moh.Testing;
using Moh.Testing.Audio;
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

    [Fact]
    public void Baresip_and_linphone_hear_the_queue_and_each_other_over_tls()
    {
        var music = Tones.Raw(0, Site.PcmuHertz);
        using var network = new PrivateNetwork();
        using var moh = new MohProcess { Network = network }.WithTls().Start();
        moh.AddQueue(Site.Queue, (0, music));
        moh.Set(Site.Queue, "encryption=required", "pickup_uri=sip:take@*", "pickup_from=127.0.0.1");
        moh.Rpc("mohqueue.debug", Site.Queue, 1);
        using var baresip = new Baresip(network, Story.OperatorHertz, transport: "tls", account: ";mediaenc=srtp-mand");
        using var linphone = new Linphone(network, Story.CallerHertz, $"{Srtp}\nroot_ca={moh.CertificateFile}");

        linphone.Dial(moh.TlsUri(Site.Queue));
        linphone.WaitToHear(Site.PcmuHertz, seconds: 0.5);
        baresip.Dial(moh.TlsUri("take"));
        linphone.WaitToHear(Story.OperatorHertz, seconds: 0.5);
        baresip.WaitToHear(Story.CallerHertz, seconds: 0.5);

        AssertBothLegsEncrypted(moh);
        Assert.Contains("inline:(hidden)", moh.Log);
        Assert.DoesNotMatch(@"SIP/2.0/(UDP|TCP)|inline:(?!\(hidden\))", moh.Log);
    }

    private static void AssertBothLegsEncrypted(MohProcess moh)
    {
        var call = Assert.Single(moh.Rpc("mohqueue.calls", Site.Queue).AsArray());
        Assert.Equal(("sdes", "sdes"), ((string)call["encryption"]?["method"], (string)call["operator_encryption"]?["method"]));
    }

    private static void Talk(MohProcess moh, RealPhone caller, int callerHertz, RealPhone agent, int agentHertz)
    {
        var (music, voice, reply) = (caller.SecondsHeard(Site.PcmuHertz), agent.SecondsHeard(callerHertz), caller.SecondsHeard(agentHertz));
        caller.Dial(moh.Uri(Site.Queue));
        caller.WaitToHear(Site.PcmuHertz, music + 0.5);

        moh.Rpc("mohqueue.retrieve", Site.Queue, agent.Uri);
        agent.WaitToHear(callerHertz, voice + 0.5);
        caller.WaitToHear(agentHertz, reply + 0.5);

        AssertBothLegsEncrypted(moh);
        agent.HangUp();
        Wait.Until(() => moh.Rpc("mohqueue.calls", Site.Queue).AsArray().Count == 0, "the call to end");
    }
}
