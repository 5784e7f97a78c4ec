using Moh.CallCentre.Recording;
using Moh.CallCentre.TalkCommands;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Recording;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Recording;

/// <summary>Which talks are recorded, and into which file.</summary>
public sealed class QueueRecordingTests : RecordingTestBase
{
    [Fact]
    public void A_plain_call_has_no_recording()
    {
        SetQueues("transfer=bridge");
        var (caller, _) = Bridged();

        Assert.Empty(Server.Control.FindTalk(caller.CallId, new("crm")).Value!.Attachments);
        Assert.Null(StatusOf(caller));
        Assert.Empty(Recorder.Opened);
    }

    [Theory]
    [InlineData("auto")]
    [InlineData("refer")]
    [InlineData("bridge")]
    public void A_queue_that_records_bridges_and_records_the_talk_but_not_the_wait(string transfer)
    {
        SetQueues($"record=on; transfer={transfer}");
        var caller = Server.Dial();
        Assert.Equal(RecordingStatus.Pending, StatusOf(caller));
        Retrieve(Ann);
        var desk = Rings(Ann);
        Assert.Empty(Recorder.Opened);

        AssertRecorded(caller, Answer(desk));
        AssertNoSignalling(caller);
        caller.HangUp();

        Assert.Equal((Row.Id, true), (Assert.Single(Recorder.Opened).Uuid, File.IsClosed));
        Assert.Equal([RecordingStatus.Recording], Announced);
    }

    [Theory]
    [InlineData("dispatch")]
    [InlineData("pickup")]
    [InlineData("forward")]
    public void Every_way_to_an_operator_is_bridged_and_recorded(string way)
    {
        SetQueues($"record=on; transfer=refer; pickup_uri=sip:pickup@*; pickup_from=10.0.0.0/8; on_key_0=forward {Ann.Uri}");
        var caller = Server.Dial();
        if (way == "dispatch")
            SetOperators(Ann);
        if (way == "forward")
            Press(caller, '0');
        Server.Pass(0.1);

        AssertRecorded(caller, way == "pickup" ? Ann.Call("sip:pickup@10.0.0.1", TestServer.Offer) : Answers(Ann));
    }

    [Fact]
    public void A_share_is_drawn_once_for_each_call_and_outlives_a_restart()
    {
        SetQueues("record=25%");
        var callers = Enumerable.Range(0, 80).Select(_ => Server.Dial()).ToArray();
        var chosen = callers.Select(StatusOf).ToList();

        Resume(callers);

        Assert.InRange(chosen.Count(status => status == RecordingStatus.Pending), 10, 30);
        Assert.Equal(chosen, callers.Select(StatusOf));
        Retrieve(Ann, callers[chosen.IndexOf(null)].CallId);
        Answers(Ann);
        Assert.Empty(Recorder.Opened);
    }

    [Fact]
    public void Nobody_is_recorded_in_the_hold_of_either_side_or_in_the_whisper()
    {
        SetQueues("record=on; whisper=on");
        var (caller, desk) = Bridged();
        Assert.Empty(Recorder.Opened);
        Server.Hear(desk);

        foreach (var holder in new[] { caller, desk })
        {
            Hold(holder, isHolding: true, version: 2);
            AssertNobodyRecorded();
            Hold(holder, isHolding: false, version: 3);
            AssertRecorded(caller, desk);
        }
    }

    [Fact]
    public void One_file_lasts_through_a_transfer_a_consultation_and_another_queue()
    {
        SetQueues("record=on", "record=on");
        var (caller, desk) = Bridged();

        Refer(desk, At("202"));
        AssertNobodyRecorded();
        var second = Answers(Bob);
        AssertRecorded(caller, second);

        var (own, third) = Talk(Bob, Outside(Customer), Carrier);
        second.Expect(202, second.Send("REFER", null, ReferTo(own)));
        AssertRecorded(caller, third);

        Refer(third, Other);
        AssertNobodyRecorded();
        AssertRecorded(caller, RetrieveFromOther(Cy));
        Assert.False(Assert.Single(Recorder.Opened).IsClosed);
    }

    [Fact]
    public void A_supervisor_is_in_the_file_only_while_the_caller_hears_that_supervisor()
    {
        SetQueues("record=on");
        var (caller, desk) = Bridged();
        Run(caller, new StartMonitor("bob", SupervisorMode.Whisper));
        var supervisor = Answers(Bob);
        AssertRecorded(caller, desk);

        Run(caller, new SetMonitor(Target: null, SupervisorMode.Barge));
        AssertRecorded(caller, desk, supervisor);

        supervisor.HangUp();
        AssertRecorded(caller, desk);
    }

    [Fact]
    public void A_colleague_is_in_the_file_from_the_join_on_and_not_during_the_consultation()
    {
        SetQueues("record=on; record_pause_key=#");
        var (caller, desk) = Bridged();
        Run(caller, new HoldCall());
        AssertNobodyRecorded();
        Run(caller, new Consult("bob"));
        var colleague = Answers(Bob);
        Press(desk, '#');
        AssertNobodyRecorded();

        Run(caller, new EndConsult(ConsultEnding.Join));
        AssertRecorded(caller, desk, colleague);

        Run(caller, new EndConsult(ConsultEnding.HandOver));
        AssertRecorded(caller, colleague);
        Assert.False(Assert.Single(Recorder.Opened).IsClosed);
    }

    [Fact]
    public void A_talk_in_a_queue_that_does_not_record_is_left_out_of_the_file()
    {
        SetQueues("record=on", "transfer=bridge");
        var (caller, desk) = Bridged();

        Refer(desk, Other);
        var second = RetrieveFromOther(Bob);
        Assert.Equal((true, RecordingStatus.Stopped), (File.IsClosed, StatusOf(caller)));

        Refer(second, TestServer.Main);
        Retrieve(Cy);
        AssertRecorded(caller, Answers(Cy));
        Assert.Single(Recorder.Opened.Select(opened => opened.Uuid).Distinct());
    }

    [Fact]
    public void A_start_by_command_holds_in_every_queue_and_makes_the_call_bridge()
    {
        SetQueues("transfer=refer", "transfer=refer");
        var caller = Server.Dial();

        Assert.Equal(RecordingStatus.Pending, Run(caller, new StartRecording()));
        Retrieve(Ann);
        Refer(Answers(Ann), Other);

        AssertRecorded(caller, RetrieveFromOther(Bob));
        Assert.Single(Recorder.Opened);
    }

    [Fact]
    public void A_stop_completes_the_file_and_a_start_goes_on_in_it()
    {
        SetQueues("record=on");
        var (caller, desk) = Bridged();

        Assert.Equal(RecordingStatus.Stopped, Run(caller, new StopRecording()));
        Assert.True(File.IsClosed);
        Resume(caller, desk);
        Assert.Single(Recorder.Opened);

        Assert.Equal(RecordingStatus.Recording, Run(caller, new StartRecording()));
        AssertRecorded(caller, desk);
        Assert.Equal((Recorder.Opened[0].Uuid, true), (File.Uuid, File.IsReopened));
    }

    [Fact]
    public void An_operator_acts_only_on_their_own_talk_and_cannot_stop_what_the_queue_records()
    {
        SetQueues("record=on");
        var caller = Server.Dial();
        Server.Retrieve(target: "ann");
        Answers(Ann);

        Assert.Equal(ErrorCode.ReadOnly, Try(caller, new PauseRecording(), new("bob", IsOperator: true)).Failure?.Code);
        Assert.Equal(ErrorCode.NoSuchCall, Try(caller, new PauseRecording(), new("sue", Queues: ["other"])).Failure?.Code);
        Assert.Equal(ErrorCode.ReadOnly, Try(caller, new StopRecording(), new("ann", IsOperator: true)).Failure?.Code);
        Assert.Equal(RecordingStatus.Recording, StatusOf(caller));
        Assert.Equal(RecordingStatus.Paused, Try(caller, new PauseRecording(), new("ann", IsOperator: true)).Value?.Recording);
    }

    [Fact]
    public void A_call_that_is_leaving_by_refer_cannot_be_recorded()
    {
        SetQueues("transfer=refer");
        var caller = Server.Dial();
        Retrieve(Ann);

        Assert.Equal(ErrorCode.BeingTransferred, Try(caller, new StartRecording()).Failure?.Code);
    }

    [Fact]
    public void The_operators_key_starts_the_recording_and_does_not_reach_the_caller()
    {
        SetQueues("record_start_key=star");
        var (caller, desk) = Bridged(WithEvents, WithEvents);
        Press(caller, '*');
        Assert.Empty(Recorder.Opened);

        Press(desk, "1*2");

        AssertRecorded(caller, desk);
        Assert.Equal(("12", "*"), (Server.StreamOf(caller).KeysSent, Server.StreamOf(desk).KeysSent));
        AssertSaidOver(desk, "recording-started");
        AssertSaidOver(caller);
    }

    [Fact]
    public void A_changed_setting_applies_to_a_talk_that_is_under_way()
    {
        SetQueues("transfer=bridge");
        var (caller, desk) = Bridged();

        SetQueues("record=on");
        AssertRecorded(caller, desk);

        SetQueues("record=off");
        Assert.True(File.IsClosed);
    }

    [Fact]
    public void An_operators_own_call_has_the_outside_party_on_the_left_even_after_a_kill()
    {
        var (own, called) = CallCustomer();

        Run(own, new StartRecording());
        AssertRecorded(called, own);
        Resume(own, called);

        AssertRecorded(called, own);
        Assert.True(File.IsReopened);
    }

    [Fact]
    public void A_party_who_is_passed_from_an_own_call_to_a_queue_takes_the_start_and_the_pause_along()
    {
        SetQueues("");
        var (own, called) = CallCustomer();
        Run(own, new StartRecording());
        Run(own, new PauseRecording());

        Refer(own, TestServer.Main);
        Assert.True(File.IsClosed);
        Retrieve(Bob);
        var desk = Answers(Bob);

        AssertNobodyRecorded();
        Run(called, new ResumeRecording());
        AssertRecorded(called, desk);
    }

    [Fact]
    public void A_customer_who_replaces_the_caller_gets_the_notice_and_a_file_of_their_own()
    {
        SetQueues("record=on; record_notice=notice");
        var receptionist = Server.Dial();
        Server.Hear(receptionist);
        Retrieve(Ann);
        var desk = Answers(Ann);

        var dialog = $"{receptionist.CallId};to-tag={receptionist.Answer.ToTag};from-tag={SipText.Parameter(receptionist.First["From"]!, "tag")}";
        var customer = Server.Dial(TestServer.Main, $"Replaces: {dialog}");

        AssertTalking(customer, desk);
        Assert.True(Assert.Single(Recorder.Opened).IsClosed);
        Server.StreamOf(customer).EndOverlay();
        Server.Pass(0);
        AssertRecorded(customer, desk);
        Assert.NotEqual(Recorder.Opened[0].Uuid, File.Uuid);
    }

    [Fact]
    public void After_a_kill_the_file_is_reopened_and_completed_even_if_no_talk_follows()
    {
        SetQueues("record=on");
        var (caller, desk) = Bridged();
        Refer(desk, TestServer.Main);

        Resume(caller);
        caller.HangUp();

        Assert.Equal((true, true), (File.IsReopened, File.IsClosed));
    }

    [Fact]
    public void The_recorders_trouble_is_in_the_record_and_a_start_tries_again()
    {
        SetQueues("record=on");
        var (caller, desk) = Bridged();

        File.Report(new TalkRecordingEvent.Warning("the disk is slow"));
        AssertRecorded(caller, desk);
        File.Report(new TalkRecordingEvent.Failed("the disk is full"));

        AssertBothHear(caller, desk);
        Assert.Equal(RecordingStatus.Failed, StatusOf(caller));
        Assert.Equal(
            [new(WarningKind.Recording, "the disk is slow"), new CallWarning(WarningKind.Recording, "the disk is full")],
            Server.Control.Record(caller.CallId)!.Warnings);
        Run(caller, new StartRecording());
        AssertRecorded(caller, desk);
    }

    [Fact]
    public void The_status_is_failed_while_nothing_can_be_written()
    {
        SetQueues("record=on");
        var (caller, desk) = Bridged();

        File.Report(new TalkRecordingEvent.Stalled(IsSlow: false));
        Assert.Equal(RecordingStatus.Failed, StatusOf(caller));
        AssertRecorded(caller, desk);
        File.Report(new TalkRecordingEvent.Recovered());

        Assert.Equal([RecordingStatus.Recording, RecordingStatus.Failed, RecordingStatus.Recording], Announced.TakeLast(3));
        Assert.Equal("the recording is being written again", StoryOf(caller)[^1]);
    }

    [Theory]
    [InlineData(false, false, "The call was not recorded")]
    [InlineData(true, false, "The end of the recording is missing")]
    [InlineData(false, true, "audio may be missing")]
    public void The_record_of_a_call_that_ends_while_nothing_can_be_written_says_so(bool hasFile, bool isSlow, string warning)
    {
        SetQueues("record=on");
        var (caller, _) = Bridged();
        if (hasFile)
            File.Report(new TalkRecordingEvent.Started(File.File));
        File.Report(new TalkRecordingEvent.Stalled(isSlow));

        caller.HangUp();

        Assert.Contains(warning, Assert.Single(Assert.Single(Server.Journal.Records).Warnings).Text, StringComparison.Ordinal);
    }

    [Fact]
    public void A_deleted_recording_fails_at_once_and_cannot_be_started_even_after_a_restart()
    {
        SetQueues("record=on");
        var (caller, desk) = Bridged();

        File.Report(new TalkRecordingEvent.Deleted());
        Assert.Equal((true, RecordingStatus.Failed), (File.IsClosed, StatusOf(caller)));
        Assert.Contains("was deleted", Assert.Single(Server.Control.Record(caller.CallId)!.Warnings).Text, StringComparison.Ordinal);
        Resume(caller, desk);

        Assert.Contains("was deleted", Try(caller, new StartRecording()).Error, StringComparison.Ordinal);
        Assert.Equal(RecordingStatus.Failed, StatusOf(caller));
        Assert.Single(Recorder.Opened);
    }

    [Fact]
    public void A_file_that_has_reached_its_longest_length_is_not_opened_again()
    {
        SetQueues("record=on");
        var (caller, desk) = Bridged();

        File.Report(new TalkRecordingEvent.Completed(File.File));
        Resume(caller, desk);

        Assert.Equal(RecordingStatus.Stopped, StatusOf(caller));
        Assert.Single(Recorder.Opened);
    }
}
