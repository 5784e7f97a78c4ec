using Moh.CallCentre.Cluster;
using Moh.CallCentre.Flows;
using Moh.CallCentre.NodeState;
using Moh.CallCentre.Operators;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Core.CallRecords;

namespace Moh.CallCentre.Restarts;

/// <summary>The ways in which a server stops.</summary>
internal sealed class Shutdown(
    SignallingLoop loop,
    ServerState server,
    CallRegistry calls,
    LegRegistry legs,
    Dialler dialler,
    NodeStateStore nodeState,
    WrapUpRecorder wrapUps,
    TimeSpan resumeWithin)
{
    /// <summary>
    /// Ends what cannot be resumed, and saves the rest for the next process. Those calls stay live, and saved, for as long as the loop runs,
    /// but nobody is handed out. The task completes when the phones have answered the requests that this sent them.
    /// </summary>
    public Task Suspend()
    {
        server.IsStopping = true;
        wrapUps.RecordAllInFull();
        var liveLegs = legs.All.ToList();
        foreach (var call in calls.All.ToList())
        {
            foreach (var attachment in call.Attachments)
                call.RunNext(attachment.Suspend);
            call.RunNext(call.Flow.Suspend);
        }

        foreach (var call in calls.All.ToList())
            loop.Faults.Run(null, call.Checkpointer.SaveNow);
        nodeState.SaveNow();
        return Task.WhenAll(ClosedAmong(liveLegs), dialler.AllCancelled);
    }

    /// <summary>
    /// The database lacks the changes since its lag began. A call with an older row can still be resumed from that row. The other calls would
    /// be left in silence, and are hung up on.
    /// </summary>
    public (int Count, Task Closed) DropUnsaved(Func<TimeSpan> readLag)
    {
        // In this order, a pause between the two readings cannot make the first unwritten save look older than the outage.
        var now = loop.Clock.Elapsed;
        var lag = readLag();
        var liveLegs = legs.All.ToList();
        var unsaved = calls.All.Where(call => lag >= resumeWithin || !(call.Checkpointer.SafeSince < now - lag)).ToList();
        foreach (var call in unsaved)
            Drop(call);
        return (unsaved.Count, ClosedAmong(liveLegs));
    }

    /// <summary>Hangs up on everyone. The task completes when they have all answered or timed out.</summary>
    public Task Close()
    {
        server.IsStopping = true;
        wrapUps.RecordAllInFull();
        var liveLegs = legs.All.ToList();
        foreach (var call in calls.All.ToList())
            Drop(call);

        // A leg may outlive its call, while its last NOTIFY is on the way.
        foreach (var leg in liveLegs)
            loop.Faults.Run(null, () => leg.Session.Hangup());
        return Task.WhenAll(ClosedAmong(liveLegs), dialler.AllCancelled);
    }

    private static void Drop(Call call) => call.RunNext(() =>
    {
        call.Timeline.EndedBy(EndedBy.Moh, QueueFlow.Stopping);
        call.Flow.Drop();
    });

    private static Task ClosedAmong(List<Leg> legs) => Task.WhenAll(legs.Where(leg => leg.IsEnded).Select(leg => leg.Session.Closed));
}
