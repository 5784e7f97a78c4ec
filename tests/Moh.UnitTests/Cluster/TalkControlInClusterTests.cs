using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Core;
using Moh.Queues.Operators;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;
using Moh.UnitTests.Cluster.Rig;

namespace Moh.UnitTests.Cluster;

public sealed class TalkControlInClusterTests : ClusterTestBase
{
    private readonly ScriptedPhone bob;
    private readonly PhoneCall caller;

    public TalkControlInClusterTests()
    {
        bob = A.Server.Phone("10.0.0.201:5060", user: "bob");
        foreach (var node in Cluster.Nodes)
        {
            node.Server.Control.SetOperators(
                [new(1, "ann", A.Ann.Uri, ["main"], 1, Presence.Paused), new(2, "bob", bob.Uri, ["main"], 1, Presence.Paused)]);
        }

        caller = Cluster.Dial(A);
        A.Enter(() => A.Server.Retrieve(target: "ann"));
        AnnAnswers(A);
        Cluster.Pass(0.5);
    }

    [Fact]
    public void A_consultation_is_run_from_other_nodes_and_keeps_the_colleague_busy_on_all()
    {
        Assert.Equal("ringing_colleague", Run(B, new Consult("bob")).Value!.TalkState);
        A.Enter(() =>
        {
            var call = bob.ExpectCall();
            return call.Reply(call.First, 200, TestServer.Offer);
        });
        Cluster.Pass(1);

        Assert.All(Cluster.Nodes, node => Assert.Equal(OperatorActivity.Talking, node.Server.Control.Operators()[1].Activity));
        Assert.All(Cluster.Nodes, node => Assert.Equal(("consulting", "bob"), (node.Server.Calls()[0].TalkState, node.Server.Calls()[0].Colleague)));
        var handedOver = Run(C, new EndConsult(ConsultEnding.HandOver)).Value!;
        Assert.Equal(("talking", "bob", "a"), (handedOver.TalkState, handedOver.Target, handedOver.Node));
    }

    [Fact]
    public void The_node_with_the_call_checks_the_principal()
    {
        Assert.Equal(ErrorCode.ReadOnly, Run(B, new HoldCall(), new("bob", IsOperator: true)).Failure!.Code);
        Assert.Equal($"There is no call {caller.CallId}", Run(B, new HoldCall(), new("sue", Queues: ["other"])).Error);
        Assert.Equal("held", Run(B, new HoldCall(), new("ann", IsOperator: true)).Value!.TalkState);
    }

    private Result<CallView> Run(SimulatedNode node, TalkCommand command, TalkRequester? requester = null) =>
        Cluster.Finish(node.Command(control => control.RunOnTalkAsync(caller.CallId, requester ?? new("sue"), command)));
}
