using Moh.Accounts;
using Moh.CallCentre.Events;
using Moh.Control.LiveAudio;
using Moh.Core;
using Moh.Queues.Records;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Cluster;

public sealed class OneLineTests : ThreeNodes
{
    private const string Number = "From: <sip:555@10.0.0.50>;tag=1";

    [Fact]
    public void Every_node_lists_the_same_line_and_counts_only_its_own_calls_for_metrics()
    {
        string[] ids = [.. new[] { B, A, C, B, A }.Select(node => Dial(node).CallId)];
        Assert.Null(B.Board.Retrieve("main", B.Desks["ann"].Uri).Failure);
        Answers(B, "ann");
        Pass(10);

        foreach (var node in Nodes)
        {
            Assert.Equal(
                [(ids[1], 1, "a"), (ids[2], 2, "c"), (ids[3], 3, "b"), (ids[4], 4, "a"), (ids[0], 0, "b")],
                node.Server.Calls().Select(call => (call.CallId, call.Position, call.Node!)));
            Assert.Equal(A.Server.Calls(), node.Server.Calls());
            var (page, queue) = (node.Board.Page("main", 1, 2).Value!, node.Board.Queues()[0]);
            Assert.Equal(5, page.Total);
            Assert.Equal(A.Server.Calls().Skip(1).Take(2), page.Calls);
            Assert.Equal((4, 4, 4, 1, 10.8), (node.Server.Count(), queue.Waiting, queue.Calls, queue.Talking, queue.LongestWait.TotalSeconds));
        }

        Assert.Equal([2, 1, 1], Nodes.Select(node => node.Board.OwnQueues()[0].Waiting));
        Assert.Equal(5, Nodes.Sum(node => node.Board.Census().Values.Sum()));
        Assert.Equal(["b"], A.Peers.Holders("main", ids[3]));
    }

    [Fact]
    public void Live_audio_is_refused_by_another_node_with_the_name_of_the_right_one()
    {
        var id = Dial(B).CallId;
        var reader = new Principal("scribe", Role.Supervisor, Front.Rest, null);

        Assert.Null(new LiveAudioReaders(B.Board).Check(id, reader));
        Assert.Contains("on the node b.", new LiveAudioReaders(A.Board).Open(id, reader).Error, StringComparison.Ordinal);
        var limited = reader with { Queues = new(["sales"], QueueLimit.IndexOf([])) };
        Assert.Equal(ErrorCode.NoSuchCall, new LiveAudioReaders(A.Board).Check(id, limited)?.Code);
    }

    [Fact]
    public void Callers_who_arrive_at_the_same_instant_have_the_same_order_everywhere()
    {
        PhoneCall[] calls = [Dial(C, 0), Dial(B, 0), Dial(A)];

        Assert.All(Nodes, node => Assert.Equal(calls.Reverse().Select(call => call.CallId), node.Server.Calls().Select(call => call.CallId)));
    }

    [Fact]
    public void A_new_priority_moves_a_caller_on_every_node()
    {
        var (_, later) = (Dial(A), Dial(B));

        B.Board.SetPriority("main", later.CallId, 5);
        Pass(0.2);

        Assert.All(Nodes, node => Assert.Equal(later.CallId, node.Server.Calls()[0].CallId));
    }

    [Fact]
    public void The_position_and_the_wait_that_are_spoken_count_other_nodes()
    {
        Set("say_position=true", "say_wait=true");
        Dial(A, 110);
        A.Board.Retrieve("main", A.Desks["ann"].Uri);
        Answers(A, "ann");
        Dial(A);
        Dial(B);

        var call = Dial(C);

        Assert.Equal(TestServer.Spoken([.. TestServer.English.Position(3), .. TestServer.English.Wait(TimeSpan.FromMinutes(6))]), C.Server.Saying(call));
    }

    [Fact]
    public void A_queue_is_full_by_the_callers_of_all_nodes_and_one_who_is_sent_away_takes_no_place()
    {
        Set("max_length=2", "on_full=play sorry then hangup");
        var (first, _, third) = (Dial(A), Dial(B), Dial(C));

        Assert.Equal("sorry", C.Server.Saying(third));
        first.HangUp();
        Pass(0.2);

        Assert.Equal(Dial(B).CallId, A.Server.Calls()[1].CallId);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.2)]
    public void One_node_tells_of_a_long_line_and_again_only_after_it_was_short(double between)
    {
        Set("alert_length=3");
        for (var round = 1; round <= 2; round++)
        {
            PhoneCall[] calls = [Dial(C), Dial(B), Dial(C, between), Dial(B, between), Dial(C)];
            Assert.Equal(round, Nodes.Sum(node => node.Events.Count(one => one.Kind == CallEventKind.LongLine)));
            Array.ForEach(calls, call => call.HangUp());
            Pass(0.2);
        }
    }

    [Fact]
    public void A_retrieve_by_id_takes_that_caller_once_and_only_on_its_own_node()
    {
        var (_, call) = (Dial(A), Dial(A));
        var id = A.IdOf(call);

        Assert.Equal(ErrorCode.NoSuchCall, B.Board.Retrieve("main", TestServer.Operator, id).Failure?.Code);
        Assert.Equal(call.CallId, A.Board.Retrieve("main", TestServer.Operator, id).Value!.CallId);
        Assert.Equal(ErrorCode.NoSuchCall, A.Board.Retrieve("main", TestServer.Operator, id).Failure?.Code);
        Assert.False(A.Peers.Yield(id));
    }

    [Fact]
    public void Ringing_again_on_another_node_takes_the_place_of_the_callback()
    {
        Set("on_key_1=callback");
        var asked = AskForCallback(A, Dial(A, 0.2, Number));
        Pass(0.2);
        var later = Dial(C);

        var again = Dial(B, 0.3, Number);

        Assert.Equal(Outcome.Redialled, A.Server.OutcomeOf(asked));
        Assert.All(Nodes, node => Assert.Equal([again.CallId, later.CallId], node.Server.Calls().Select(call => call.CallId)));
    }

    [Fact]
    public void Two_nodes_that_promise_one_number_at_once_keep_the_earlier_promise()
    {
        Set("on_key_1=callback");
        var (first, second) = (Dial(B, 0.2, Number), Dial(A, 0.2, Number));
        Array.ForEach([A, B], node => node.IsCutOff = true);
        AskForCallback(A, second);
        AskForCallback(B, first);

        Array.ForEach([A, B], node => node.IsCutOff = false);
        Pass(0.5);

        Assert.All(Nodes, node => Assert.Equal([(first.CallId, true)], node.Server.Calls().Select(call => (call.CallId, call.Callback))));
    }

    [Fact]
    public void A_number_that_another_node_owes_is_promised_no_second_callback()
    {
        Set("on_key_1=callback");
        var (first, second) = (Dial(B, 0.2, Number), Dial(A, 0.2, Number));
        AskForCallback(A, second);
        Pass(0.2);

        Press(first);

        Assert.Contains("owes one to this number already", B.Server.Calls()[0].LastFailure, StringComparison.Ordinal);
    }

    private static void Press(PhoneCall call) =>
        call.Expect(200, call.Send("INFO", "Signal=1\r\nDuration=100\r\n", "Content-Type: application/dtmf-relay"));

    private PhoneCall AskForCallback(MemoryNode node, PhoneCall call)
    {
        Press(call);
        node.Server.Hear(call);
        Pass(1);
        call.Accept("BYE");
        return call;
    }
}
