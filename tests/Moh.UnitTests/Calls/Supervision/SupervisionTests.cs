using Moh.CallCentre.Events;
using Moh.CallCentre.TalkCommands;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;
using Moh.UnitTests.Calls.Security;
using static Moh.Calls.Supervision.SupervisorMode;

namespace Moh.UnitTests.Calls.Supervision;

public sealed class SupervisionTests : SupervisionTestBase
{
    [Theory]
    [InlineData(Listen)]
    [InlineData(Whisper)]
    [InlineData(Barge)]
    public void A_supervisor_joins_in_a_mode_and_leaves_the_talk_as_it_was(SupervisorMode mode)
    {
        var (caller, desk) = Bridged();

        var supervisor = Supervise(caller, mode);

        AssertMode(mode, caller, desk, supervisor);
        Assert.StartsWith($"\"{mode.Text()}: ann\" <sip:main@", supervisor.First["From"], StringComparison.Ordinal);
        supervisor.HangUp();
        AssertUndisturbed(caller, desk);
        AssertNoSignalling(caller);
        Assert.Equal(3, Raised(CallEventKind.SupervisorsChanged));
        Assert.Equal(
            [
                $"a command from root called {Sue.Uri} as a supervisor, in the mode {mode.Text()}",
                $"the supervisor {Sue.Uri} joined, in the mode {mode.Text()}",
                $"the supervisor {Sue.Uri} hung up",
            ],
            StoryOf(caller, TimelineKind.Supervision));
        desk.HangUp();
        Assert.Equal(["caller", "operator", "supervisor"], Row.Detail!.Legs.Select(leg => leg.Role).Order());
    }

    [Fact]
    public void Keys_and_commands_change_the_mode_and_no_digit_passes_to_or_from_the_supervisor()
    {
        var (caller, desk) = Bridged(TestServer.Offer with { Codecs = [TestSdp.Pcmu, TestSdp.Dtmf] });
        var supervisor = Supervise(caller, Listen);

        foreach (var (key, mode) in new[] { ('2', Whisper), ('3', Barge), ('7', Barge), ('2', Whisper), ('1', Listen), ('#', Listen) })
        {
            Press(supervisor, key);
            AssertMode(mode, caller, desk, supervisor);
        }

        Run(caller, new SetMonitor(null, Barge));
        AssertMode(Barge, caller, desk, supervisor);
        Assert.Equal([5, 0, 0], new[] { supervisor, caller, desk }.Select(party => Server.StreamOf(party).SaidOver.Count));
        Assert.Equal("", Server.StreamOf(caller).KeysSent);
        desk.AssertNoRequest("INFO");

        Press(caller, '1');
        desk.Accept("INFO");
        supervisor.AssertNoRequest("INFO");
        AssertMode(Barge, caller, desk, supervisor);
    }

    [Fact]
    public void A_supervisor_who_refuses_or_does_not_answer_or_is_called_off_changes_nothing()
    {
        var (caller, desk) = Bridged();

        Run(caller, new StartMonitor(Sue.Uri, Barge));
        Refuses(Sue, 486);
        AssertUndisturbed(caller, desk);

        Run(caller, new StartMonitor(Sue.Uri, Barge));
        var unanswered = Rings(Sue);
        Assert.Equal("barge ringing", Supervisors(caller));
        Server.Talk(30);
        Cancelled(unanswered);
        AssertUndisturbed(caller, desk);

        Run(caller, new StartMonitor(Sue.Uri, Barge));
        var calledOff = Rings(Sue);
        Run(caller, new EndMonitor(null));
        Cancelled(calledOff);
        AssertUndisturbed(caller, desk);
    }

    [Fact]
    public void A_supervisors_phone_that_dies_is_no_fault_of_the_call()
    {
        var (caller, desk) = Bridged();
        var port = Server.StreamOf(Supervise(caller, Barge)).Port;

        for (var seconds = 0; seconds < 200; seconds += 5)
        {
            Server.StreamOf(caller).Heard++;
            Server.StreamOf(desk).Heard++;
            Server.Pass(5);
        }

        Assert.DoesNotContain(port, Server.Media.Live.Keys);
        AssertUndisturbed(caller, desk);
        desk.HangUp();
        Assert.Equal(0, Raised(CallEventKind.Failed));
    }

    [Fact]
    public void A_supervisors_hold_and_refer_do_not_reach_the_talk()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Barge);

        supervisor.Reinvite(TestServer.Offer with { Direction = "sendonly", Version = 2 });
        AssertHears(caller, desk);
        AssertHears(desk, caller);
        Assert.Empty(StoryOf(caller, TimelineKind.Hold));

        supervisor.Expect(403, supervisor.Send("REFER", null, $"Refer-To: <{Bob.Uri}>"));
        supervisor.Reinvite(TestServer.Offer with { Codecs = [TestSdp.G722], Version = 3 });
        AssertMode(Barge, caller, desk, supervisor);
        AssertQuiet(Bob);
    }

    [Fact]
    public void A_caller_whom_the_operators_phone_holds_hears_music_and_is_not_heard()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Barge);

        desk.Reinvite(TestServer.Offer with { Direction = "sendonly", Version = 2 });

        AssertMusic(caller);
        AssertHears(supervisor);
        desk.Reinvite(TestServer.Offer with { Version = 3 });
        AssertMode(Barge, caller, desk, supervisor);
    }

    [Theory]
    [InlineData(Whisper)]
    [InlineData(Barge)]
    public void A_supervisor_stays_with_the_operator_through_hold_and_consultation(SupervisorMode mode)
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, mode);
        PhoneCall[] barging = mode == Barge ? [supervisor] : [];

        Run(caller, new HoldCall());
        AssertMusic(caller);
        AssertHears(desk, supervisor);
        AssertHears(supervisor, desk);

        Run(caller, new Consult("bob"));
        var colleague = Answers(Bob);
        AssertMusic(caller);
        AssertHears(desk, colleague, supervisor);
        AssertHears(colleague, [desk, .. barging]);
        AssertHears(supervisor, desk, colleague);

        Run(caller, new EndConsult(ConsultEnding.Join));
        AssertHears(caller, [desk, colleague, .. barging]);
        AssertHears(colleague, [caller, desk, .. barging]);
        AssertHears(supervisor, caller, desk, colleague);

        // The colleague goes before a barging supervisor.
        desk.HangUp();
        AssertMode(mode == Barge ? Barge : Listen, caller, colleague, supervisor);
    }

    [Fact]
    public void A_caller_whom_the_operator_has_left_on_hold_goes_back_in_line_and_never_hears_the_barging_supervisor()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Barge);
        Run(caller, new HoldCall());

        desk.HangUp();

        supervisor.Accept("BYE");
        AssertWaiting(caller);
        var kinds = Server.Control.Record(caller.CallId)!.Events.Select(one => one.Kind);
        Assert.Equal([TimelineKind.Failed, TimelineKind.Queued], kinds.Where(kind => kind is TimelineKind.Failed or TimelineKind.Queued).TakeLast(2));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_supervisor_who_hangs_up_with_the_operator_just_after_a_hold_puts_the_caller_back_in_line(bool isHeldByPhone)
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Barge);
        if (isHeldByPhone)
        {
            desk.Reinvite(TestServer.Offer with { Direction = "sendonly", Version = 2 });
        }
        else
        {
            Run(caller, new Consult("bob"));
            Answers(Bob).HangUp();
        }

        desk.HangUp();
        Server.Pass(0.3);
        supervisor.HangUp();

        AssertWaiting(caller);
    }

    [Fact]
    public void A_transfer_to_a_supervisor_of_the_call_is_refused_with_the_reason()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Listen, Bob);

        Assert.StartsWith("bob is a supervisor of this call", Try(caller, new TransferCall("bob")).Error, StringComparison.Ordinal);

        AssertMode(Listen, caller, desk, supervisor);
    }

    [Fact]
    public void The_record_has_a_supervisors_hold_and_lists_the_operator_before_a_colleague_and_a_supervisor()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Listen);
        supervisor.Reinvite(TestServer.Offer with { Direction = "sendonly", Version = 2 });
        Assert.EndsWith("put their own line on hold", StoryOf(caller, TimelineKind.Supervision)[^1], StringComparison.Ordinal);
        supervisor.HangUp();
        Run(caller, new Consult("bob"));
        var colleague = Answers(Bob);
        colleague.HangUp();

        Assert.Equal(
            [(caller.CallId, false), (desk.CallId, false), (colleague.CallId, true), (supervisor.CallId, false)],
            Server.Control.Record(caller.CallId)!.Legs.Select(leg => (leg.CallId, leg.Consulted)));
    }

    [Theory]
    [InlineData(Listen, Listen)]
    [InlineData(Whisper, Listen)]
    [InlineData(Barge, Barge)]
    public void A_supervisor_follows_the_caller_to_the_next_operator_who_gets_no_whisper_unasked(SupervisorMode before, SupervisorMode after)
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, before);
        desk.Expect(202, desk.Send("REFER", null, $"Refer-To: <{Bob.Uri}>"));
        desk.HangUp();
        AssertMusic(caller);

        var next = Answers(Bob);

        AssertMode(after, caller, next, supervisor);
    }

    [Fact]
    public void A_supervisor_is_hung_up_on_when_the_caller_goes_back_in_line()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Barge);

        desk.Expect(202, desk.Send("REFER", null, $"Refer-To: <{TestServer.Main}>"));

        supervisor.Accept("BYE");
        AssertWaiting(caller);
        Assert.EndsWith("the talk is over", StoryOf(caller, TimelineKind.Supervision)[^1], StringComparison.Ordinal);
    }

    [Theory]
    [InlineData(Listen, false)]
    [InlineData(Whisper, false)]
    [InlineData(Barge, true)]
    public void The_end_of_the_talk_ends_its_supervision(SupervisorMode mode, bool callerHangsUp)
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, mode);

        (callerHangsUp ? caller : desk).HangUp();

        (callerHangsUp ? desk : caller).Accept("BYE");
        supervisor.Accept("BYE");
        Assert.Equal(Outcome.Bridged, Row.Outcome);
    }

    [Fact]
    public void A_barging_supervisor_takes_the_call_over_from_an_operator_who_hangs_up()
    {
        var (caller, desk) = Bridged();
        var listener = Supervise(caller, Whisper);
        var supervisor = Supervise(caller, Barge, Bob);
        Assert.Equal(OperatorActivity.Talking, ViewOf(Bob).Activity);

        desk.HangUp();

        AssertMode(Listen, caller, supervisor, listener);
        AssertNoSignalling(caller);
        Assert.Equal("bob", Server.Calls()[0].Target);
        AssertActivity(OperatorActivity.Talking, Bob);
        supervisor.HangUp();
        caller.Accept("BYE");
        listener.Accept("BYE");
        Assert.Equal(["ann", "bob"], Row.Detail!.Segments.Select(segment => segment.Operator));
        Assert.Equal(["caller", "operator", "operator", "supervisor"], Row.Detail.Legs.Select(leg => leg.Role));
        Assert.Equal("the operator bob hung up", Row.Detail.Ending!.Cause);
    }

    [Fact]
    public void Three_supervisors_hear_what_the_operator_hears_and_a_fourth_is_refused()
    {
        var (caller, desk) = Bridged();
        var (listener, coach, barger) = (Supervise(caller, Listen), Supervise(caller, Whisper, Bob), Supervise(caller, Barge, Cy));

        AssertHears(caller, desk, barger);
        AssertHears(desk, caller, coach, barger);
        AssertHears(listener, caller, desk, coach, barger);
        AssertHears(coach, caller, desk, barger);
        AssertHears(barger, caller, desk, coach);
        Assert.Contains("3 supervisors", Try(caller, new StartMonitor(Outside(Customer), Listen)).Error, StringComparison.Ordinal);
        Assert.Contains("several supervisors", Try(caller, new EndMonitor(null)).Error, StringComparison.Ordinal);
        Assert.Contains("is no supervisor", Try(caller, new SetMonitor("ann", Barge)).Error, StringComparison.Ordinal);

        Run(caller, new EndMonitor("CY"));
        barger.Accept("BYE");
        Run(caller, new SetMonitor(Sue.Uri, Barge));
        AssertHears(caller, desk, listener);
        AssertActivity(OperatorActivity.Idle, Cy);
    }

    [Theory]
    [InlineData("tel:+15550100", "not in Dial:Allowed")]
    [InlineData("+15550100", "not in Dial:Allowed")]
    [InlineData("sip:sue@10.0.0.60\r\nX: y", "no number or URI")]
    [InlineData("eve", "no operator eve")]
    [InlineData("ann", "a party to this talk")]
    [InlineData("bob", "already")]
    public void A_phone_that_may_not_supervise_is_not_rung(string target, string error)
    {
        var (caller, _) = Bridged();
        Supervise(caller, Listen, Bob);

        Assert.Contains(error, Try(caller, new StartMonitor(target, Listen)).Error, StringComparison.Ordinal);

        AssertQuiet(Ann, Bob, Sue, Carrier);
        Assert.Equal("listen connected", Supervisors(caller));
    }

    [Fact]
    public void Only_a_principal_of_the_whole_server_may_name_a_phone_that_dial_allowed_lacks()
    {
        var eve = Server.Phone("10.0.0.61:5060", user: "eve");
        var (caller, _) = Bridged();

        var refused = Try(caller, new StartMonitor(eve.Uri, Listen), new("sam", Queues: ["main"]));
        Assert.Contains("not in Dial:Allowed", refused.Error, StringComparison.Ordinal);
        AssertQuiet(eve);

        Server.Control.SetTrunks([new("carrier", new TrunkSettings([("server", "sip:192.0.2.1")]))]);
        Assert.Contains("not in Dial:Allowed", Try(caller, new StartMonitor("sip:+15550100@192.0.2.1:5080", Listen)).Error, StringComparison.Ordinal);
        Server.Control.SetTrunks([]);

        Supervise(caller, Listen, eve);
        Assert.Equal("listen connected", Supervisors(caller));
    }

    [Fact]
    public void A_limited_principal_reaches_neither_the_calls_nor_the_operators_of_other_queues()
    {
        Server.Control.SetOperators([Operators[0], Operators[1] with { Queues = ["other"] }]);
        var (caller, _) = Bridged();

        Assert.Equal(ErrorCode.NoSuchCall, Try(caller, new StartMonitor(Sue.Uri, Listen), new("sam", Queues: ["other"])).Failure!.Code);
        Assert.Equal(ErrorCode.NoSuchOperator, Try(caller, new StartMonitor("bob", Listen), new("sam", Queues: ["main"])).Failure!.Code);
        AssertQuiet(Bob, Sue);

        Assert.Null(Try(caller, new StartMonitor("bob", Listen), new("bob", Queues: ["main"])).Failure);
        Answers(Bob);
    }

    [Fact]
    public void Only_a_talk_that_passes_through_moh_can_be_monitored()
    {
        Configure("transfer=refer");
        var caller = Server.Dial();
        Assert.Contains("not connected", Try(caller, new StartMonitor(Sue.Uri, Listen)).Error, StringComparison.Ordinal);
        Assert.Contains("no supervisor", Try(caller, new SetMonitor(null, Listen)).Error, StringComparison.Ordinal);

        Retrieve(Ann);
        caller.Accept("REFER", 202);

        Assert.Contains("by REFER", Try(caller, new StartMonitor(Sue.Uri, Listen)).Error, StringComparison.Ordinal);
        AssertQuiet(Sue);
    }

    [Fact]
    public void A_queue_that_requires_encryption_requires_it_of_the_supervisor()
    {
        Configure("transfer=bridge", "encryption=required");
        var (caller, desk) = Bridged(Crypto.Secure, Crypto.Secure);

        Run(caller, new StartMonitor(Sue.Uri, Barge));
        var clear = Answers(Sue);
        AssertHears(caller, desk);
        Assert.DoesNotContain(Server.Media.Live.Values, stream => stream.Talkers.Count > 0 && stream.Protection.AllowClear);
        Server.Talk(30);

        clear.Accept("BYE");
        AssertUndisturbed(caller, desk);
        Run(caller, new StartMonitor(Sue.Uri, Barge));
        AssertMode(Barge, caller, desk, Answers(Sue, Crypto.Secure));
    }

    [Fact]
    public void An_operator_who_must_press_1_to_accept_does_so_as_a_supervisor_too()
    {
        Hire((Ann, ""), (Bob, "confirm=on"));
        Server.Control.SetPresence("bob", Presence.LoggedOut);
        var caller = Server.Dial();
        var desk = Answers(Ann);

        var supervisor = Supervise(caller, Barge, Bob);
        AssertHears(supervisor);
        AssertHears(caller, desk);

        Press(supervisor, '1');
        AssertMode(Barge, caller, desk, supervisor);
    }

    [Fact]
    public void In_an_operators_own_call_the_whisper_goes_to_the_operator_and_a_barging_supervisor_can_take_over()
    {
        var (own, customer) = CallCustomer();

        var supervisor = Supervise(own, Whisper);
        AssertMode(Whisper, customer, own, supervisor);

        Press(supervisor, '3');
        own.HangUp();
        AssertHears(customer, supervisor);
        AssertHears(supervisor, customer);
        AssertActivity(OperatorActivity.Idle, Ann);
        customer.HangUp();
        supervisor.Accept("BYE");
    }
}
