using Microsoft.Extensions.Logging;
using Moh.CallCentre.Announcements;
using Moh.CallCentre.Cluster;
using Moh.CallCentre.Events;
using Moh.CallCentre.Flows;
using Moh.CallCentre.Options;
using Moh.CallCentre.Outgoing;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.Restarts;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Trunks;
using Moh.CallCentre.Views;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Supervision;
using Moh.Calls.Trunks;
using Moh.Core;
using Moh.Media.Streams;
using Moh.Queues.Archive;
using Moh.Queues.Definitions;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Sip;
using Moh.Sip.Bindings;

namespace Moh.CallCentre;

/// <summary>The operations on live queues, calls and operators. Every member runs on the signalling loop.</summary>
public sealed class CallControl(
    SipStack sip, IMediaEngine media, ICallJournal journal, IAnnouncementSource announcements, CallOptions options, ILoggerFactory logs)
{
    private readonly CallCentreParts _parts = new(sip, media, journal, announcements, options, logs);

    public CallEvents Events => _parts.Events;

    /// <summary>Why no new call is taken now, or null.</summary>
    public string? AdmissionError => _parts.Capacity.AdmissionError;

    /// <summary>While set, new calls and pings get 503. Those who are here are served as ever.</summary>
    public bool IsDraining { get => _parts.Server.IsDraining; set => _parts.Server.IsDraining = value; }

    /// <summary>The calls with somebody on the line, and the callbacks that are owed.</summary>
    public (int Calls, int Callbacks) Remaining =>
        (_parts.Legs.All.Count == 0 ? 0 : Math.Max(1, _parts.Legs.Callers), _parts.Queues.All.Sum(queue => queue.Callbacks.Count));

    /// <inheritdoc cref="IClusterView.HasLivePeer"/>
    public bool HasLivePeer => _parts.Server.Cluster.HasLivePeer;

    /// <summary>The callers that count toward the limit, and that limit.</summary>
    public (int Callers, int Limit) Load => (_parts.Legs.Callers, _parts.Options.MaxCalls);

    /// <summary>The uuid of every call on this node.</summary>
    public Guid[] CallIds => [.. _parts.Calls.All.Select(call => call.Id)];

    public OutgoingCounts OutgoingCounts => _parts.OutgoingLimits.Counts;

    private LoopClock Clock => _parts.Sip.Loop.Clock;

    private CallCommands Commands =>
        field ??= new(_parts.Calls, _parts.Finder, _parts.Roster, _parts.Targets, _parts.Transfers, _parts.Server, Clock);

    /// <summary>
    /// Starts SIP, and goes on with the notes and calls that the last run saved. The queues and the operators must be in place.
    /// SIP starts first, because resuming sends requests. Received messages wait on the loop until this returns, so none in a saved dialog gets 481.
    /// </summary>
    public void Start(IReadOnlyDictionary<string, string> notes, IEnumerable<StoredCall> calls, RestoreMode how = RestoreMode.InPlace)
    {
        _parts.Sip.Start(_parts.Router);
        _parts.Trunks.Start();
        _parts.NodeState.Recall(notes);
        _parts.OutgoingLimits.Recall(notes);
        _parts.Registrar.Start(notes, isInCluster: _parts.Server.Cluster.Node is not null);
        _parts.Dispatcher.Review();
        _parts.Loader.Restore(calls, how);
        _parts.Lamps.Restore(notes);
        _parts.NodeState.IsStarted = true;
        _parts.Overload.Start();
    }

    /// <summary>Makes this server one node of several, before it has any call.</summary>
    public TView JoinCluster<TView>(Func<CallCentreParts, TView> newView)
        where TView : IClusterView
    {
        var view = newView(_parts);
        _parts.Server.Cluster = view;
        return view;
    }

    public void SetQueues(IReadOnlyList<QueueSetup> queues)
    {
        var before = _parts.Queues.All.ToDictionary(queue => queue, StateOf);
        _parts.Queues.Update(queues);
        _parts.DefaultMusic.Review();
        _parts.Server.Cluster.QueuesChanged();
        foreach (var queue in _parts.Queues.All.Where(queue => before.GetValueOrDefault(queue) != StateOf(queue)).ToList())
            TellCallersOf(queue);

        // Kept places are saved under the name of their queue.
        if (before.Any(old => old.Key.Name != old.Value.Definition.Name))
            _parts.NodeState.PlacesChanged();
        _parts.Dispatcher.ReviewStaffing();
    }

    /// <summary>A caller who is in a menu meets its new settings at the next attempt.</summary>
    public void SetMenus(IReadOnlyList<MenuSetup> menus)
    {
        _parts.Menus.Update(menus);
        _parts.Queues.Numbers.Update(menus);
    }

    public void SetMailboxes(IReadOnlyList<MailboxSetup> mailboxes) => _parts.Mailboxes.Update(mailboxes);

    public void SetTrunks(IReadOnlyList<TrunkSetup> trunks) =>
        _parts.Trunks.Update([.. trunks.Select(trunk => trunk.ToOptions(_parts.Options.DialPlan, _parts.Server.Cluster.Node))]);

    /// <summary>In the order in which calls try them.</summary>
    public IReadOnlyList<TrunkView> Trunks() => [.. _parts.Trunks.All.Select(trunk => TrunkView.Of(trunk, _parts.Trunks.CallsOn(trunk), Clock))];

    /// <inheritdoc cref="TrunkSet.HoldRegistrations"/>
    public void HoldRegistrations(bool holds) => _parts.Trunks.HoldRegistrations(holds);

    public bool HasMailbox(string name) => _parts.Mailboxes.Named(name) is not null;

    public void SetOperators(IReadOnlyList<OperatorDefinition> operators)
    {
        _parts.Roster.Update(operators, Clock.Elapsed);
        _parts.Authenticator.Update();
        _parts.Registrar.OperatorsChanged();
        _parts.Dispatcher.ReviewStaffing();
    }

    public IReadOnlyList<QueueView> Queues() => [.. _parts.Queues.All.Select(queue => queue.View(Clock.Now))];

    /// <summary>Without other nodes' calls, as is <see cref="Census"/>, so that the metrics of a cluster add up.</summary>
    public IReadOnlyList<QueueView> OwnQueues() => [.. _parts.Queues.All.Select(queue => queue.OwnView(Clock.Now))];

    public IReadOnlyList<OperatorView> Operators() => [.. _parts.Roster.All.Select(one => OperatorView.Of(one, Clock))];

    public OperatorDefinition? OperatorNamed(string name) => _parts.Roster.Named(name)?.Definition;

    /// <summary>The registrations of one operator's phones, or for null of all, on every node. Only those <paramref name="shown"/> count.</summary>
    public Result<IReadOnlyList<Binding>> Phones(string? name, Predicate<OperatorDefinition>? shown = null)
    {
        if (name is not null && !IsShown(name))
            return new Failure(ErrorCode.NoSuchOperator, $"There is no operator {name}");
        var bindings = name is null ? _parts.Sip.Bindings.All : _parts.Sip.Bindings.Of(name);
        var node = _parts.Server.Cluster.Node;
        return bindings.Where(binding => IsShown(binding.User)).Select(binding => binding with { Node = binding.Node ?? node }).ToList();

        bool IsShown(string user) => OperatorNamed(user) is { } one && shown?.Invoke(one) != false;
    }

    /// <summary>The open queues that have stored operators, of whom each is logged out, paused or offline.</summary>
    public IReadOnlySet<string> UnstaffedQueues() => _parts.Dispatcher.Unstaffed.Now.Select(queue => queue.Name).ToHashSet();

    /// <summary>Takes effect at once, and is stored later. A phone that is ringing or talking carries on.</summary>
    public Result<OperatorView> SetPresence(string name, Presence presence, string? pauseReason = null)
    {
        if (_parts.Roster.Named(name) is not { } one)
            return new Failure(ErrorCode.NoSuchOperator, $"There is no operator {name}");
        _parts.Operators.SetPresence(one, presence, pauseReason);
        return OperatorView.Of(one, Clock);
    }

    /// <summary>The whole list of which <see cref="Page"/> gives a part.</summary>
    public Result<IReadOnlyList<CallView>> Calls(string? queue)
    {
        var page = Page(queue, 0, int.MaxValue);
        return new(page.Value?.Calls, page.Failure);
    }

    /// <summary>
    /// Some of a queue's calls, or for null of every queue's and then those that are in no queue.
    /// It describes only the callers asked for, so a long line costs the loop little more than a short one.
    /// </summary>
    public Result<CallPage> Page(string? queue, int offset, int limit)
    {
        var now = Clock.Now;
        if (queue is not null)
            return In<CallPage>(queue, found => found.Page(offset, limit, now));
        var queues = _parts.Queues;
        var unqueued = queues.Announcements.Select(listener => listener.View())
            .Concat(queues.NoQueue.Calls.Select(caller => caller.View()))
            .Concat(queues.OperatorCalls.Select(made => made.View()))
            .Concat(queues.RemoteAnnouncements?.All.Select(call => call.ViewAt(0, now)) ?? []);
        var lists = queues.All.Select<CallQueue, Func<int, int, CallPage>>(each => (skip, take) => each.Page(skip, take, now));
        return CallPage.Join(lists.Append((skip, take) => CallPage.ByArrival(unqueued, skip, take)), offset, limit);
    }

    /// <summary>The record so far of the live call on this node that a uuid or a Call-ID names, or null.</summary>
    public CallDetail? Record(string uuidOrCallId) => _parts.Calls.Find(_parts.Finder.Find(null, uuidOrCallId).Value.Uuid)?.Flow switch
    {
        QueueFlow flow => CallDetails.Of(flow.Caller),
        OperatorCallFlow flow => CallDetails.Of(flow.Made),
        ListeningFlow flow => CallDetails.Of(flow.Listener),
        _ => null,
    };

    /// <summary>A live call of this node, as its recording is filed.</summary>
    public (RecordedCall Call, RecordedTalk? Talk)? DescribeForArchive(Guid uuid) => _parts.Calls.Find(uuid)?.Flow switch
    {
        QueueFlow flow => RecordedCalls.Of(flow.Caller),
        OperatorCallFlow flow => RecordedCalls.Of(flow.Made),
        _ => null,
    };

    /// <summary>Whether any node has this call.</summary>
    public bool IsLive(Guid uuid) => _parts.Calls.Find(uuid) is not null || _parts.Finder.All().Any(call => call.Uuid == uuid);

    /// <summary>The live calls of all nodes that a uuid, a Call-ID or a number names, with at most <paramref name="limit"/> in each list.</summary>
    public LiveRecords LiveRecords(string id, int limit)
    {
        List<FoundCall> calls = [.. _parts.Finder.All().DistinctBy(call => call.Uuid)];
        if (Guid.TryParseExact(id, "D", out var uuid) && Records(calls.Where(call => call.Uuid == uuid)) is [var exact])
            return new(exact, [], [], 0);
        var key = CallerNumber.Key(id);
        var fromCaller = calls.FindAll(call => CallerNumber.Key(call.From) == key);
        var withLeg = _parts.Calls.All.Where(call => call.Timeline.LegCallIds.Contains(id)).Select(call => call.Id).ToHashSet();
        return new(null, Records(calls.Where(call => call.CallId == id || withLeg.Contains(call.Uuid))), Records(fromCaller), fromCaller.Count);

        List<LiveRecord> Records(IEnumerable<FoundCall> found) =>
        [
            .. found.Take(limit).Select(call =>
                new LiveRecord(call.Uuid, call.Node is null ? Record(call.Uuid.ToString()) : null, call.Node) { Queue = call.RemoteQueue }),
        ];
    }

    /// <summary>Forgets the places that this node keeps for a number in case it rings again, and says how many.</summary>
    public int ForgetPlaces(string number)
    {
        var key = CallerNumber.Key(number);
        var count = _parts.Queues.All.Sum(queue => queue.KeptPlaces.Forget(identity => CallerNumber.Key($"sip:{identity}") == key));

        // The saved note may still hold a place that has expired.
        _parts.NodeState.PlacesChanged();
        _parts.NodeState.SaveNow();
        return count;
    }

    /// <summary>How many of this node's calls each queue has in each status.</summary>
    public Dictionary<(string Queue, CallStatus Status), int> Census() => _parts.Queues.All
        .SelectMany(queue => queue.Calls.Select(caller => caller.Status).Concat(queue.Listeners.Select(_ => CallStatus.Listening))
            .Select(status => (queue.Name, status)))
        .CountBy(key => key).ToDictionary();

    /// <summary>The mode of each supervisor who is on the line at this node.</summary>
    public IEnumerable<SupervisorMode> SupervisorModes() => _parts.Calls.All
        .SelectMany(call => CallSupervision.Of(call)?.Supervisors ?? []).Where(one => one.State != SupervisorState.Ringing).Select(one => one.Mode);

    public Result<int> Count(string queue) => In<int>(queue, found => found.Line.Waiting + (found.Others?.Waiting ?? 0));

    /// <inheritdoc cref="CallCommands.Head"/>
    public Result<LineHead> Head(string queue, string uri = "", IReadOnlyList<Guid>? unavailable = null) =>
        In(queue, found => Commands.Head(found, uri, unavailable ?? []));

    /// <inheritdoc cref="CallCommands.Retrieve(CallQueue, string, string?, Action{RetrieveResult}?)"/>
    public Result<CallView> Retrieve(string queue, string uri, string? callId = null, Action<RetrieveResult>? watcher = null) =>
        In(queue, found => Commands.Retrieve(found, uri, callId, watcher));

    /// <inheritdoc cref="CallCommands.Retrieve(CallQueue, string, Guid, Action{RetrieveResult}?)"/>
    public Result<CallView> Retrieve(string queue, string uri, Guid id, Action<RetrieveResult>? watcher = null) =>
        In(queue, found => Commands.Retrieve(found, uri, id, watcher));

    public Result<CallView> SetPriority(string queue, string callId, int priority) =>
        In(queue, found => Commands.SetPriority(found, callId, priority));

    /// <summary>Hangs up on one call, or for <c>*</c> on all that are in line or only listen, and says how many that was.</summary>
    /// <param name="queue">Null to look for the one call among all.</param>
    /// <param name="callId">A uuid or a Call-ID.</param>
    /// <param name="isLiteral">Whether <c>*</c> is a Call-ID like any other.</param>
    public Result<int> Drop(string? queue, string callId, bool isLiteral = false)
    {
        if (queue is null)
            return Commands.DropOne(null, callId);
        return In(queue, found => callId == "*" && !isLiteral ? CallCommands.DropWaiting(found) : Commands.DropOne(found, callId));
    }

    /// <inheritdoc cref="TalkCommandRunner.Run"/>
    public Result<CallView> RunOnTalk(string id, TalkRequester requester, TalkCommand command) => _parts.TalkCommands.Run(id, requester, command);

    /// <summary>Waits until the database has the call as a command has left it. Null for success, and for a call that is over.</summary>
    public async Task<Failure?> StoreAsync(Guid uuid, TimeSpan timeout)
    {
        if (_parts.Calls.Find(uuid) is not { } call || await _parts.Store.StoreAsync(call, timeout))
            return null;
        return new(ErrorCode.Failed, "The command has taken effect, but the database has not stored it, so a crash now would undo it.");
    }

    /// <inheritdoc cref="TalkFinder.Find"/>
    public Result<Call> FindTalk(string id, TalkRequester requester, bool needsTalk = true) => _parts.Talks.Find(id, requester, needsTalk);

    /// <inheritdoc cref="TalkFinder.FindElsewhere"/>
    public FoundCall? FindTalkElsewhere(string id, TalkRequester requester) => _parts.Talks.FindElsewhere(id, requester);

    /// <inheritdoc cref="CallCommands.DropAll"/>
    public int DropAll() => Commands.DropAll();

    /// <summary>Goes on with calls that another process saved, whatever the limit, and says how many. Each of the rest is ended.</summary>
    public int Restore(IEnumerable<StoredCall> calls, RestoreMode how) => _parts.Loader.Restore(calls, how);

    /// <summary>Gives every live call to the journal again, for a database that has lost its rows.</summary>
    public void SaveAll()
    {
        foreach (var call in _parts.Calls.All.ToList())
        {
            call.RunNext(() =>
            {
                if (call.Flow is QueueFlow flow)
                    _parts.Reporter.RowChanged(flow.Caller);
            });
        }
    }

    /// <inheritdoc cref="Shutdown.Suspend"/>
    public Task Suspend()
    {
        _parts.Lamps.SaveNow();
        return _parts.Shutdown.Suspend();
    }

    /// <inheritdoc cref="Shutdown.DropUnsaved"/>
    public (int Count, Task Closed) DropUnsaved(Func<TimeSpan> readLag) => _parts.Shutdown.DropUnsaved(readLag);

    /// <inheritdoc cref="Shutdown.Close"/>
    public Task CloseAsync() => _parts.Shutdown.Close();

    /// <summary>What a queue's calls depend on. The count rises when the queue takes over the calls of a removed queue.</summary>
    private static (QueueDefinition Definition, bool IsClosed, bool IsRemoved, int Calls) StateOf(CallQueue queue) =>
        (queue.Definition, queue.Setup.IsClosed, queue.IsRemoved, queue.Calls.Count);

    private void TellCallersOf(CallQueue changed)
    {
        foreach (var caller in changed.Listed.ToList())
        {
            caller.Call.RunNext(() =>
            {
                _parts.Reporter.RowChanged(caller);
                QueueFlow.Of(caller).Reconsider();
            });
        }

        foreach (var listener in changed.Listeners.ToList())
            listener.Reassign(changed);
    }

    private Result<T> In<T>(string name, Func<CallQueue, Result<T>> operation) =>
        _parts.Queues.Named(name) is { } queue ? operation(queue) : new Failure(ErrorCode.NoSuchQueue, $"There is no queue {name}");
}
