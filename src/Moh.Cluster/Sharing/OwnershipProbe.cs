using Moh.CallCentre.Flows;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Reporting;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Queues.Records;
using Moh.Sip;
using Moh.Sip.Dialogs;
using Moh.Sip.Digest;
using Moh.Sip.Sessions;

namespace Moh.Cluster.Sharing;

/// <summary>Finds out from the phones which of an isolated node's callers another node has adopted, and lets those calls go.</summary>
internal sealed class OwnershipProbe
{
    /// <summary>How often each caller is asked, where the rate limit allows.</summary>
    public static readonly TimeSpan Round = TimeSpan.FromSeconds(3);

    private const int ProbesPerTick = 50;
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(100);

    /// <summary>The time that an adopted phone needs to send its audio to the new node.</summary>
    private static readonly TimeSpan SwitchTime = TimeSpan.FromSeconds(0.5);

    /// <summary>The time in which the packet filter lets through at least one packet of a phone that still sends here.</summary>
    private static readonly TimeSpan ListenTime = TimeSpan.FromSeconds(2);

    /// <summary>Longer than the default lease, during which a node is cut off without knowing it.</summary>
    private static readonly TimeSpan UnnoticedOutage = TimeSpan.FromSeconds(10);

    private readonly SipStack _sip;
    private readonly QueueDirectory _queues;
    private readonly TargetResolver _targets;
    private readonly OperatorPool _operators;
    private readonly ICallJournal _journal;
    private readonly DigestLogin? _login;
    private readonly DateTimeOffset _isolatedAt;
    private readonly LoopTimer _timer;
    private readonly Queue<QueueCaller> _due = [];

    /// <summary>The legs that are being asked, each with what is to run if it is still ours.</summary>
    private readonly Dictionary<Leg, Action?> _asked = [];
    private readonly HashSet<Leg> _doubted = [];

    /// <summary>The legs that have denied the call and yet went on sending audio here. Their next denial stops no dispatch.</summary>
    private readonly HashSet<Leg> _cleared = [];
    private TimeSpan _nextRound;

    public OwnershipProbe(
        SipStack sip, QueueDirectory queues, TargetResolver targets, OperatorPool operators, ICallJournal journal, DigestLogin? login)
    {
        _sip = sip;
        _queues = queues;
        _targets = targets;
        _operators = operators;
        _journal = journal;
        _login = login;
        _isolatedAt = Clock.Now;
        _timer = sip.Loop.NewTimer(ProbeSome);
        _timer.Set(TimeSpan.Zero);
    }

    private LoopClock Clock => _sip.Loop.Clock;

    /// <summary>The phone has said that the call is not ours, and that is being made sure of.</summary>
    public bool Doubts(QueueCaller caller) => caller.Call.CallerLeg is { } leg && _doubted.Contains(leg);

    /// <summary>Runs <paramref name="ours"/> if the caller is still ours, and otherwise lets the call go.</summary>
    public void Check(QueueCaller caller, Action? ours = null)
    {
        var leg = caller.Call.CallerLeg!;
        var isAsked = _asked.TryGetValue(leg, out var others);
        _asked[leg] = others + ours;
        if (isAsked)
            return;
        leg.Verify(stillOurs =>
        {
            if (stillOurs)
                Keep(leg);
            else
                Doubt(caller, leg);
        });
    }

    /// <summary>
    /// An operator, a colleague or a supervisor who answered after this node was cut off is in no saved row, so the adopting node cannot reach
    /// that phone. It is hung up on, unless it shows that it has been taken over after all.
    /// </summary>
    public void LetGo(QueueCaller caller)
    {
        var call = caller.Call;
        var lastSave = _isolatedAt - UnnoticedOutage;
        var supervisors = call.Legs.Where(leg => leg.Role == LegRole.Supervisor);
        foreach (var leg in new[] { call.Step?.OperatorLeg, call.Talk?.Colleague }.OfType<Leg>().Concat(supervisors))
        {
            var isSaved = caller.Cdr.AnsweredAt < lastSave && Clock.WallAt(leg.ConfirmedAt) < lastSave;
            if (!isSaved)
                HangUpUnlessAdopted(leg.Session);
        }

        call.Run(call.Flow.Release);
    }

    public void Stop() => _timer.Cancel();

    private void HangUpUnlessAdopted(InviteSession unsaved)
    {
        // A dialog that has been released sends nothing, so this is a copy.
        if (unsaved.IsEnded || Dialog.Restore(_sip, unsaved.Dialog.Save(), _login) is not { } dialog)
            return;
        _sip.Loop.NewTimer(() => dialog.Send(DialogCheck.MethodFor(unsaved), null, response =>
        {
            if (DialogCheck.Read(response) == DialogCheckResult.Alive)
                dialog.Send("BYE", null, _ => { });
        })).Set(Round);
    }

    private void Keep(Leg leg)
    {
        if (_doubted.Remove(leg))
            _operators.RequestDispatch();
        if (_asked.Remove(leg, out var ours))
            ours?.Invoke();
    }

    // Some phones answer 500 to a request that they merely dislike. A phone that has been adopted also sends its audio elsewhere.
    private void Doubt(QueueCaller caller, Leg leg)
    {
        if (!_cleared.Contains(leg))
            _doubted.Add(leg);
        After(SwitchTime, () =>
        {
            var heard = leg.Media.Heard;
            After(ListenTime, () =>
            {
                if (leg.Media.Heard == heard)
                {
                    Lose(caller);
                    return;
                }

                _cleared.Add(leg);
                Keep(leg);
            });
        });

        void After(TimeSpan time, Action work) => leg.Session.NewTimer(() =>
        {
            if (!leg.IsEnded)
                work();
        }).Set(time);
    }

    // A phone that has merely gone answers as an adopted one does. The journal drops this record if the call turns out to be another node's.
    private void Lose(QueueCaller caller)
    {
        var call = caller.Call;
        if (call.IsEnded)
            return;
        var outcome = TransferRunner.OutcomeOf(call, Outcome.Vanished);
        if (outcome == Outcome.TransferredUnconfirmed)
            caller.Cdr.Answered(_targets.NameAt(caller, call.Step!.Target!), Clock.Now);
        call.Timeline.EndedBy(EndedBy.Moh, "the phone no longer knew the call, while this node was cut off from the database");
        LetGo(caller);
        _journal.Ended(CallDetails.Ended(caller, outcome));
    }

    private void ProbeSome()
    {
        if (_due.Count == 0)
            BeginRound();
        for (var sent = 0; sent < ProbesPerTick && _due.TryDequeue(out var caller); sent++)
        {
            if (caller.Call is { IsEnded: false, CallerLeg.Session.IsConfirmed: true })
                Check(caller);
        }

        var untilNextRound = _nextRound - Clock.Elapsed;
        _timer.Set(_due.Count > 0 || untilNextRound < Tick ? Tick : untilNextRound);
    }

    private void BeginRound()
    {
        _nextRound = Clock.Elapsed + Round;
        _doubted.RemoveWhere(leg => leg.IsEnded);
        _cleared.RemoveWhere(leg => leg.IsEnded);
        foreach (var ended in _asked.Keys.Where(leg => leg.IsEnded).ToList())
            _asked.Remove(ended);
        foreach (var caller in _queues.All.SelectMany(queue => queue.Calls).OrderBy(caller => caller.Place.Rank))
            _due.Enqueue(caller);
    }
}
