using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.TalkCommands;
using Moh.Core;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Recording;

/// <summary>The notice, the beep and the caller's key to opt out.</summary>
public sealed class NoticeTests : RecordingTestBase
{
    [Fact]
    public void A_free_operator_is_rung_only_after_the_greeting_and_the_whole_notice()
    {
        SetQueues("record=on; record_notice=notice; greeting=hello");
        SetOperators(Ann);
        var caller = Server.Dial();
        Server.Talk(5);

        Assert.Equal("hello", Server.Hear(caller));
        AssertQuiet(Ann);
        Assert.Equal("notice", Server.Hear(caller));

        var desk = Answers(Ann);
        AssertRecorded(caller, desk);
        AssertSaidOver(caller);
    }

    [Fact]
    public void A_notice_that_a_key_or_a_kill_cuts_short_comes_again_and_a_whole_one_does_not()
    {
        SetQueues("record=on; record_notice=notice; on_key_1=play joke");
        var caller = Server.Dial();

        Press(caller, '1');
        Assert.Equal("joke", Server.Hear(caller));
        Assert.Equal("notice", Server.Saying(caller));
        Resume(caller);
        Assert.Equal("notice", Server.Hear(caller));
        Resume(caller);

        Assert.Null(Server.Saying(caller));
    }

    [Fact]
    public void The_notice_waits_for_the_answer_and_not_for_early_media()
    {
        SetQueues("record=on; record_notice=notice; early_media_seconds=30");
        var caller = Server.Phone().Invite(TestServer.Main, TestServer.Offer);
        caller.Expect(183);
        Assert.Null(Server.Saying(caller));

        Retrieve(Ann);
        Connected(caller);
        AssertQuiet(Ann);

        Assert.Equal("notice", Server.Hear(caller));
        AssertRecorded(caller, Answers(Ann));
    }

    [Fact]
    public void Whoever_answers_a_callback_hears_the_notice_again()
    {
        SetQueues("record=on; record_notice=notice; on_key_1=callback");
        var caller = Server.Dial(TestServer.Main, $"From: <{Outside(Customer)}>;tag=1");
        Server.Hear(caller);
        Press(caller, '1');
        Server.Hear(caller);
        Server.Pass(1);
        caller.Accept("BYE");

        Retrieve(Ann);
        var back = Answers(Carrier);
        Assert.Equal("callback-greeting", Server.Hear(back));
        AssertQuiet(Ann);
        Assert.Equal("notice", Server.Hear(back));

        AssertRecorded(back, Answers(Ann));
    }

    [Fact]
    public void A_start_in_the_talk_says_the_notice_to_both_before_anything_is_recorded()
    {
        SetQueues("transfer=bridge; record_notice=notice");
        var (caller, desk) = Bridged();

        Assert.Equal(RecordingStatus.Pending, Run(caller, new StartRecording()));
        Hold(desk, isHolding: true, version: 2);
        Hold(desk, isHolding: false, version: 3);
        AssertSaidOver(caller, "notice");
        AssertSaidOver(desk, "notice");
        Server.StreamOf(desk).EndOverlay();
        Server.Pass(0);
        Assert.Empty(Recorder.Opened);

        Server.StreamOf(caller).EndOverlay();
        Server.Pass(0);
        AssertRecorded(caller, desk);
    }

    [Fact]
    public void Without_its_notice_a_call_is_served_and_not_recorded()
    {
        Server.Set(queue => queue with { Prompts = PromptSet.Empty }, "record=on", "record_notice=notice");

        var (caller, desk) = Bridged();

        AssertBothHear(caller, desk);
        Assert.Empty(Recorder.Opened);
        Assert.Equal(RecordingStatus.Failed, StatusOf(caller));
        Assert.Contains("notice cannot be played", Assert.Single(Server.Control.Record(caller.CallId)!.Warnings).Text, StringComparison.Ordinal);
    }

    [Fact]
    public void A_single_beep_comes_once_for_each_operator()
    {
        SetQueues("record=on; record_beep=on");
        var (caller, desk) = Bridged();
        Hold(desk, isHolding: true, version: 2);
        Hold(desk, isHolding: false, version: 3);
        Server.Talk(20);
        AssertSaidOver(caller, "recording-beep");
        AssertSaidOver(desk, "recording-beep");

        Refer(desk, At("202"));

        AssertSaidOver(Answers(Bob), "recording-beep");
    }

    [Fact]
    public void A_repeated_beep_comes_only_while_audio_is_recorded()
    {
        SetQueues("record=on; record_beep=on; record_beep_seconds=10");
        var (caller, _) = Bridged();
        Server.Talk(25);
        Assert.Equal(3, Server.StreamOf(caller).SaidOver.Count);

        Run(caller, new PauseRecording());
        Server.Talk(25);
        Assert.Equal(3, Server.StreamOf(caller).SaidOver.Count);

        Run(caller, new ResumeRecording());
        Assert.Equal(4, Server.StreamOf(caller).SaidOver.Count);
    }

    [Fact]
    public void An_opt_out_in_line_holds_through_a_kill_and_another_queue_and_beats_command_and_key()
    {
        SetQueues("record=on; record_notice=notice; record_opt_out_key=9", "record=on; record_start_key=*");
        SetOperators(Ann);
        var caller = Server.Dial();

        Press(caller, '9');
        Assert.Equal("recording-opted-out", Server.Hear(caller));
        var desk = Answers(Ann);
        Resume(caller, desk);
        Refer(desk, Other);
        var second = RetrieveFromOther(Bob);
        Press(second, '*');

        AssertSaidOver(second, "recording-opted-out");
        Assert.Equal(ErrorCode.WrongCallState, Try(caller, new StartRecording()).Failure?.Code);
        Assert.Empty(Recorder.Opened);
        Assert.Equal((RecordingStatus.OptedOut, true), (StatusOf(caller), IsPrivate(caller)));
    }

    [Fact]
    public void An_opt_out_in_the_talk_completes_the_file_and_is_told_to_both_and_to_the_screen()
    {
        SetQueues("record=on; record_opt_out_key=9");
        var (caller, desk) = Bridged(WithEvents, WithEvents);
        Press(desk, '9');
        AssertRecorded(caller, desk);

        Press(caller, "919");

        Assert.True(File.IsClosed);
        Assert.Equal("19", Server.StreamOf(desk).KeysSent);
        AssertSaidOver(caller, "recording-opted-out");
        AssertSaidOver(desk, "recording-opted-out");
        Assert.Equal([RecordingStatus.Recording, RecordingStatus.OptedOut], Announced);
        Assert.Equal(["the recording began", "the caller opted out of recording"], StoryOf(caller));
    }

    [Fact]
    public void Tones_are_detected_only_for_a_party_who_has_a_key()
    {
        SetQueues("record=on; record_opt_out_key=9");

        var (caller, desk) = Bridged();

        Assert.Equal((true, false), (Server.StreamOf(caller).DetectsTones, Server.StreamOf(desk).DetectsTones));
    }
}
