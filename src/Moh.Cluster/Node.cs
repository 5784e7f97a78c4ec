using Moh.CallCentre;
using Moh.CallCentre.Commands;
using Moh.Cluster.Sharing;
using Moh.Cluster.Store;
using Moh.Core;
using Moh.Queues.Archive;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Storage;
using Moh.Storage.Calls;
using Moh.Storage.Journal;

namespace Moh.Cluster;

/// <summary>This server as a member of a cluster. It connects the call control to the other nodes, and routes their notices.</summary>
public sealed class Node : ICluster, IArchivePeers, IDisposable
{
    private static readonly TimeSpan ListenRetryDelay = TimeSpan.FromMilliseconds(500);
    private static readonly TimeSpan EditLockTimeout = TimeSpan.FromSeconds(5);
    private static readonly TimeSpan PruningLockTimeout = TimeSpan.FromHours(1);

    private readonly IClusterStore _store;
    private readonly Lease _lease;
    private readonly LeaseClock _leaseClock;
    private readonly TimeProvider _time;
    private readonly ClusterLog _log;
    private readonly SignallingLoop _loop;
    private readonly CallControl _callControl;
    private readonly ClusterView _peers;
    private readonly LoopTimer _lapse;
    private readonly Mirror _mirror;
    private readonly Claims _claims;
    private readonly NodeRpcClient _rpcClient;
    private readonly NodeRequestHandler _requestHandler;
    private readonly Failover _failover;
    private readonly BackgroundLoop _announcing;
    private readonly BackgroundLoop _reloading;
    private readonly CancellationToken _stop;
    private Task _running = Task.CompletedTask;

    /// <summary>Create it before the signalling loop starts.</summary>
    public Node(Membership member, SignallingLoop loop, CallControl callControl, IJournalEvents journal, CancellationToken stop)
    {
        _store = member.Store;
        _lease = member.Lease;
        _leaseClock = member.LeaseClock;
        _time = member.Time;
        _log = member.Log;
        _loop = loop;
        _callControl = callControl;
        _stop = stop;
        _announcing = new BackgroundLoop(_time, _log.FailuresOf("Announcing a change", stop)) { FirstDelay = TimeSpan.Zero };
        _reloading = new BackgroundLoop(_time, _log.FailuresOf("Loading another node's change", stop)) { FirstDelay = TimeSpan.Zero };
        _peers = callControl.JoinCluster(parts => new ClusterView(parts, this));
        callControl.HoldRegistrations(false);
        _lapse = loop.NewTimer(UpdateIsolation);
        _mirror = new Mirror(_store, _leaseClock, loop, callControl, _peers, _time, _log, stop);
        _claims = new Claims(_store.Claims, _leaseClock, () => _mirror.IsCurrent && _leaseClock.IsInContact, _lease.Interval, _time, _log, stop);
        _rpcClient = new NodeRpcClient(_store.Requests, _leaseClock, _time, member.Random, _log, stop);
        _requestHandler = new NodeRequestHandler(
            _store.Requests, loop, callControl, _peers, () => _mirror.IsCurrent, number => ForgetZrtpPeers(number), _time, _log, stop);
        _failover = new Failover(_store, _lease, _leaseClock, _mirror, ReadLoadAsync, _time, _log, stop);
        Control = new Forwarding(loop, callControl, _peers, _rpcClient, () => _mirror.IsCurrent, _time);
        journal.Disowned += _mirror.CallsChanged;
        journal.PresenceWritten += _announcing.Signal;
    }

    public string Name => _store.Node;

    string ICluster.Node => Name;

    public ICallControl Control { get; }

    /// <summary>Forgets a caller's ZRTP peers when another node asks for that, and says how many.</summary>
    public Func<string, int> ForgetZrtpPeers { get; init; } = _ => 0;

    /// <summary>Answers the other nodes' requests about recordings.</summary>
    public Func<ArchiveRequest, Task<ArchiveReply>>? Archive { get => _requestHandler.Archive; init => _requestHandler.Archive = value; }

    IReadOnlyList<string> IArchivePeers.LiveNodes => [.. _lease.Others.Where(node => node.IsLive).Select(node => node.Name)];

    public bool IsIsolated => !_mirror.IsCurrent;

    /// <summary>As of the last renewal of the lease, so it never waits.</summary>
    public NodeReply[] Nodes => [.. _lease.Nodes.Select(node => NodeReply.Of(node, node.Name == Name, IsIsolated))];

    /// <summary>Call it once this node's own calls are restored. It returns when it has read the other nodes' calls, or failed to.</summary>
    /// <param name="reload">Reads the queues and the operators.</param>
    public async Task StartAsync(Func<Task> reload)
    {
        _mirror.Refreshed += UpdateIsolation;
        await _mirror.RefreshAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing | ConfigureAwaitOptions.ContinueOnCapturedContext);
        _loop.Post(UpdateIsolation);
        _lease.Renewed += Renewed;
        _lease.Report = ReadLoadAsync;
        _lease.RenewNow();
        var listening = new BackgroundLoop(_time, ListeningFailed) { FirstDelay = TimeSpan.Zero, Interval = ListenRetryDelay };
        _ = Task.WhenAll(
            listening.RunAsync(() => _store.ListenAsync(Listening, Heard, _stop), _stop),
            _claims.RunAsync(),
            _requestHandler.RunAsync(),
            _announcing.RunAsync(_store.AnnounceDefinitionsAsync, _stop));
        _running = Task.WhenAll(_mirror.RunAsync(), _failover.RunAsync(), _reloading.RunAsync(reload, _stop));
    }

    /// <summary>After the stop, waits for an adoption that is under way.</summary>
    public Task StoppedAsync() => Task.WhenAny(_running, Task.Delay(StoreTimeouts.Normal, _time));

    /// <summary>Runs a change to queues or operators while no other node makes node.</summary>
    public async Task EditAsync(Func<Task> edit)
    {
        await _store.RunExclusiveAsync("moh edits", wait: true, EditLockTimeout, edit);
        _announcing.Signal();
    }

    /// <summary>Prunes, unless another node is pruning.</summary>
    public Task PruneAsync(Func<Task> prune) => _store.RunExclusiveAsync("moh pruning", wait: false, PruningLockTimeout, prune);

    /// <summary>Has every other node forget a caller's kept places and ZRTP peers, which each node holds in its own memory.</summary>
    public async Task<ForgottenElsewhere> ForgetCallerAsync(string number)
    {
        var request = new NodeRequest(NodeRequestKind.ForgetCaller) { Number = number };
        var answers = await Task.WhenAll(
            _lease.Others.Select(async other => (other.Name, (await _rpcClient.SendAsync(other.Name, request))?.Response)));
        return new(
            answers.Sum(answer => answer.Response?.Count ?? 0),
            answers.Sum(answer => answer.Response?.Peers ?? 0),
            [.. answers.Where(answer => answer.Response is not { Failure: null }).Select(answer => answer.Name)]);
    }

    public void Report(OperatorReport report) => _claims.Report(report);

    public Task<bool> ClaimAsync(OperatorReport report) => _claims.ClaimAsync(report);

    public async Task<StoredCall?> FetchAsync(Guid id, string node)
    {
        // The caller is the signalling loop, which must not run the database driver.
        await Task.Yield();
        var delivery = await _rpcClient.SendAsync(node, new NodeRequest(NodeRequestKind.Yield) { Id = id });
        if (delivery is not { Response.Failure: null })
            return null;

        var fetched = await _mirror.TakeAsync(() => _store.Calls.FetchAsync(id, node, delivery.Request.ExpiresAt), restore: false);
        return fetched.FirstOrDefault();
    }

    async Task<bool> ICluster.TellAsync(string node, PhoneNews news)
    {
        await Task.Yield();
        var delivery = await _rpcClient.SendAsync(node, new NodeRequest(NodeRequestKind.Phones) { Phones = news });
        return delivery is { Response: { Failure: null } };
    }

    async Task<ArchiveReply?> IArchivePeers.AskAsync(string node, ArchiveRequest request)
    {
        var delivery = await _rpcClient.SendAsync(node, new NodeRequest(NodeRequestKind.Archive) { Archive = request });
        if (delivery?.Response is not { } response || delivery.IsUnanswered)
            return null;

        // A node of a release without recordings refuses the request.
        return response.Archive ?? new(response.Failure?.Message);
    }

    public void Dispose()
    {
        _lease.Renewed -= Renewed;
        _lease.Report = null;
        _mirror.Dispose();
    }

    private async Task<NodeReport> ReadLoadAsync() => await _loop.InvokeAsync(() =>
    {
        var (callers, limit) = _callControl.Load;
        var isDraining = _stop.IsCancellationRequested || _callControl.IsDraining;
        return new NodeReport(isDraining ? NodeState.Draining : NodeState.Up, callers, limit);
    });

    private void Renewed()
    {
        _loop.Post(UpdateIsolation);
        _mirror.Signal();
        _failover.Signal();
    }

    // The lapse timer is one of the loop's own. After a pause of the process, it fires before every timer that fell due after the lease ended.
    private void UpdateIsolation()
    {
        var isIsolated = IsIsolated;
        if (isIsolated && !_peers.IsIsolated)
            _log.Isolated();
        else if (!isIsolated && _peers.IsIsolated)
            _log.Rejoined();

        if (!isIsolated)
        {
            var live = _lease.Others.Where(node => node.IsLive).Select(node => node.Name).ToList();
            if (!_peers.Live.SetEquals(live))
                _peers.SetLive(live);
            _callControl.HoldRegistrations(RegisteringNode.Is(Name, _callControl.IsDraining || _stop.IsCancellationRequested, _lease.Others));
            _lapse.Set(_leaseClock.Remaining + TimeSpan.FromMilliseconds(1));
        }

        _peers.SetIsolated(isIsolated);
        if (!isIsolated)
        {
            var starts = _lease.Others.Where(node => node.IsLive).ToDictionary(node => node.Name, node => node.StartedAt);
            _peers.Phones.SetLive(starts, adopts: _peers.IsFirstNode);
        }
    }

    private void ListeningFailed(Exception error, bool isRepeat)
    {
        const string Work = "Listening to the other nodes";
        if (error is StorageException or OperationCanceledException)
            _log.Postponed(Work, error.Message);
        else
            _log.Bug(Work, error);
    }

    private void Listening()
    {
        _mirror.RequestFullRead();
        _requestHandler.Signal();
    }

    private void Heard(string channel, string payload)
    {
        switch (channel)
        {
            case Notices.Calls:
                var (writer, ids) = CallNotices.Parse(payload);
                if (writer != Name)
                    _mirror.CallsChanged(ids);
                break;
            case Notices.Claims when payload != Name:
                _mirror.ClaimsChanged();
                break;
            case Notices.Definitions when payload != Name:
                _reloading.Signal();
                break;
            case Notices.Nodes when payload != Name:
                _lease.RenewNow();
                break;
            case Notices.Requests when payload == Name:
                _requestHandler.Signal();
                break;
            case Notices.Replies:
                _rpcClient.ReplyStored(payload);
                break;
        }
    }
}
