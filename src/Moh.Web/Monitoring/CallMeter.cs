using Moh.CallCentre;
using Moh.CallCentre.Events;
using Moh.CallCentre.Outgoing;
using Moh.CallCentre.Trunks;
using Moh.CallCentre.Views;
using Moh.Calls.Supervision;
using Moh.Core.CallRecords;
using Moh.Queues.Records;
using Moh.Sip;
using Moh.Sip.Bindings;

namespace Moh.Web.Monitoring;

/// <summary>What the signalling loop knew at one moment.</summary>
internal sealed record CallReading(
    IReadOnlyList<(string Name, QueueView View, QueueTotals Totals)> Queues,
    IReadOnlyDictionary<(string Queue, CallStatus Status), int> Calls,
    IReadOnlyList<OperatorView> Operators,
    IReadOnlyDictionary<(string Method, int Status), long> Replies,
    (int Callers, int Limit) Load,
    (int Dialogs, int Transactions, int Timers) Held)
{
    public required IReadOnlySet<string> Unstaffed { get; init; }

    public required IReadOnlyDictionary<WarningKind, long> Warnings { get; init; }

    public required IReadOnlyDictionary<FlowState, int> Phones { get; init; }

    public required long AutoPauses { get; init; }

    public required long Voicemails { get; init; }

    public IReadOnlyList<SupervisorMode> Supervisors { get; init; } = [];

    public required OutgoingCounts Outgoing { get; init; }

    public IReadOnlyList<TrunkView> Trunks { get; init; } = [];
}

/// <summary>Adds up the calls that end, for as long as their queue exists. Used only on the signalling loop.</summary>
internal sealed class CallMeter
{
    private readonly CallControl _callControl;
    private readonly SipStack _sip;
    private readonly Dictionary<WarningKind, long> _warnings = [];
    private Dictionary<string, QueueTotals> _totals = [];
    private long _autoPauses;
    private long _voicemails;

    public CallMeter(CallControl callControl, SipStack sip)
    {
        _callControl = callControl;
        _sip = sip;
        callControl.Events.Happened += Count;
        callControl.Events.VoicemailLeft += _ => _voicemails++;
        callControl.Events.StaffingChanged += happened =>
        {
            if (happened.Kind == StaffingEventKind.OperatorAutoPaused)
                _autoPauses++;
        };
    }

    public CallReading Read() => new(
        CurrentQueues(), _callControl.Census(), _callControl.Operators(), _sip.TransportLayer.Replies.Copy(), _callControl.Load,
        (_sip.Dialogs.Count, _sip.Transactions.Count, _sip.Loop.Timers.Count))
    {
        Unstaffed = _callControl.UnstaffedQueues(),
        Warnings = new Dictionary<WarningKind, long>(_warnings),
        Phones = _sip.Bindings.OwnUsers.SelectMany(_sip.Bindings.OwnOf).CountBy(binding => binding.State).ToDictionary(),
        AutoPauses = _autoPauses,
        Voicemails = _voicemails,
        Supervisors = [.. _callControl.SupervisorModes()],
        Outgoing = _callControl.OutgoingCounts,
        Trunks = _callControl.Trunks(),
    };

    private void Count(CallEvent happened)
    {
        switch (happened)
        {
            case { Kind: CallEventKind.Ended, Row: { } row }:
                Update(row.Queue, totals => totals.With(row));
                break;
            case { Kind: CallEventKind.Failed, Row: { } row }:
                Update(row.Queue, totals => totals with { Failed = totals.Failed + 1 });
                break;
            case { Kind: CallEventKind.Warning, Warning: { } warning }:
                _warnings[warning.Kind] = _warnings.GetValueOrDefault(warning.Kind) + 1;
                break;
        }
    }

    private void Update(string queue, Func<QueueTotals, QueueTotals> change)
    {
        // Without this, a server that nobody scrapes would keep the totals of every queue that it ever had.
        if (!_totals.ContainsKey(queue))
            CurrentQueues();
        if (_totals.TryGetValue(queue, out var totals))
            _totals[queue] = change(totals);
    }

    /// <summary>Also forgets the totals of queues that have gone.</summary>
    private List<(string Name, QueueView View, QueueTotals Totals)> CurrentQueues()
    {
        var views = _callControl.OwnQueues().DistinctBy(view => view.Definition.Name).ToDictionary(view => view.Definition.Name);
        _totals = views.Keys.ToDictionary(name => name, name => _totals.GetValueOrDefault(name, QueueTotals.Empty));
        return [.. views.Select(queue => (queue.Key, queue.Value, _totals[queue.Key]))];
    }
}
