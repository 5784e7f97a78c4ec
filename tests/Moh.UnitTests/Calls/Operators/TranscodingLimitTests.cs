using Moh.Audio.Codecs;
using Moh.CallCentre.Options;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Calls.Dialling;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Operators;

public sealed class TranscodingLimitTests()
    : OperatorTestBase(new CallOptions { MaxTranscodedCalls = 1, Allowed = new AllowList(["sip:cy*@10.0.0.202"]) })
{
    private static readonly TestSdp Wide = TestServer.Offer with { Codecs = [TestSdp.G722] };

    [Fact]
    public void At_the_limit_only_cheap_codecs_are_offered_until_a_call_ends()
    {
        var (first, desk) = Bridged(desk: Wide);
        var second = Server.Dial();
        Retrieve(Bob);
        var bob = Rings(Bob);
        Assert.Equal(["PCMU", "PCMA"], Offered(bob));
        AssertTalking(second, Answer(bob, TestServer.Offer with { Codecs = [TestSdp.Pcma] }));
        second.Expect(488, second.Send("INVITE", Wide with { Version = 2 }));
        second.Ack();

        desk.HangUp();
        first.Accept("BYE");

        Server.Dial();
        Retrieve(Cy);
        Assert.Contains("G722", Offered(Answers(Cy)));
    }

    [Fact]
    public void A_ringing_phone_counts_until_it_answers_in_a_cheap_codec()
    {
        Array.ForEach([Ann, Bob, Cy], _ => Server.Dial());
        Retrieve(Ann);
        var ann = Rings(Ann);
        Retrieve(Bob);
        Assert.DoesNotContain("G722", Offered(Answers(Bob)));

        Answer(ann);

        Retrieve(Cy);
        Assert.Contains("G722", Offered(Answers(Cy)));
    }

    [Fact]
    public void A_refusal_at_the_limit_names_it_and_is_no_miss()
    {
        Bridged(desk: Wide);
        var caller = Server.Dial();
        Staff(Bob);

        Refuses(Bob, 488);

        AssertMusic(caller);
        Assert.Contains("Rtp:MaxTranscodedCalls", Server.Calls().Single(call => call.CallId == caller.CallId).LastFailure, StringComparison.Ordinal);
        Assert.Equal(0, ViewOf(Bob).Missed);
    }

    [Fact]
    public void A_pickup_at_the_limit_needs_a_cheap_codec()
    {
        Set("pickup_uri=sip:pickup@*", "pickup_from=10.0.0.201");
        Bridged(desk: Wide);
        var caller = Server.Dial();

        var desk = Bob.Invite(TestServer.Main.Replace("main", "pickup", StringComparison.Ordinal), Wide);

        desk.Expect(488);
        desk.Ack();
        Assert.Contains("Rtp:MaxTranscodedCalls", Server.Calls().Single(call => call.CallId == caller.CallId).LastFailure, StringComparison.Ordinal);
    }

    [Fact]
    public void Without_room_a_supervisor_is_admitted_only_to_a_talk_in_g711_and_only_in_g711()
    {
        var (narrow, _) = Bridged();
        var wide = Server.Dial();
        Retrieve(Bob);
        Answers(Bob, Wide);

        Assert.Contains("Rtp:MaxTranscodedCalls", Monitor(wide).Error, StringComparison.Ordinal);
        Assert.Null(Monitor(narrow).Error);
        Assert.Equal(["PCMU", "PCMA"], Offered(Answers(Cy)));
    }

    [Fact]
    public void A_third_party_counts_as_three_transcoded_calls_from_its_first_ring_until_it_leaves()
    {
        var (caller, _) = Bridged(TestServer.Offer with { Codecs = [TestSdp.Pcma] });
        var call = Server.Control.FindTalk(caller.CallId, new("test")).Value!;
        var other = Server.Dial();
        Retrieve(Bob);
        Answers(Bob, Wide);
        var wide = Server.Control.FindTalk(other.CallId, new("test")).Value!;
        var limit = new TranscodingLimit(4);
        limit.Bridged(wide, wide.Talk!.Operator);
        Assert.Contains(Codec.Opus, limit.ThirdPartyCodecs(call)!);

        // The server's own limit would refuse a supervisor here, and admits a colleague.
        Assert.Null(Server.Control.RunOnTalk(other.CallId, new("test"), new Consult(Cy.Uri)).Error);
        var ringing = Rings(Cy);
        Assert.DoesNotContain(Codec.Opus, limit.ThirdPartyCodecs(call)!);
        var colleague = Answer(ringing);
        Assert.DoesNotContain(Codec.Opus, limit.PartnersOf(call, Codec.Pcma));
        Assert.Contains("Rtp:MaxTranscodedCalls", Server.Control.RunOnTalk(other.CallId, new("test"), new EndConsult(ConsultEnding.Join)).Error, StringComparison.Ordinal);

        colleague.HangUp();
        Assert.Contains(Codec.Opus, limit.ThirdPartyCodecs(call)!);
    }

    private Result<CallView> Monitor(PhoneCall caller) =>
        Server.Control.RunOnTalk(caller.CallId, new("test"), new StartMonitor(Cy.Uri, SupervisorMode.Listen));

    private static string[] Offered(PhoneCall desk) => [.. desk.First.Body.Split("\r\n")
        .Where(line => line.StartsWith("a=rtpmap:", StringComparison.Ordinal))
        .Select(line => line.Split(' ', '/')[1])
        .Where(name => name != "telephone-event")];
}
