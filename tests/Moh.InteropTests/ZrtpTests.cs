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
        using var rig = new InteropRig();
        using var caller = new Linphone(rig.Network, PhoneScenario.CallerHertz, Zrtp);

        caller.Dial(rig.QueueUri);
        Assert.Equal("first_meeting", (string?)Secure(rig, caller)["continuity"]);
        HearMore(caller, InteropRig.PcmuHertz);

        HoldAndResumeInPcma(caller);
        HearMore(caller, InteropRig.PcmaHertz);
        Secure(rig, caller);
        caller.HangUp();
        rig.WaitForEmptyQueue();

        rig.Moh.Set(InteropRig.Queue, "encryption=required");
        rig.Moh.Restart();
        rig.Moh.WaitUntilActive(InteropRig.Queue);
        caller.Dial(rig.QueueUri);
        var second = Secure(rig, caller);
        Assert.Equal("matched", (string?)second["continuity"]);
        HearMore(caller, InteropRig.PcmaHertz);
        Assert.Contains($"{second["sas"]} matched", rig.Moh.Cli("calls").Succeeded());
    }

    [Fact]
    public void A_zrtp_caller_is_bridged_to_a_plain_phone()
    {
        using var rig = new InteropRig();
        using var caller = new Linphone(
            rig.Network, PhoneScenario.CallerHertz, $"{Zrtp}\nzrtp_cipher_suites=MS_ZRTP_CIPHER_AES3\nzrtp_auth_suites=MS_ZRTP_AUTHTAG_HS32");
        using var agent = new Baresip(rig.Network, PhoneScenario.OperatorHertz);
        rig.Moh.Set(InteropRig.Queue, "transfer=bridge");
        caller.Dial(rig.QueueUri);
        Secure(rig, caller);

        rig.Moh.Rpc("mohqueue.retrieve", InteropRig.Queue, agent.Uri);

        caller.WaitToHear(PhoneScenario.OperatorHertz);
        agent.WaitToHear(PhoneScenario.CallerHertz);
        Assert.Null(Call(rig)!["operator_encryption"]);

        HoldAndResumeInPcma(caller);
        HearMore(agent, PhoneScenario.CallerHertz);
    }

    [Fact]
    public void Linphone_goes_secure_as_the_operator()
    {
        using var rig = new InteropRig();
        using var caller = new Baresip(rig.Network, PhoneScenario.CallerHertz);
        using var agent = new Linphone(rig.Network, PhoneScenario.OperatorHertz, Zrtp);
        rig.Moh.Set(InteropRig.Queue, "transfer=bridge");
        caller.Dial(rig.QueueUri);
        rig.Moh.WaitForCount(InteropRig.Queue, 1);

        rig.Moh.Rpc("mohqueue.retrieve", InteropRig.Queue, agent.Uri);

        Secure(rig, agent, "operator_encryption");
        HearMore(caller, PhoneScenario.OperatorHertz);
        HearMore(agent, PhoneScenario.CallerHertz);
    }

    [Fact]
    public void Linphone_dials_the_enrolment_code_and_is_enrolled_once_it_is_given_the_secret()
    {
        using var rig = new InteropRig(("Zrtp:EnrolmentCode", "*47"));
        using var phone = new Linphone(
            rig.Network, PhoneScenario.CallerHertz, $"{Zrtp}\n[auth_info_0]\nusername=phone\npasswd=open-sesame\nrealm=moh");
        rig.Moh.Cli("operator", "add", "phone", phone.Uri, "sip_password=open-sesame").Succeeded();
        Enrol(rig.Moh, phone, $"sip:{InteropRig.Queue}@127.0.0.1");

        phone.Dial(rig.QueueUri);

        Assert.True((bool)Secure(rig, phone)["enrolled"]!);
        HearMore(phone, InteropRig.PcmuHertz);
    }

    /// <summary>linphone ignores the E flag, so the test puts the secret in its cache, as a phone's own enrolment would.</summary>
    private static void Enrol(MohProcess moh, Linphone phone, string nextUri)
    {
        phone.Dial(moh.Uri("*47"));
        Wait.Until(() => moh.Sql("SELECT 1 FROM moh_audit WHERE action = 'zrtp_enrol'").Count == 1, () => $"the enrolment\n{moh.Log}");
        var pending = moh.Rpc("mohqueue.zrtp_enrolments")!.AsArray().Single()!;
        phone.WaitForLog($"auth token is {pending["sas"]}");
        moh.Cli("zrtp", "confirm", $"{pending["zid"]}", $"{pending["sas"]}").Succeeded();
        phone.HangUp();
        Wait.Until(() => moh.Rpc("mohqueue.calls")!.AsArray().Count == 0, "the end of the enrolment call");
        phone.StorePbxSecret((string)moh.Sql("SELECT hex(secret) FROM moh_zrtp_enrolments").Single()[0], nextUri);
    }

    private static void HoldAndResumeInPcma(Linphone phone)
    {
        phone.Command("pause");
        phone.WaitForLog("is now paused");
        phone.Command("codec disable 3");
        phone.WaitForLog("PCMU", "disabled");
        phone.Command("resume");
    }

    private static JsonNode? Call(InteropRig rig) => rig.Moh.Rpc("mohqueue.calls", InteropRig.Queue)!.AsArray().SingleOrDefault();

    /// <summary>Waits until Moh and the phone show the same SAS.</summary>
    private static JsonNode Secure(InteropRig rig, Linphone phone, string leg = "encryption")
    {
        JsonNode? shown = null;
        Wait.Until(
            () => (shown = Call(rig)?[leg]?["zrtp"]) is not null
                && phone.Log.Contains($"fully encrypted and auth token is {shown["sas"]}", StringComparison.Ordinal),
            () => $"the same SAS as in {Call(rig)}\n{rig.Moh.Log}\n{phone.Log}");
        return shown!;
    }

    /// <summary>What came before may have been clear.</summary>
    private static void HearMore(RealPhone phone, int hertz) => phone.WaitToHear(hertz, phone.SecondsHeard(hertz) + 1);
}
