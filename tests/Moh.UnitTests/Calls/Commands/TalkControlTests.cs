using Moh.Audio.Codecs;
using Moh.CallCentre.Events;
using Moh.CallCentre.TalkCommands;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Queues.Definitions;
using Moh.Queues.Operators;
using Moh.Queues.Settings;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Commands;

public sealed class TalkControlTests : TalkControlTestBase
{
    private static readonly TalkRequester AnnHerself = new("ANN", IsOperator: true);

    [Fact]
    public void A_consultation_is_hold_time_of_the_first_segment_and_the_colleague_gets_the_second()
    {
        Server.Talk(10);
        Reach("consulting");
        Server.Talk(20);
        Run(new EndConsult(ConsultEnding.HandOver));
        Desk.Accept("BYE");
        Assert.Equal((OperatorActivity.WrapUp, 1), (ViewOf(Ann).Activity, ViewOf(Ann).CallsToday));
        Server.Talk(5);
        Colleague!.HangUp();

        Assert.Equal(
            [("ann", 30.0, 20.0), ("bob", 5.0, 0.0)],
            Record.Segments.Select(segment => (segment.Operator, segment.Talk!.Value.TotalSeconds, segment.Hold.TotalSeconds)));
        Assert.Equal((OperatorActivity.WrapUp, 1), (ViewOf(Bob).Activity, ViewOf(Bob).CallsToday));
        Assert.Equal(3, Record.Legs.Count);
        Assert.Contains(Record.Events, happened => happened.Text == "a command from sue handed the caller over to bob");
        Assert.Empty(Record.Warnings);
        Assert.Equal("BYE", Assert.Single(Caller.Received, message => message.IsRequest).Method);
    }

    [Fact]
    public void A_colleague_who_is_only_consulted_gets_no_wrap_up_and_no_other_caller_meanwhile()
    {
        Reach("consulting");
        Server.Control.SetPresence("bob", Presence.LoggedIn);
        Server.Talk(5);
        AssertQuiet(Bob);

        Run(new EndConsult(ConsultEnding.Back));

        Colleague!.Accept("BYE");
        Assert.Equal((OperatorActivity.Ringing, 0), (ViewOf(Bob).Activity, ViewOf(Bob).CallsToday));
    }

    [Fact]
    public void Hold_time_and_its_limit_go_through_a_restart_and_silence_on_hold_is_no_warning()
    {
        Server.Talk(10);
        Run(new HoldCall());
        Server.StreamOf(Desk).SendsNoRtp = true;
        Server.Talk(60);
        Resume(Caller, Desk, Next);
        Run(new HoldCall());
        Server.Talk(37);
        AssertState("held");

        Server.Talk(1);

        AssertState("in_line");
        Desk.Accept("BYE");
        var record = Server.Control.Record(Caller.CallId)!;
        Assert.Equal(100, record.Segments[0].Hold.TotalSeconds, tolerance: 0.01);
        Assert.DoesNotContain(record.Warnings, warning => warning.Kind == WarningKind.NoAudio);
    }

    [Fact]
    public void Each_change_is_one_event_and_a_failure_says_why()
    {
        Run(new HoldCall());
        Run(new HoldCall());
        Run(new Consult("202"));
        Refuses(Bob, 486);
        Holds(Desk, true);

        var changes = Events.Where(happened => happened.Kind == CallEventKind.TalkChanged).Select(happened => happened.Call).ToList();
        Assert.Equal(["held", "ringing_colleague", "talking", "held_by_phone"], changes.Select(call => call.TalkState));
        Assert.StartsWith("the consultation failed: bob answered 486", changes[2].LastFailure, StringComparison.Ordinal);
        Assert.Equal(0, ViewOf(Bob).Missed);
    }

    [Theory]
    [InlineData(true, 1, "in_line")]
    [InlineData(false, 1, "in_line")]
    [InlineData(true, 3, "ended")]
    [InlineData(false, 3, "ended")]
    public void Two_who_hang_up_together_after_a_consultation_leave_the_caller_in_line(bool isOperatorFirst, int seconds, string result)
    {
        Reach("consulting");

        (isOperatorFirst ? Desk : Colleague!).HangUp();
        Server.Talk(seconds);
        (isOperatorFirst ? Colleague! : Desk).HangUp();

        AssertState(result);
    }

    [Fact]
    public void An_operator_who_hangs_up_just_as_the_transfer_fails_leaves_the_caller_in_line()
    {
        Reach("transferring");
        Colleague!.Reply(Colleague.First, 486);
        Server.Talk(1);

        Desk.HangUp();

        AssertState("in_line");
    }

    [Fact]
    public void A_hold_by_command_and_one_by_phone_must_both_end()
    {
        Run(new HoldCall());
        Holds(Desk, true);
        Run(new ResumeCall());
        AssertState("held_by_phone");
        Run(new HoldCall());
        Holds(Desk, false);
        AssertState("held");
    }

    [Fact]
    public void A_phone_that_holds_leaves_the_other_two_of_a_conference_talking()
    {
        Reach("conference");

        Holds(Desk, true);
        AssertOnlyTheseTalk(Caller, Colleague!);
        Holds(Desk, false);
        Holds(Colleague!, true);
        AssertOnlyTheseTalk(Caller, Desk);
    }

    [Fact]
    public void A_phone_can_transfer_a_held_caller_and_no_command_disturbs_that()
    {
        Run(new HoldCall());
        Desk.Expect(202, Desk.Send("REFER", null, $"Refer-To: <{Bob.Uri}>"));
        Assert.Equal(ErrorCode.WrongCallState, Try(new ResumeCall())!.Code);
        Refuses(Bob, 486);
        AssertState("held");

        Desk.Expect(202, Desk.Send("REFER", null, $"Refer-To: <{Bob.Uri}>"));
        var next = Answers(Bob);

        AssertOnlyTheseTalk(Caller, next);
    }

    [Fact]
    public void Digits_reach_only_those_who_hear_the_sender()
    {
        Run(new Consult("bob"));
        Colleague = Answers(Bob, TestServer.Offer with { Codecs = [TestSdp.Pcmu, TestSdp.Dtmf] });

        Press(Caller, '1');
        Press(Desk, '2');

        Assert.Equal("2", Server.StreamOf(Colleague).KeysSent);
        Caller.AssertNoRequest("INFO");
        Desk.AssertNoRequest("INFO");
    }

    [Fact]
    public void The_operator_hears_ringback_only_while_the_phone_rings()
    {
        Reach("ringing_colleague");
        Assert.Same(Server.Prompt("ringback"), Server.StreamOf(Desk).Played[^1]);
        Assert.False(Server.StreamOf(Desk).PlaysSilence);

        Answer(Colleague!);

        Assert.True(Server.StreamOf(Desk).PlaysSilence);
    }

    [Fact]
    public void A_colleague_who_must_press_1_is_connected_only_then()
    {
        Server.Control.SetOperators([Operators[0], Operators[1] with { Settings = new(("confirm", "on")) }]);
        Reach("ringing_colleague");
        Answer(Colleague!);
        AssertState("ringing_colleague");

        Press(Colleague!, '1');

        AssertState("consulting");
    }

    [Theory]
    [InlineData("bob", "bob")]
    [InlineData(" operator BOB ", "bob")]
    [InlineData("202", "bob")]
    [InlineData("sip:bob@10.0.0.201", "bob")]
    [InlineData("sip:+4420@10.0.0.50;maddr=10.0.0.9", "sip:+4420@10.0.0.50")]
    public void A_phone_is_named_in_several_ways(string target, string rung)
    {
        Run(new TransferCall(target));

        Assert.Equal(rung, View.Colleague);
    }

    [Theory]
    [InlineData("other")]
    [InlineData("queue other")]
    [InlineData("sip:other@10.0.0.1")]
    public void A_queue_is_named_in_several_ways(string target)
    {
        Run(new TransferCall(target));

        Desk.Accept("BYE");
        Assert.Equal(("other", 1), (View.Queue, View.Position));
    }

    [Theory]
    [InlineData("", ErrorCode.BadParameter)]
    [InlineData("nobody", ErrorCode.BadParameter)]
    [InlineData("operator main", ErrorCode.NoSuchOperator)]
    [InlineData("queue bob", ErrorCode.NoSuchQueue)]
    [InlineData("menu main", ErrorCode.NoSuchMenu)]
    [InlineData("+15550100", ErrorCode.BadParameter)]
    [InlineData("sip:+1555@10.0.0.50", ErrorCode.BadParameter)]
    [InlineData("sip:+44\r\nX: 1@10.0.0.50", ErrorCode.BadParameter)]
    [InlineData("tel:", ErrorCode.BadParameter)]
    [InlineData("$fu", ErrorCode.BadParameter)]
    public void A_bad_target_leaves_the_talk_alone(string target, ErrorCode code)
    {
        Assert.Equal(code, Try(new TransferCall(target))!.Code);
        Assert.Equal(code, Try(new Consult(target))!.Code);
        AssertState("talking");
    }

    [Fact]
    public void A_busy_colleague_a_full_queue_and_the_operator_herself_are_refused()
    {
        CallCustomer(Bob);
        Server.Control.SetQueues([Queues[0], Server.With(Queues[1], "max_length=1")]);
        Server.Dial("sip:other@10.0.0.1");

        Assert.Contains("busy", Try(new Consult("bob"))!.Message, StringComparison.Ordinal);
        Assert.Contains("(full)", Try(new TransferCall("other"))!.Message, StringComparison.Ordinal);
        Assert.Contains("has the talk already", Try(new Consult("ann"))!.Message, StringComparison.Ordinal);
        Assert.Contains("cannot be consulted", Try(new Consult("main"))!.Message, StringComparison.Ordinal);
        AssertBothHear(Caller, Desk);
    }

    [Fact]
    public void A_transfer_that_is_repeated_after_its_end_moves_nobody()
    {
        Reach("transferring");
        Answer(Colleague!);

        Run(new TransferCall("bob"));
        Assert.Equal(ErrorCode.WrongCallState, Try(new TransferCall("other", Operator: "ann"))!.Code);
        AssertState("with_bob");
    }

    [Fact]
    public void An_operator_controls_only_her_own_talk_and_a_limited_principal_only_its_queues()
    {
        Reach("consulting");

        Assert.Equal(ErrorCode.ReadOnly, Try(new HoldCall(), new("bob", IsOperator: true))!.Code);
        Assert.Equal(ErrorCode.NoSuchCall, Try(new HoldCall(), new("bob", IsOperator: true, ["other"]))!.Code);
        Assert.Equal(ErrorCode.NoSuchCall, Try(new HoldCall(), new("ann", IsOperator: false, ["other"]))!.Code);
        Assert.Null(Try(new EndConsult(ConsultEnding.HandOver), AnnHerself));
        Assert.Equal(ErrorCode.ReadOnly, Try(new HoldCall(), AnnHerself)!.Code);
        Assert.Equal(ErrorCode.WrongCallState, Server.Control.RunOnTalk(Next.CallId, Supervisor, new HoldCall()).Failure!.Code);
        AssertState("with_bob");
    }

    [Theory]
    [InlineData("queue other", "queue none")]
    [InlineData("other", "none")]
    [InlineData("sip:other@10.0.0.1", "sip:none@10.0.0.1")]
    [InlineData("cy", "none")]
    [InlineData("operator cy", "operator none")]
    [InlineData("sip:cy@10.0.0.202", "sip:none@10.0.0.202")]
    public void To_a_limited_principal_a_target_of_another_queue_does_not_exist(string hidden, string absent)
    {
        Server.Control.SetOperators([Operators[0], Operators[2] with { Queues = ["other"] }]);
        var limited = Supervisor with { Queues = ["main"] };

        var failure = Try(new TransferCall(hidden), limited)!;

        var message = failure.Message.Replace("other", "none", StringComparison.Ordinal).Replace("cy", "none", StringComparison.Ordinal);
        Assert.Equal(Try(new TransferCall(absent), limited), failure with { Message = message });
    }

    [Fact]
    public void An_operators_own_call_is_held_through_a_restart_and_for_ten_minutes_at_most()
    {
        var (own, called) = Talk(Bob, At("cy"), Cy);
        TalkRequester bob = new("bob", IsOperator: true, ["main"]);
        Assert.Equal(ErrorCode.ReadOnly, Server.Control.RunOnTalk(own.CallId, AnnHerself, new HoldCall()).Failure!.Code);
        Assert.Equal(ErrorCode.WrongCallState, Server.Control.RunOnTalk(own.CallId, bob, new Consult("ann")).Failure!.Code);
        Assert.Equal("held", Server.Control.RunOnTalk(own.CallId, bob, new HoldCall()).Value!.TalkState);
        Assert.Equal("talking", Server.Control.RunOnTalk(own.CallId, bob, new ResumeCall()).Value!.TalkState);
        AssertBothHear(own, called);
        Server.Control.RunOnTalk(own.CallId, bob, new HoldCall());

        Resume(Caller, Desk, Next, own, called);

        Assert.Equal(ErrorCode.ReadOnly, Server.Control.RunOnTalk(own.CallId, bob with { Name = "cy" }, new ResumeCall()).Failure!.Code);
        Server.Talk(590);
        AssertMusic(called);
        Server.Talk(10);
        AssertBothHear(own, called);
    }

    [Fact]
    public void A_transfer_to_a_menu_ends_the_talk_with_an_event()
    {
        var settings = new MenuSettings([("prompt", "choose")]);
        Server.Control.SetMenus([new(new MenuDefinition("top", settings)) { Prompts = Server.PromptsNamed(settings.Prompts) }]);
        Assert.Equal(ErrorCode.NoSuchMenu, Try(new TransferCall("menu top"), Supervisor with { Queues = ["main"] })!.Code);

        Run(new TransferCall("top"));

        Desk.Accept("BYE");
        Assert.Equal("choose", Server.Saying(Caller));
        Assert.Equal((CallEventKind.TalkChanged, "top", null), (Events[^1].Kind, Events[^1].Call.Menu, Events[^1].Call.TalkState));
    }

    [Fact]
    public void A_codec_that_cannot_be_mixed_allows_all_but_a_conference()
    {
        var gsm = TestServer.Offer with { Codecs = ["3 GSM/8000"] };
        Server.Control.SetQueues([Queues[0] with { Music = TestServer.SoundIn(Codec.Pcmu, Codec.Gsm) }]);
        var caller = Server.Phone().Call(TestServer.Main, gsm);
        Retrieve(Cy, caller.CallId);
        var desk = Answers(Cy, gsm);
        Server.Control.RunOnTalk(caller.CallId, Supervisor, new Consult("bob"));
        var colleague = Answers(Bob, gsm);

        var failure = Server.Control.RunOnTalk(caller.CallId, Supervisor, new EndConsult(ConsultEnding.Join)).Failure!;

        Assert.Contains("GSM, which Moh cannot mix", failure.Message, StringComparison.Ordinal);
        AssertBothHear(desk, colleague);
    }

    [Fact]
    public void A_caller_who_has_no_place_to_go_back_to_gets_the_operator_again_after_a_long_hold()
    {
        Configure("transfer=bridge", "max_hold_seconds=100", "max_length=1", $"on_full=forward {Bob.Uri}");
        var forwarded = Server.Dial();
        var desk = Answers(Bob);
        Assert.Equal("held", Server.Control.RunOnTalk(forwarded.CallId, Supervisor, new HoldCall()).Value!.TalkState);

        Server.Talk(101);

        AssertBothHear(forwarded, desk);
    }

    [Fact]
    public void A_caller_whom_a_full_queue_forwarded_gets_a_place_when_left_on_hold()
    {
        Configure("transfer=bridge", "max_length=1", $"on_full=forward {Bob.Uri}");
        var forwarded = Server.Dial();

        HoldAndLeave(forwarded, Answers(Bob));

        Assert.Equal(2, Server.Control.Calls(null).Value!.Single(call => call.CallId == forwarded.CallId).Position);
        forwarded.AssertNoRequest("BYE");
    }

    [Fact]
    public void A_caller_whom_a_closed_queue_forwarded_is_forwarded_twice_more_when_left_on_hold_and_then_gets_a_place()
    {
        Server.Set(queue => queue with { IsClosed = true }, "transfer=bridge", $"on_closed=forward {Bob.Uri}");
        var forwarded = Server.Dial();

        for (var talks = 0; talks < 3; talks++)
            HoldAndLeave(forwarded, Answers(Bob));

        AssertQuiet(Bob);
        Assert.Equal(2, Server.Control.Calls(null).Value!.Single(call => call.CallId == forwarded.CallId).Position);
        forwarded.AssertNoRequest("BYE");
    }

    [Theory]
    [InlineData(true, "with_bob")]
    [InlineData(false, "talking")]
    public void A_phone_that_dies_in_a_consultation_is_found_within_42_seconds(bool isOperator, string state)
    {
        Reach("consulting");
        Server.Talk(1);

        TalkWithout(isOperator ? Desk : Colleague!, seconds: 42);

        AssertState(state);
    }

    [Fact]
    public void A_phone_that_suppresses_silence_on_hold_is_probed_early_only_once_and_keeps_the_call()
    {
        Reach("held");
        TalkWithout(Desk, seconds: 5);
        Desk.Accept("OPTIONS");

        TalkWithout(Desk, seconds: 29);

        Desk.AssertNoRequest("OPTIONS");
        AssertState("held");
    }

    [Fact]
    public void A_phone_that_replaces_the_callers_gets_the_operator_and_ends_the_consultation()
    {
        Reach("consulting");

        var successor = Server.Dial(TestServer.Main, $"Replaces: {Caller.CallId};to-tag={Caller.Answer.ToTag};from-tag={Caller.Answer.FromTag}");

        Caller.Accept("BYE");
        Colleague!.Accept("BYE");
        AssertBothHear(successor, Desk);
        AssertActivity(OperatorActivity.Idle, Bob);
    }

    [Fact]
    public void An_emergency_call_cannot_be_held()
    {
        var (own, called) = Talk(Bob, Outside("999"), Carrier);

        Assert.Equal(ErrorCode.WrongCallState, Server.Control.RunOnTalk(own.CallId, Supervisor, new HoldCall()).Failure!.Code);
        AssertBothHear(own, called);
    }

    private void HoldAndLeave(PhoneCall caller, PhoneCall desk)
    {
        Assert.Null(Server.Control.RunOnTalk(caller.CallId, Supervisor, new HoldCall()).Failure);
        desk.HangUp();
        Server.Pass(0);
    }

    private void TalkWithout(PhoneCall silent, int seconds)
    {
        var others = Server.Media.Live.Values.Except([Server.StreamOf(silent)]).ToList();
        for (var passed = 0; passed < seconds; passed++)
        {
            others.ForEach(stream => stream.Heard++);
            Server.Pass(1);
        }
    }
}
