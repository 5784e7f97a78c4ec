using Moh.CallCentre.Lookups;
using Moh.CallCentre.Options;
using Moh.CallCentre.Outgoing;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Trunks;
using Moh.Core;
using Moh.Queues.Definitions;
using Moh.Queues.Operators;
using Moh.Queues.Settings;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;
using Moh.UnitTests.Calls.Trunks;

namespace Moh.UnitTests.Calls.Outgoing;

/// <summary>
/// Each way in which Moh can be made to dial, on a server with a trunk. Dial:Allowed has British numbers and 999, and Ann has registered.
/// A test shows that its way refuses a forbidden number and dials an allowed one, or that it never dials at all.
/// </summary>
public sealed class TollFraudTests : TrunkTestBase, ICallerLookups
{
    private const string Allowed = "+447700900123";
    private const string Password = "open sesame";

    private RegisteringPhone desk = null!;

    public TollFraudTests() => Limit(new());

    public static TheoryData<string> Forbidden => ["+19005550100", "0019005550100", "+44-00-19005550100", "+44%2319005550100", "999", "9-9-9"];

    Task<CallerFacts?> ICallerLookups.AskAsync(string lookup, CallView caller, StoredInvite storedInvite) =>
        Task.FromResult<CallerFacts?>(new($"<tel:{Allowed}>", Queue: $"tel:{Allowed}"));

    void ICallerLookups.Report(string lookup, CallView caller, string cause)
    {
    }

    [Theory]
    [MemberData(nameof(Forbidden))]
    public void A_callback_by_caller_id(string number)
    {
        SetQueue("on_key_1=callback");

        AssertDialsOnly(number, one =>
        {
            var call = Call($"From: <sip:{one}@192.0.2.1>;tag=1");
            Press(call, '1');
            call.HangUp();
            Server.Control.Retrieve("main", Ann.Uri);
        });
    }

    [Theory]
    [InlineData("0019005550100")]
    [InlineData("999")]
    public void A_callback_to_a_typed_number(string number)
    {
        SetMenu("collect=callback_number", "on_collected=callback main");

        AssertDialsOnly(number, one =>
        {
            var call = Type(one);
            Press(call, '1');
            call.Bye();
            Server.Control.Retrieve("main", Ann.Uri);
        });
    }

    [Theory]
    [InlineData("0019005550100")]
    [InlineData("999")]
    public void A_forward_to_a_typed_number(string number)
    {
        SetMenu("collect=target", "on_collected=forward tel:$var(target)");

        AssertDialsOnly(number, one => Type(one));
    }

    [Theory]
    [MemberData(nameof(Forbidden))]
    public void A_forward_with_a_template(string number)
    {
        SetQueue("on_key_1=forward tel:$fU");

        AssertDialsOnly(number, one => Press(Call($"From: <sip:{one}@192.0.2.1>;tag=1"), '1'));
    }

    [Theory]
    [MemberData(nameof(Forbidden))]
    public void An_operator_whose_uri_is_a_template(string number)
    {
        Server.Control.SetOperators([new(1, "mobile", "tel:$fU", ["main"], 1, Presence.LoggedIn)]);

        AssertDialsOnly(number, one => Call($"From: <sip:{one}@192.0.2.1>;tag=1"));
    }

    [Theory]
    [MemberData(nameof(Forbidden))]
    public void A_callers_refer(string number) => AssertDialsOnly(number, one =>
    {
        var call = Call();
        call.Send("REFER", null, $"Refer-To: <sip:{one}@192.0.2.1?Replaces=a%3Bto-tag%3D1%3Bfrom-tag%3D2>");
        call.Send("REFER", null, $"Refer-To: <sip:{one}@10.0.0.1>");
        if (one != Allowed)
            call.Send("REFER", null, $"Refer-To: <tel:{one}>");
    });

    [Theory]
    [MemberData(nameof(Forbidden))]
    public void A_refer_from_the_target_of_a_forward(string number)
    {
        SetQueue("on_key_1=forward tel:+442079460999");
        Press(Call(), '1');
        var target = Answer(A.Phone.ExpectCall());
        var counted = Server.Control.OutgoingCounts.Made;

        AssertDialsOnly(number, one =>
        {
            target.Send("REFER", null, $"Refer-To: <sip:{one}@10.0.0.1>");
            target.Send("REFER", null, $"Refer-To: <tel:{one}>");
        }, countedBefore: counted);
    }

    [Theory]
    [InlineData("tel:+447700900123")]
    [InlineData("sip:+447700900123@192.0.2.1")]
    [InlineData("sip:+19005550100@192.0.2.1")]
    public void No_redirect_leads_to_a_trunk_or_is_followed_from_one(string contact)
    {
        SetQueue("transfer=bridge");
        Call();
        foreach (var (target, phone) in new[] { (Ann.Uri, Ann), ("tel:+442079460999", A.Phone) })
        {
            Server.Retrieve(target: target);
            var call = phone.ExpectCall();
            call.Reply(call.First, 302, null, $"Contact: <{contact}>");
            Run(1);

            A.Phone.AssertNoRequest("INVITE");
            Assert.Equal(1, Server.Count());
        }
    }

    [Fact]
    public void Somebody_whom_an_operator_has_called_cannot_transfer()
    {
        var own = AnnDials("07700900123");
        var called = Answer(A.Phone.ExpectCall());
        own.Expect(200);

        called.Expect(403, called.Send("REFER", null, "Refer-To: <tel:+442079460999>"));
        called.Expect(403, called.Send("REFER", null, "Refer-To: <sip:ann@10.0.0.1>"));

        A.Phone.AssertNoRequest("INVITE");
    }

    [Theory]
    [InlineData("192.0.2.1:5070", 401)]
    [InlineData("198.51.100.7:5060", 401)]
    [InlineData("10.0.0.77:5060", 401)]
    [InlineData(null, 404)]
    public void An_invite_without_an_operators_password_never_dials_whatever_it_claims(string? source, int status)
    {
        var phone = source is null ? A.Phone : Server.Phone(source);
        string[] claims = ["From: <sip:ann@10.0.0.1>;tag=1", "P-Asserted-Identity: <sip:ann@10.0.0.1>", "X-Moh-Operator: ann"];

        foreach (var user in (string[])[Allowed, "999", "201"])
        {
            Assert.Contains(phone.Invite($"sip:{user}@10.0.0.1", TestServer.Offer, claims).ExpectFinal().Status, (int[])[status, 404]);
            var replacing = phone.Invite($"sip:{user}@10.0.0.1", TestServer.Offer, [.. claims, "Replaces: a;to-tag=1;from-tag=2"]);
            Assert.InRange(replacing.ExpectFinal().Status, 401, 481);
        }

        A.Phone.AssertNoRequest("INVITE");
        desk.Phone.AssertNoRequest("INVITE");
    }

    [Fact]
    public void An_invite_that_replaces_the_callers_own_call_is_a_caller_whatever_it_dials()
    {
        var first = Call();

        A.Phone.Call(
            $"sip:{Allowed}@10.0.0.1", TestServer.Offer, $"Replaces: {first.CallId};to-tag={first.Answer.ToTag};from-tag={first.First.FromTag}");

        first.Accept("BYE");
        Assert.Equal(1, Server.Count());
        A.Phone.AssertNoRequest("INVITE");
    }

    [Fact]
    public void A_lookups_answer_cannot_name_a_target()
    {
        SetQueue("lookup=names");

        Call();
        Run(1);

        Assert.Equal($"<tel:{Allowed}>", Assert.Single(Server.Calls()).Name);
        A.Phone.AssertNoRequest("INVITE");
    }

    [Fact]
    public void Callers_have_an_hourly_limit_that_leaves_the_operators_theirs_and_costs_a_callback_no_attempt()
    {
        Limit(new() { MaxPerHourForCallers = 1, MaxPerHour = 2 });
        SetQueue("on_key_1=forward tel:+442079460999", "on_key_2=callback", "callback_attempts=1");
        var call = Call();
        Press(call, '1');
        Busy();

        Press(call, '1');
        Assert.Contains("Dial:MaxPerHourForCallers (1) is reached", Server.Calls()[0].LastFailure, StringComparison.Ordinal);
        Press(call, '2');
        call.HangUp();
        Server.Retrieve();
        Run(1);
        A.Phone.AssertNoRequest("INVITE");
        Assert.True(Assert.Single(Server.Calls()).Callback);
        Assert.Equal(2, Server.Control.OutgoingCounts.Refused[OutgoingRefusal.CallersHour]);

        AnnDials(Allowed);
        Busy();
        AnnDials(Allowed).Expect(403);
    }

    [Fact]
    public void A_stored_operators_mobile_and_a_retrieve_are_rung_beyond_the_hourly_limit()
    {
        Limit(new() { MaxPerHour = 0 });
        Call();
        Server.Retrieve(target: "tel:+442079460999");
        Busy();

        Server.Control.SetOperators([new(1, "mobile", $"tel:{Allowed}", ["main"], 1, Presence.LoggedIn)]);

        Assert.Equal("sip:07700900123@192.0.2.1", A.Phone.ExpectCall().First.RequestUri);
    }

    [Fact]
    public void An_operators_transfer_to_a_number_counts_as_that_operators_call()
    {
        Limit(new() { MaxPerHourPerOperator = 1 });
        Call();
        Server.Retrieve(target: "ann");
        var talk = desk.Answer(desk.Phone.ExpectCall(), TestServer.Offer);

        talk.Expect(202, talk.Send("REFER", null, "Refer-To: <sip:07700900123@moh.example.com>"));

        Assert.Equal("sip:07700900123@192.0.2.1", Busy().RequestUri);
        AnnDials(Allowed).Expect(403);
    }

    [Fact]
    public void A_consultation_by_command_counts_as_the_operators_call_and_reaches_no_emergency_number()
    {
        Limit(new() { MaxPerHourPerOperator = 1 });
        Call();
        var uuid = Server.Retrieve(target: "ann").Uuid.ToString();
        desk.Answer(desk.Phone.ExpectCall(), TestServer.Offer);

        Assert.NotNull(Consult("999").Failure);
        Assert.Null(Consult("07700 900123").Failure);
        Assert.Equal("sip:07700900123@192.0.2.1", Busy().RequestUri);
        Consult("07700900123");
        Run(1);

        Assert.Equal("talking", Server.Calls()[0].TalkState);
        Assert.Equal(1, Server.Control.OutgoingCounts.Refused[OutgoingRefusal.OperatorHour]);

        Result<CallView> Consult(string target) => Server.Control.RunOnTalk(uuid, new("sue"), new Consult(target));
    }

    [Fact]
    public void An_operator_on_a_trusted_network_calls_out_in_the_trunks_name_past_a_queue_that_takes_every_number()
    {
        SetQueue("numbers=*");

        AnnDials("07700%20900123");

        var invite = Busy();
        Assert.Equal("sip:07700900123@192.0.2.1", invite.RequestUri);
        Assert.StartsWith("<sip:5550100@192.0.2.1>", invite["From"], StringComparison.Ordinal);
        Assert.Equal(Allowed, Server.Journal.Records[^1].Number);
    }

    [Fact]
    public void An_operators_emergency_call_is_tried_on_a_full_trunk()
    {
        SetTrunks($"{Account} number_format=national max_calls=1");
        Call();
        AnnDials(Allowed).Expect(502);

        AnnDials("999");

        Assert.Equal("sip:999@192.0.2.1", A.Phone.ExpectCall().First.RequestUri);
    }

    [Fact]
    public void An_emergency_call_waits_four_seconds_for_a_silent_trunk_that_is_up()
    {
        var own = AnnDials("999");
        Run(3.75);
        Assert.DoesNotContain(own.Received, message => message.Status >= 200);

        Run(0.5);

        own.Expect(200, "INVITE");
        own.Ack();
        Assert.Equal("emergency-failed", Server.Saying(own));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void A_trunk_that_is_down_has_four_seconds_to_respond(bool responds)
    {
        A.Refusal = (403, []);
        SetTrunks("c server=sip:192.0.2.1 user=other register=on");
        Assert.Equal(TrunkState.Down, First.State);

        var own = AnnDials(Allowed);
        var call = A.Phone.ExpectCall();
        Run(3.75);
        if (responds)
            call.Reply(call.First, 100);
        Run(0.5);

        Assert.Equal(responds ? [] : [502], own.Received.Where(message => message.Status >= 200).Select(message => message.Status).Distinct());
    }

    [Fact]
    public void A_number_that_no_trunk_dials_is_explained_and_not_counted()
    {
        AnnDials("+4477009001234567890").Expect(404);

        Assert.Contains("was not called: no trunk dials that number", Server.Journal.Records[^1].Ending!.Cause, StringComparison.Ordinal);
        Assert.Equal(0, Server.Control.OutgoingCounts.Made);
    }

    private void Limit(OutgoingOptions limits)
    {
        Server.Options = Server.Options with
        {
            Allowed = new AllowList(["tel:+44*", "sip:+44*@192.0.2.1", "tel:999", "sip:9*@192.0.2.1"]),
            Outgoing = limits with { IsEmergency = number => number == "999" },
            Lookups = this,
        };
        var settings = new OperatorSettings(("sip_password", OperatorSetting.SipPassword.ToStored("ann", Password)), ("extension", "201"));
        Restart(() => Server.Control.SetOperators([new(1, "ann", "", [], 1, Presence.LoggedOut) { Settings = settings }]));
        SetTrunks($"{Account} number_format=national");
        desk = new(Server.Phone("10.0.0.60:5060", user: "ann"), "ann", Password, "moh.example.com");
        desk.Register();
        Server.Pass(0.05);
        desk.AnswerKeepAlives();
    }

    private void SetMenu(params string[] lines)
    {
        var settings = new MenuSettings(
            lines.Concat(["prompt=choose", "numbers=+442079460001"]).Select(line => line.Split('=', 2)).Select(pair => (pair[0], pair[1])));
        Assert.Empty(settings.Problems);
        Server.Control.SetMenus([new(new MenuDefinition("ask", settings)) { Prompts = Server.PromptsNamed(settings.Prompts) }]);
    }

    private PhoneCall Call(params string[] headers) => A.Phone.Call($"sip:{Number}@10.0.0.1", TestServer.Offer, headers);

    /// <summary>Calls the menu, types a number as it is dialled in Britain, and lets the next prompt end.</summary>
    private PhoneCall Type(string number)
    {
        var call = A.Phone.Call("sip:+442079460001@10.0.0.1", TestServer.Offer);
        foreach (var key in $"{number.Replace("+44", "0", StringComparison.Ordinal)}#")
            Press(call, key);
        if (Server.Media.Live.GetValueOrDefault(call.Answer.Sdp.Port)?.Prompt is not null)
            Server.Hear(call);
        return call;
    }

    private PhoneCall AnnDials(string number)
    {
        var uri = $"sip:{number}@moh.example.com";
        var challenge = desk.Phone.Invite(uri, TestServer.Offer).Expect(401);
        return desk.Phone.Invite(
            uri, TestServer.Offer, RegisteringPhone.Authorization(RegisteringPhone.NonceOf(challenge), "ann", Password, "INVITE", uri));
    }

    private SipText Busy()
    {
        var call = A.Phone.ExpectCall();
        call.Reply(call.First, 486);
        Server.Pass(0);
        return call.First;
    }

    private void AssertDialsOnly(string forbidden, Action<string> attempt, long countedBefore = 0)
    {
        attempt(forbidden);
        Run(1);
        A.Phone.AssertNoRequest("INVITE");
        if (countedBefore == 0)
            Server.Control.DropAll();
        Run(10);

        attempt(Allowed);

        Assert.Equal("sip:07700900123@192.0.2.1", A.Phone.ExpectCall().First.RequestUri);
        Assert.Equal(countedBefore + 1, Server.Control.OutgoingCounts.Made);
    }
}
