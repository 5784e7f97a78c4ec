using System.Text.Json.Nodes;
using Moh.Testing;
using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class ZrtpTests
{
    private const string Zrtp = "media_encryption=zrtp";

    [Fact]
    public void Linphone_goes_secure_and_a_call_after_a_restart_finds_the_retained_secret()
    {
        using var site = new Site();
        using var caller = new Linphone(site.Network, Story.CallerHertz, Zrtp);

        caller.Dial(site.QueueUri);
        Assert.Equal("first_meeting", (string?)Secure(site, caller)["continuity"]);
        HearMore(caller, Site.PcmuHertz);

        HoldAndResumeInPcma(caller);
        HearMore(caller, Site.PcmaHertz);
        Secure(site, caller);
        caller.HangUp();
        site.WaitForEmptyQueue();

        site.Moh.Set(Site.Queue, "encryption=required");
        site.Moh.Restart();
        site.Moh.WaitUntilActive(Site.Queue);
        caller.Dial(site.QueueUri);
        var second = Secure(site, caller);
        Assert.Equal("matched", (string?)second["continuity"]);
        HearMore(caller, Site.PcmaHertz);
        Assert.Contains($"{second["sas"]} matched", site.Moh.Cli("calls").Succeeded());
    }

    [Fact]
    public void A_zrtp_caller_is_bridged_to_a_plain_phone()
    {
        using var site = new Site();
        using var caller = new Linphone(
            site.Network, Story.CallerHertz, $"{Zrtp}\nzrtp_cipher_suites=MS_ZRTP_CIPHER_AES3\nzrtp_auth_suites=MS_ZRTP_AUTHTAG_HS32");
        using var agent = new Baresip(site.Network, Story.OperatorHertz);
        site.Moh.Set(Site.Queue, "transfer=bridge");
        caller.Dial(site.QueueUri);
        Secure(site, caller);

        site.Moh.Rpc("mohqueue.retrieve", Site.Queue, agent.Uri);

        caller.WaitToHear(Story.OperatorHertz);
        agent.WaitToHear(Story.CallerHertz);
        Assert.Null(Call(site)!["operator_encryption"]);

        HoldAndResumeInPcma(caller);
        HearMore(agent, Story.CallerHertz);
    }

    [Fact]
    public void Linphone_goes_secure_as_the_operator()
    {
        using var site = new Site();
        using var caller = new Baresip(site.Network, Story.CallerHertz);
        using var agent = new Linphone(site.Network, Story.OperatorHertz, Zrtp);
        site.Moh.Set(Site.Queue, "transfer=bridge");
        caller.Dial(site.QueueUri);
        site.Moh.WaitForCount(Site.Queue, 1);

        site.Moh.Rpc("mohqueue.retrieve", Site.Queue, agent.Uri);

        Secure(site, agent, "operator_encryption");
        HearMore(caller, Story.OperatorHertz);
        HearMore(agent, Story.CallerHertz);
    }

    private static void HoldAndResumeInPcma(Linphone phone)
    {
        phone.Command("pause");
        phone.WaitForLog("is now paused");
        phone.Command("codec disable 3");
        phone.WaitForLog("PCMU", "disabled");
        phone.Command("resume");
    }

    private static JsonNode? Call(Site site) => site.Moh.Rpc("mohqueue.calls", Site.Queue)!.AsArray().SingleOrDefault();

    /// <summary>Waits until Moh and the phone show the same SAS.</summary>
    private static JsonNode Secure(Site site, Linphone phone, string leg = "encryption")
    {
        JsonNode? shown = null;
        Wait.Until(
            () => (shown = Call(site)?[leg]?["zrtp"]) is not null
                && phone.Log.Contains($"fully encrypted and auth token is {shown["sas"]}", StringComparison.Ordinal),
            () => $"the same SAS as in {Call(site)}\n{site.Moh.Log}\n{phone.Log}");
        return shown!;
    }

    /// <summary>What came before may have been clear.</summary>
    private static void HearMore(RealPhone phone, int hertz) => phone.WaitToHear(hertz, phone.SecondsHeard(hertz) + 1);
}
