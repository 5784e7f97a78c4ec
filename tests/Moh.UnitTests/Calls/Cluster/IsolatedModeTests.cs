using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Calls.Supervision;
using Moh.Queues.Records;
using Moh.Testing.Phone;

namespace Moh.UnitTests.Calls.Cluster;

public sealed class IsolatedModeTests : ThreeNodes
{
    [Fact]
    public void An_isolated_node_counts_its_own_callers_until_it_is_back()
    {
        Array.ForEach([B, A], node => Dial(node));

        Isolate(A);
        Assert.Equal((1, 1), (A.Server.Count(), A.Server.Calls()[0].Position));
        A.Peers.SetIsolated(false);

        Assert.Equal(2, A.Server.Count());
    }

    [Fact]
    public void A_retrieve_asks_the_phone_first()
    {
        var caller = Dial(A);
        Isolate(A);
        Probed(caller, 200);

        A.Board.Retrieve("main", A.Desks["ann"].Uri);
        AssertNobodyRings();
        Probed(caller, 200);

        AssertTalking(A, caller, Answers(A, "ann"));
    }

    [Theory]
    [InlineData(500)]
    [InlineData(481)]
    public void A_caller_who_was_adopted_or_has_gone_is_not_handed_out_and_is_let_go_in_silence(int phoneSays)
    {
        var caller = Dial(A);
        Isolate(A);
        Probed(caller, 200);
        List<RetrieveResult> told = [];

        A.Board.Retrieve("main", A.Desks["ann"].Uri, watcher: told.Add);
        Probed(caller, phoneSays);
        Pass(3, hears: false);

        Assert.False(Assert.Single(told).Connected);
        AssertNobodyRings();
        AssertLetGo(caller);

        // Only the database knows which it was, and it takes this record only from the call's owner.
        Assert.Equal(Outcome.Vanished, Assert.Single(A.Server.Journal.History).Outcome);
    }

    [Fact]
    public void The_rounds_of_probes_find_an_adopted_caller_whom_a_retrieve_then_passes_over()
    {
        var (adopted, next) = (Dial(A), Dial(A));
        Isolate(A);
        Probed(adopted, 200);
        Pass(3);
        Probed(adopted, 500);

        Assert.Equal(next.CallId, A.Server.Retrieve().CallId);
        Pass(3, hears: false);

        Assert.Equal(next.CallId, Assert.Single(A.Server.Calls()).CallId);
    }

    [Fact]
    public void A_phone_that_answers_500_and_still_sends_us_audio_is_served()
    {
        var caller = Dial(A);
        Isolate(A);
        A.Board.Retrieve("main", A.Desks["ann"].Uri);

        Probed(caller, 500);
        Pass(3);

        AssertTalking(A, caller, Answers(A, "ann"));
    }

    [Theory]
    [InlineData(200, true)]
    [InlineData(500, false)]
    public void An_operator_who_answered_in_isolation_is_hung_up_on_when_the_caller_is_adopted(int deskSays, bool getsBye)
    {
        var caller = Dial(A);
        Isolate(A);
        A.Board.Retrieve("main", A.Desks["ann"].Uri);
        Probed(caller, 200);
        var desk = Answers(A, "ann");

        A.Peers.GiveUp([A.IdOf(caller)]);
        Pass(3.1);
        Probed(desk, deskSays);

        AssertLetGo(caller);
        Assert.Empty(A.Server.Journal.History);
        Assert.Equal(getsBye, desk.Received.Any(message => message is { IsRequest: true, Method: "BYE" }));
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_supervisor_or_a_colleague_who_answered_in_isolation_is_hung_up_on_when_the_caller_is_adopted(bool isSupervisor)
    {
        var caller = Dial(A);
        Isolate(A);
        A.Board.Retrieve("main", A.Desks["ann"].Uri);
        Probed(caller, 200);
        var desk = Answers(A, "ann");
        Staff("ann", "bob");
        TalkCommand command = isSupervisor ? new StartMonitor("bob", SupervisorMode.Listen) : new Consult("bob");
        Assert.Null(A.Board.RunOnTalk(caller.CallId, new("root"), command).Failure);
        var third = Answers(A, "bob");

        A.Peers.GiveUp([A.IdOf(caller)]);
        Pass(3.1);
        Probed(desk, 500);
        Probed(third, 200);

        AssertLetGo(caller);
        third.ExpectRequest("BYE");
    }

    [Fact]
    public void In_an_outage_each_node_rings_its_own_share_of_the_operators()
    {
        var callers = Nodes.Select(node => Dial(node)).ToList();
        Isolate(A, B, C);
        Staff("ann", "bob", "cy");

        Serve(2.5, callers);
        AssertNobodyRings();
        Serve(1, callers);

        Answers(A, "ann");
        Answers(B, "bob");
        Answers(C, "cy");
        AssertNobodyRings();
    }

    [Fact]
    public void A_node_with_no_share_borrows_and_in_the_end_forgets_who_was_busy_elsewhere()
    {
        Staff("bob");
        Dial(B, 0.5);
        Answers(B, "bob");
        var caller = Dial(A);
        Isolate(A);

        Serve(59, [caller]);
        AssertNobodyRings();
        Serve(2, [caller]);

        Answers(A, "bob");
    }

    private static void Isolate(params MemoryNode[] nodes)
    {
        foreach (var node in nodes)
        {
            node.IsCutOff = true;
            node.Peers.SetIsolated(true);
        }
    }

    private static void Probed(PhoneCall call, int status) => call.Accept("OPTIONS", status);

    /// <summary>Lets time pass while the callers' phones answer every probe.</summary>
    private void Serve(double seconds, IReadOnlyList<PhoneCall> callers)
    {
        for (var left = seconds; left > 0; left -= 0.5)
        {
            Pass(0.5);
            foreach (var caller in callers)
            {
                if (caller.Received.LastOrDefault(message => message is { IsRequest: true, Method: "OPTIONS" }) is { } probe)
                    caller.Reply(probe, 200);
            }
        }
    }

    private void AssertLetGo(PhoneCall caller)
    {
        caller.AssertNoRequest("BYE");
        Assert.Empty(A.Server.Calls());
        Assert.Empty(A.Server.Media.Live);
    }
}
