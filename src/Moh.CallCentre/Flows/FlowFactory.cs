using Moh.Audio.Clips;
using Moh.CallCentre.Cluster;
using Moh.CallCentre.NodeState;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Records;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Core.CallRecords;
using Moh.Queues.Lines;
using Moh.Queues.Records;

namespace Moh.CallCentre.Flows;

/// <summary>Makes each call together with its flow.</summary>
public sealed class FlowFactory(
    CallRegistry calls,
    QueueDirectory queues,
    ServerState server,
    RuleRunner rules,
    MenuRunner menus,
    MenuExit menuExit,
    TransferRunner transfers,
    CallerLookupRunner lookups,
    RecordingRunner recordings,
    CallerRefers refers,
    OperatorPool operators,
    RedialPlaces redialPlaces,
    DefaultMusic defaultMusic,
    TranscodingLimit transcoding,
    CallReporter reporter,
    ICallJournal journal,
    CallLog log,
    TimeSpan longestAnnouncement)
{
    private readonly CallSnapshots _snapshots = new(journal, server);

    /// <summary>A call with no leg and no step yet. The log must be following its Call-ID.</summary>
    /// <param name="callId">The SIP Call-ID.</param>
    /// <param name="origin">Its INVITE.</param>
    /// <param name="queue">The queue that it came for.</param>
    /// <param name="rank">Its order among callers.</param>
    /// <param name="saved">The uuid and the record of a call that another process saved.</param>
    public QueueFlow NewQueueFlow(string callId, CallOrigin origin, CallQueue queue, Rank rank, (Guid Id, CdrBuilder Cdr)? saved = null)
    {
        var call = calls.Create(callId, saved?.Id);
        var caller = new QueueCaller(call, origin, queue, rank, saved?.Cdr ?? new CdrBuilder(call.Clock.Now), server.Cluster.Node);
        call.Timeline.Warned = warning => reporter.Warned(call, caller.View(), caller.Origin.Invite, warning);
        if (saved is null)
            call.Timeline.Add(TimelineKind.Arrived, origin.Party.Arrival(origin.Invite.Source, origin.Trunk));
        var music = new CallerMusic(caller, defaultMusic, reporter);
        var flow = new QueueFlow(
            caller, music, queues, rules, menus, menuExit, transfers, lookups, recordings, operators, redialPlaces, reporter, _snapshots,
            NewReplacement);
        call.Flow = flow;
        return flow;
    }

    /// <summary>A call with its leg, which has yet to be started.</summary>
    /// <param name="leg">The caller's.</param>
    /// <param name="party">Who is calling.</param>
    /// <param name="request">What to play.</param>
    /// <param name="sound">Null for a saved call, whose sound has yet to be found.</param>
    /// <param name="savedId">The uuid of a call that another process saved.</param>
    /// <param name="arrivedAt">When that call came.</param>
    public ListeningFlow NewListeningFlow(
        Leg leg, Party party, AnnouncementRequest request, Sound? sound, Guid? savedId = null, DateTimeOffset? arrivedAt = null)
    {
        var call = calls.Create(leg.CallId, savedId);
        call.AddLeg(leg, LegRole.Caller);
        if (savedId is null)
            call.Timeline.Add(TimelineKind.Arrived, party.Arrival(leg.Session.Dialog.FirstFlow.Remote, leg.Trunk));
        var listener = new ListeningCaller(call, party, request.Name, arrivedAt ?? call.Clock.Now, server.Cluster.Node);
        call.Timeline.Warned = warning => reporter.Warned(call, listener.View(), invite: null, warning);
        var flow = new ListeningFlow(listener, new PlayStep(call, request, sound, longestAnnouncement), queues, server, journal, log);
        call.Flow = flow;
        return flow;
    }

    private CallerReplacement NewReplacement(QueueFlow flow) => new(flow, this, calls, transfers, refers, transcoding);
}
