using Moh.CallCentre.Replies;
using Moh.CallCentre.TalkCommands;
using Moh.Core.CallRecords;
using Moh.Media.Sessions.Keying;
using Moh.Server.Cli;
using Moh.Testing.Phone;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.UnitTests.Calls.Zrtp;

/// <summary>Which code each phone of a bridged call is told to show.</summary>
public sealed class SasRelayTests() : ZrtpTestBase(enrols: true)
{
    private static readonly byte[] Secret = [.. Enumerable.Repeat<byte>(7, PbxSecret.Bytes)];

    private ZrtpView AtDesk => Server.Calls().Single().OperatorEncryption!.Zrtp!;

    [Theory]
    [InlineData("plain", "enrolled", "operator")]
    [InlineData("enrolled", "plain", "caller")]
    [InlineData("enrolled", "enrolled", "operator")]
    [InlineData("enrolled", "enrolled PBX", "caller")]
    [InlineData("enrolled PBX", "enrolled", "operator")]
    [InlineData("PBX", "enrolled", "operator")]
    public void One_enrolled_phone_gets_the_other_legs_hash_and_the_other_gets_zeros(string callerIs, string operatorIs, string receiver)
    {
        var (caller, desk) = Talking(Phone(callerIs), Phone(operatorIs));

        var (to, from) = receiver == "operator" ? (desk.Phone, caller.Phone) : (caller.Phone, desk.Phone);
        Assert.Equal(from.Agreement.Session.SasHash, Assert.Single(to.RelaysReceived).Hash);
        Assert.Equal(new SasRelay(StreamTraits.None, "B32 ", Hash: null), Assert.Single(from.RelaysReceived));
        Assert.Equal((from.Agreement.Sas, from.Agreement.Sas), (Shown.ShownSas, AtDesk.ShownSas));
    }

    [Theory]
    [InlineData("plain")]
    [InlineData("unknown to Moh")]
    [InlineData("without its secret")]
    public void Nothing_is_sent_unless_a_secret_matches_in_this_call(string operatorIs)
    {
        var (caller, desk) = Talking(Phone("plain"), Phone(operatorIs));

        Assert.Empty(caller.Phone.RelaysReceived.Concat(desk.Phone.RelaysReceived));
        Assert.Equal((false, desk.Phone.Agreement.Sas, null), (AtDesk.Enrolled, AtDesk.ShownSas, AtDesk.Relay));
    }

    [Fact]
    public void The_view_and_the_record_say_what_each_phone_shows()
    {
        var (caller, desk) = Talking(Phone("plain"), Phone("enrolled"));
        var (callers, own) = (caller.Phone.Agreement.Sas, desk.Phone.Agreement.Sas);

        Assert.Equal((true, own, callers, "acknowledged"), (AtDesk.Enrolled, AtDesk.Sas, AtDesk.ShownSas, AtDesk.Relay));
        Assert.Contains($"SAS {callers}", CallCommands.Whereabouts(CallReply.Of(Server.Calls().Single())));
        Assert.EndsWith($"now shows the security code {callers}", Assert.Single(StoryOf(caller.Call, TimelineKind.Encryption)));
        desk.Call.HangUp();
        caller.Call.Accept("BYE");
        Assert.Equal([(callers, callers), (own, callers)], Row.Detail!.Legs.OrderBy(leg => leg.Role).Select(leg => (leg.Sas, leg.ShownSas)));
    }

    [Fact]
    public void Silent_phones_keep_their_talk_and_their_own_codes()
    {
        var (caller, desk) = Talking(Phone("plain"), Phone("enrolled"), lost: packet => TypeOf(packet) == SasRelay.Type);
        Assert.Equal("sent", AtDesk.Relay);

        Server.Talk(30);

        AssertTalking(caller.Call, desk.Call);
        Assert.Equal((desk.Phone.Agreement.Sas, "unanswered"), (AtDesk.ShownSas, AtDesk.Relay));
        Assert.Contains("did not acknowledge", Assert.Single(StoryOf(caller.Call, TimelineKind.Encryption)));
        Assert.Empty(Warnings);
    }

    [Fact]
    public void Hold_sends_nothing()
    {
        var (caller, desk) = Talking(Phone("plain"), Phone("enrolled"));

        desk.Call.Reinvite(SdpOf(desk.Phone) with { Version = 2, Direction = "sendonly" });
        desk.Call.Reinvite(SdpOf(desk.Phone) with { Version = 3 });
        Carry(caller, desk);

        Assert.Equal((1, 1), (caller.Phone.RelaysReceived.Count, desk.Phone.RelaysReceived.Count));
    }

    [Theory]
    [InlineData("the caller")]
    [InlineData("the operator")]
    [InlineData("the operator, by Multistream")]
    public void New_keys_are_followed_by_a_new_relay(string who)
    {
        var (caller, desk) = Talking(Phone("plain"), Phone("enrolled"));

        if (who == "the caller")
            caller = Rekeyed(caller, new End());
        else
            desk = Rekeyed(desk, new End(desk.Phone.Options, who == "the operator" ? null : desk.Phone.Agreement.Session) { PbxSecret = Secret });
        Carry(caller, desk);

        Assert.Equal(caller.Phone.Agreement.Session.SasHash, desk.Phone.RelaysReceived[^1].Hash);
        Assert.Equal((caller.Phone.Agreement.Sas, "acknowledged"), (AtDesk.ShownSas, AtDesk.Relay));
    }

    [Theory]
    [InlineData("plain", "enrolled")]
    [InlineData("enrolled", "plain")]
    [InlineData("enrolled", "enrolled")]
    public void After_a_transfer_the_caller_and_the_next_operator_show_one_code(string callerIs, string nextIs)
    {
        var (caller, desk) = Talking(Phone(callerIs), Phone(callerIs == "plain" ? "enrolled" : "plain"));

        desk.Call.Expect(202, desk.Call.Send("REFER", null, $"Refer-To: <{Cy.Uri}>"));
        desk.Call.Accept("NOTIFY");
        var next = Answering(Cy, Phone(nextIs));
        Carry(caller, next);

        var expected = (nextIs == "plain" ? next : caller).Phone.Agreement.Sas;
        Assert.Equal([expected, expected, expected, expected], new[] { caller.Phone.Shown, next.Phone.Shown, Shown.ShownSas, AtDesk.ShownSas });
    }

    [Theory]
    [InlineData(ConsultEnding.Join)]
    [InlineData(ConsultEnding.HandOver)]
    [InlineData(ConsultEnding.Back)]
    public void A_consultation_has_a_code_of_its_own_and_the_callers_comes_back_after_it(ConsultEnding ending)
    {
        var (caller, desk) = Talking(Phone("plain"), Phone("enrolled"));
        var callers = caller.Phone.Agreement.Sas;

        Run(caller, new Consult(Cy.Uri));
        var colleague = Answering(Cy, Phone("enrolled"));
        Carry(caller, desk, colleague);
        Assert.Equal([callers, desk.Phone.Agreement.Sas, desk.Phone.Agreement.Sas], [caller.Phone.Shown, desk.Phone.Shown, colleague.Phone.Shown]);

        Run(caller, new EndConsult(ending));
        Party[] left = ending switch
        {
            ConsultEnding.Join => [caller, desk, colleague],
            ConsultEnding.HandOver => [caller, colleague],
            _ => [caller, desk],
        };
        Carry(left);

        Assert.All(left, party => Assert.Equal(callers, party.Phone.Shown));
    }

    [Fact]
    public void An_enrolled_caller_gets_its_own_code_back_when_the_next_party_has_no_ZRTP()
    {
        var (caller, desk) = Talking(Phone("enrolled"), Phone("plain"));

        desk.Call.Expect(202, desk.Call.Send("REFER", null, $"Refer-To: <{Cy.Uri}>"));
        desk.Call.Accept("NOTIFY");
        Answers(Cy);
        Carry(caller);

        Assert.Equal(caller.Phone.Agreement.Session.SasHash, caller.Phone.RelaysReceived[^1].Hash);
        Assert.Equal(Shown.Sas, Shown.ShownSas);
    }

    [Fact]
    public void Another_PBXs_relay_is_acknowledged_and_only_its_disclosure_flag_is_passed_on()
    {
        var (caller, desk) = Talking(Phone("PBX"), Phone("enrolled"));
        var foreign = new SasRelay(StreamTraits.Discloses | StreamTraits.Verified, "B256", Secret);

        caller.Phone.Channel.Relay(foreign, Server.Loop.Timers.Now);
        Carry(caller, desk);

        Assert.Equal([(foreign, true)], caller.Phone.RelaysEnded);
        Assert.Equal([StreamTraits.None, StreamTraits.Discloses], desk.Phone.RelaysReceived.Select(relay => relay.Traits));
        Assert.Equal((caller.Phone.Agreement.Sas, caller.Phone.Agreement.Sas), (Shown.ShownSas, desk.Phone.Shown));
    }

    [Fact]
    public void After_a_restart_the_new_code_is_relayed()
    {
        var (caller, desk) = Talking(Phone("plain"), Phone("enrolled"));
        Server.Pass(1);

        Server.Revive(Server.Kill(), () => Set());
        caller = Resumed(caller.Call, new End());
        desk = Resumed(desk.Call, new End(desk.Phone.Options) { PbxSecret = Secret });
        Carry(caller, desk);

        AssertTalking(caller.Call, desk.Call);
        Assert.Equal(caller.Phone.Agreement.Session.SasHash, Assert.Single(desk.Phone.RelaysReceived).Hash);

        static Party Resumed(PhoneCall call, End phone)
        {
            call.Accept("INVITE", 200, SdpOf(phone) with { Version = 2, Direction = "inactive" });
            call.Accept("INVITE", 200, SdpOf(phone) with { Version = 3 });
            return new(call, phone);
        }
    }

    private End Phone(string kind)
    {
        var options = End.Offering() with { IsPbx = kind.EndsWith("PBX", StringComparison.Ordinal) };
        var isEnrolled = kind.StartsWith("enrolled", StringComparison.Ordinal);
        if (isEnrolled || kind == "without its secret")
            ServerCache.PbxSecrets[Convert.ToHexString(options.Zid)] = Secret;
        return new End(options) { PbxSecret = isEnrolled || kind == "unknown to Moh" ? Secret : null };
    }

    private (Party Caller, Party Desk) Talking(End callers, End operators, Predicate<byte[]>? lost = null)
    {
        var caller = new Party(DialSecure(callers), callers);
        Retrieve(Ann);
        var desk = Answering(Ann, operators);
        Carry(lost, caller, desk);
        AssertTalking(caller.Call, desk.Call);
        return (caller, desk);
    }

    private void Run(Party caller, TalkCommand command)
    {
        Assert.Null(Server.Control.RunOnTalk(caller.Call.CallId, new TalkRequester("sue"), command).Failure);
        Server.Pass(0);
    }

    private static Party Answering(ScriptedPhone desk, End phone) => new(Answers(desk, SdpOf(phone)), phone);

    private static Party Rekeyed(Party party, End phone)
    {
        party.Call.Reinvite(SdpOf(phone) with { Version = 2 });
        return party with { Phone = phone };
    }

    private void Carry(params Party[] parties) => Carry(lost: null, parties);

    /// <summary>The phones take turns, so that none waits long enough to be sent a copy.</summary>
    private void Carry(Predicate<byte[]>? lost, params Party[] parties)
    {
        for (var turn = 0; turn < 25; turn++)
            Array.ForEach(parties, party => Shake(party.Call, party.Phone, seconds: 0.02, lost));
    }

    private sealed record Party(PhoneCall Call, End Phone);
}
