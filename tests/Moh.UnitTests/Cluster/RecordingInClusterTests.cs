using Moh.CallCentre.Recording;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Core;
using Moh.Testing.Phone;
using Moh.UnitTests.Cluster.Rig;

namespace Moh.UnitTests.Cluster;

public sealed class RecordingInClusterTests : ClusterTestBase
{
    [Fact]
    public void A_pause_from_another_node_is_answered_once_it_is_stored_and_then_shows_on_all()
    {
        var caller = Cluster.Dial(A);
        A.Server.Journal.Commit = new();

        var pausing = Pause(B, caller);
        Cluster.Pass(1);
        Assert.False(pausing.IsCompleted);
        A.Enter(() => A.Server.Journal.Commit.TrySetResult(true));

        Assert.Equal(RecordingStatus.Paused, Cluster.Finish(pausing).Value!.Recording);
        Assert.All(Cluster.Nodes, node => Assert.Equal(RecordingStatus.Paused, node.Server.Calls()[0].Recording));
    }

    [Fact]
    public void A_pause_that_is_not_stored_holds_and_is_an_error_on_any_node()
    {
        var caller = Cluster.Dial(A);
        A.Server.Journal.Commit = new();
        A.Server.Journal.Commit.SetResult(false);

        Assert.All([A, B], node => Assert.Contains("has not stored it", Cluster.Finish(Pause(node, caller)).Error, StringComparison.Ordinal));
        Assert.Equal(RecordingStatus.Paused, A.Server.Calls()[0].Recording);
    }

    private static Task<Result<CallView>> Pause(SimulatedNode node, PhoneCall caller) =>
        node.Command(control => control.RunOnTalkAsync(caller.CallId, new("crm"), new PauseRecording()));
}
