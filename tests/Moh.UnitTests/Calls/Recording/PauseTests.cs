using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.TalkCommands;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Recording;
using Moh.Queues.Definitions;
using Moh.Queues.Settings;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Recording;

public sealed class PauseTests : RecordingTestBase
{
    private const string Card = "4929173658201947";

    [Fact]
    public void In_a_pause_digits_pass_and_neither_they_nor_audio_are_kept()
    {
        SetQueues("record=on; record_opt_out_key=9");
        var (caller, desk) = Bridged(caller: WithEvents);
        Press(caller, '5');
        desk.Accept("INFO");
        Assert.Contains(Server.Log.Lines, line => line.Contains("Signal=5", StringComparison.Ordinal));

        Assert.Equal(RecordingStatus.Paused, Run(caller, new PauseRecording()));
        Server.Log.Entries.Clear();
        foreach (var digit in Card)
        {
            Press(caller, digit);
            Assert.StartsWith($"Signal={digit}", desk.Accept("INFO").Body, StringComparison.Ordinal);
            Server.Pass(0.2);
        }

        Press(desk, "12");

        Assert.Equal("12", Server.StreamOf(caller).KeysSent);
        AssertNobodyRecorded();
        Assert.True(IsPrivate(caller));
        Assert.Equal(RecordingStatus.Recording, Run(caller, new ResumeRecording()));
        AssertRecorded(caller, desk);
        Assert.False(IsPrivate(caller));

        // A warning makes the record keep the SIP messages.
        File.Report(new TalkRecordingEvent.Warning("the disk is slow"));
        caller.HangUp();
        Assert.Contains(Record.SipMessages, message => message.Text.StartsWith("INFO ", StringComparison.Ordinal));
        Assert.All(
            Server.Log.Lines.Concat(Record.SipMessages.Select(message => message.Text)).Concat(Record.Events.Select(happened => happened.Text)),
            text => Assert.DoesNotMatch("Signal=|pressed", text));
    }

    [Fact]
    public void Digits_that_a_menu_collects_in_a_pause_are_in_no_save_event_or_record()
    {
        SetQueues("record=on");
        var settings = new MenuSettings(("collect", "card"), ("max_digits", "16"), ("on_collected", "queue main"));
        Server.Control.SetMenus([new MenuSetup(new MenuDefinition("pay", settings))]);
        var (caller, desk) = Bridged();
        Run(caller, new PauseRecording());
        Refer(desk, At("pay"));

        foreach (var digit in Card)
        {
            Press(caller, digit);
            Server.Pass(0.1);
            Assert.DoesNotContain($"\"{Card[..4]}", Assert.Single(Server.Journal.Kept).Value.State.Value, StringComparison.Ordinal);
        }

        Assert.Equal(RecordingStatus.Paused, Assert.Single(Server.Calls()).Recording);
        caller.HangUp();
        Assert.Contains(Record.Events, happened => happened.Text.Contains("typed card, which is secret", StringComparison.Ordinal));
        Assert.Null(Record.Variables);
        Assert.All(Events, raised => Assert.Null(raised.Call.Variables));
        Assert.All(Server.Log.Lines, line => Assert.DoesNotMatch($"Signal=|{Card}", line));
    }

    [Fact]
    public void The_operators_key_pauses_and_resumes_and_is_confirmed_once_the_pause_is_stored()
    {
        SetQueues("record=on; record_pause_key=#");
        var (caller, desk) = Bridged(WithEvents, WithEvents);
        Server.Journal.Commit = new();

        Press(desk, '#');
        AssertNobodyRecorded();
        AssertSaidOver(desk);
        Server.Journal.Commit.SetResult(true);
        AssertSaidOver(desk, "recording-paused");

        Press(desk, '#');
        AssertRecorded(caller, desk);
        AssertSaidOver(desk, "recording-paused", "recording-resumed");
        Assert.Equal("", Server.StreamOf(caller).KeysSent);
        Assert.Equal([RecordingStatus.Recording, RecordingStatus.Paused, RecordingStatus.Recording], Announced);
    }

    [Fact]
    public async Task A_pause_that_the_database_does_not_take_holds_and_is_reported()
    {
        SetQueues("record=on; record_pause_key=#");
        var (caller, desk) = Bridged();
        Server.Journal.IsWriting = false;

        Press(desk, '#');

        AssertNobodyRecorded();
        Assert.Equal(WarningKind.Recording, Assert.Single(Server.Control.Record(caller.CallId)!.Warnings).Kind);
        Assert.Equal(ErrorCode.Failed, (await Server.Control.StoreAsync(File.Uuid, TimeSpan.FromSeconds(1)))?.Code);
    }

    [Fact]
    public void A_pause_outlives_a_kill()
    {
        SetQueues("record=on");
        var (caller, desk) = Bridged();
        Run(caller, new PauseRecording());

        Resume(caller, desk);

        AssertNobodyRecorded();
        Assert.Equal((RecordingStatus.Paused, true), (StatusOf(caller), IsPrivate(caller)));
        Assert.Equal([RecordingStatus.Recording, RecordingStatus.Paused], Announced);
        Run(caller, new ResumeRecording());
        AssertRecorded(caller, desk);
    }

    [Fact]
    public void A_pause_before_the_start_holds()
    {
        SetQueues("transfer=bridge");
        var (caller, desk) = Bridged();

        Run(caller, new PauseRecording());
        Assert.Equal(RecordingStatus.Paused, Run(caller, new StartRecording()));

        Assert.Empty(Recorder.Opened);
        Run(caller, new ResumeRecording());
        AssertRecorded(caller, desk);
    }

    [Fact]
    public void A_forgotten_pause_is_told_to_the_operator_each_minute_and_to_the_next_operator_at_once()
    {
        SetQueues("record=on; record_pause_key=#");
        var (caller, desk) = Bridged();
        Run(caller, new PauseRecording());
        Server.Talk(59);
        AssertSaidOver(desk);
        Server.Talk(62);
        AssertSaidOver(desk, "recording-paused", "recording-paused");

        Refer(desk, At("202"));
        var next = Answers(Bob);

        AssertSaidOver(next, "recording-paused");
        AssertSaidOver(caller);
        AssertNobodyRecorded();
        Press(next, '#');
        AssertRecorded(caller, next);
    }

    [Fact]
    public void A_pause_ends_at_the_queues_limit_which_a_second_pause_renews_and_a_kill_does_not()
    {
        SetQueues("record=on; record_pause_seconds=20");
        var (caller, desk) = Bridged();
        Run(caller, new PauseRecording());
        Server.Talk(15);
        Run(caller, new PauseRecording());
        Server.Talk(10);
        Resume(caller, desk);
        Server.Talk(7);
        AssertNobodyRecorded();

        Server.Talk(1);

        AssertRecorded(caller, desk);
        AssertSaidOver(desk, "recording-resumed");
    }
}
