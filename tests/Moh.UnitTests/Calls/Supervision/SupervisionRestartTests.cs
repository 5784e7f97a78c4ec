using Moh.CallCentre.TalkCommands;
using Moh.Calls.Supervision;
using Moh.Core.CallRecords;
using Moh.Queues.Operators;
using static Moh.Calls.Supervision.SupervisorMode;

namespace Moh.UnitTests.Calls.Supervision;

public sealed class SupervisionRestartTests : SupervisionTestBase
{
    [Theory]
    [InlineData(Listen)]
    [InlineData(Whisper)]
    [InlineData(Barge)]
    public void A_supervisor_outlives_a_kill_in_the_same_mode(SupervisorMode mode)
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, mode, Bob);

        Resume(caller, desk, supervisor);

        AssertMode(mode, caller, desk, supervisor);
        AssertActivity(OperatorActivity.Talking, Bob);
        Press(supervisor, '2');
        AssertMode(Whisper, caller, desk, supervisor);
    }

    [Fact]
    public void The_supervisor_of_an_operators_own_call_outlives_a_kill()
    {
        var (own, customer) = CallCustomer();
        var supervisor = Supervise(own, Whisper);

        Resume(own, customer, supervisor);

        AssertMode(Whisper, customer, own, supervisor);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_supervisor_who_is_being_rung_is_cancelled(bool isClean)
    {
        var (caller, desk) = Bridged();
        Run(caller, new StartMonitor(Sue.Uri, Barge));
        var ringing = Rings(Sue);

        if (isClean)
        {
            _ = Server.Control.Suspend();
            Cancelled(ringing);
        }

        Resume(caller, desk);

        if (!isClean)
            Cancelled(ringing);
        AssertHears(caller, desk);
        Assert.Equal("", Supervisors(caller));
        Assert.Contains("stopped ringing", StoryOf(caller, TimelineKind.Supervision)[^1], StringComparison.Ordinal);
    }

    [Fact]
    public void A_supervisor_is_hung_up_on_if_the_talk_does_not_come_back()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Listen);
        desk.Expect(202, desk.Send("REFER", null, $"Refer-To: <{Bob.Uri}>"));
        Rings(Bob);
        desk.HangUp();

        Resume(caller);

        supervisor.Accept("BYE");
        AssertWaiting(caller);
    }

    [Fact]
    public void A_barging_supervisor_takes_over_from_an_operator_who_left_during_the_restart()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Barge);

        Resume(caller, supervisor);
        Probed(481, desk);

        AssertHears(caller, supervisor);
        Assert.Equal(Sue.Uri, Server.Calls()[0].Target);
    }

    [Fact]
    public void A_whisper_after_a_barge_begins_only_once_no_crash_can_bring_the_barge_back()
    {
        var (caller, desk) = Bridged();
        var supervisor = Supervise(caller, Barge);
        Server.Journal.Commit = new();
        Server.Journal.Commit.SetResult(false);

        Press(supervisor, '1');
        Press(supervisor, '2');
        Server.Talk(3);

        AssertMode(Listen, caller, desk, supervisor);
        Assert.Equal("whisper changing", Supervisors(caller));
        Assert.Empty(Server.StreamOf(supervisor).SaidOver);

        Server.Journal.Commit = null;
        Server.Talk(1);
        AssertMode(Whisper, caller, desk, supervisor);
        Assert.Equal("whisper connected", Supervisors(caller));
        Assert.Single(Server.StreamOf(supervisor).SaidOver);
    }
}
