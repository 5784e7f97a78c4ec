using Moh.Audio.Codecs;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.SavedState;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Media.Streams;
using Moh.Queues.Records;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;
using Moh.Sip.Transactions;
using Moh.Sip.Transfers;

namespace Moh.CallCentre.Flows;

/// <summary>
/// One call's part in an attended transfer, in which a caller hands the place or the talk to somebody else. The successor is a call of its
/// own, right behind the old call. The old call is hung up on only once the successor has audio.
/// </summary>
public sealed class CallerReplacement(
    QueueFlow flow, FlowFactory flows, CallRegistry calls, TransferRunner transfers, CallerRefers refers, TranscodingLimit transcoding)
{
    /// <summary>Each REFER makes Moh dial, so one caller may send only so many.</summary>
    private const int MaxRefers = 5;

    private QueueFlow? _successor;
    private CallerRefer? _refer;
    private int _referCount;

    /// <summary>The call that is hung up on once this one has audio.</summary>
    public SavedPredecessor? Predecessor { get; private set; }

    /// <summary>The CSeq of the caller's REFER that is being carried out.</summary>
    public uint? ReferId => _refer is { IsOver: false } ? _refer.Id : null;

    /// <summary>Somebody is being called, or has been answered, to take this call's place.</summary>
    public bool IsUnderWay => ReferId is not null || HasSuccessor;

    /// <summary>What a successor may speak: the queue's codecs, and of those the ones that can be relayed to the operator.</summary>
    public IReadOnlyList<Codec> Codecs
    {
        get
        {
            var playable = Caller.Queue.Setup.Music?.Codecs ?? Caller.Menu?.Setup.Codecs ?? Relaying.Transcoded;
            if (flow.Call.Step?.OperatorLeg?.Route is not { } route)
                return playable;
            var relayed = playable.Intersect(transcoding.PartnersOf(flow.Call, route.Codec)).ToList();
            return relayed.Count > 0 ? relayed : playable;
        }
    }

    /// <summary>False for a caller whom a rule is sending away, whose successor meets the queue's rules like any newcomer.</summary>
    public bool HasPlace => Caller.IsInLine ? Caller.Cdr.Verdict is null : Caller.IsTalking && !Caller.Cdr.WasTurnedAway;

    private QueueCaller Caller => flow.Caller;

    private bool HasSuccessor => _successor is { Call.IsEnded: false };

    /// <summary>Makes the call that will take this one's place.</summary>
    public void Admit(Leg leg, CallOrigin origin)
    {
        var isReturning = Caller.IsInLine || HasPlace;
        var successor = flows.NewQueueFlow(leg.CallId, origin, Caller.Queue, Caller.Place.Rank);
        _successor = successor;
        successor.Call.Run(() =>
        {
            successor.Replacement.Predecessor = new(flow.Call.Id, SavedRank.Of(Caller.Place.Rank));
            successor.Caller.Profile.Required.Replace(Caller.Profile.Skills);
            successor.Call.AddLeg(leg, LegRole.Caller);
            successor.InheritRecording(CallRecording.Of(flow.Call)?.Save());
            if (Caller.Menu is null)
                successor.EnterQueue(Caller.Queue, isReturning);
            else
                FollowIntoMenu(successor);
            if (leg.IsStarted)
                successor.Call.RunNext(successor.Replacement.SuccessorStarted);
        });
    }

    /// <summary>This call has audio. If it came to replace another call, that call is hung up on.</summary>
    public void SuccessorStarted()
    {
        if (Predecessor is not { } predecessor)
            return;
        Predecessor = null;
        var old = calls.Find(predecessor.Id)?.Flow as QueueFlow;
        if (old is not null)
            flow.InheritRecording(CallRecording.Of(old.Call)?.Save());

        // After a restart the two calls' streams may be on different threads, so the operator is not kept, and is rung again.
        BridgeStep? talk = null;
        var mayKeepOperator = old?.Replacement._successor == flow && (flow.Call.Step is QueueStep || Caller.Menu is not null);
        if (mayKeepOperator && old!.Call.Step is BridgeStep bridge && bridge.TryKeepOperator())
            talk = transfers.BridgeAgain(Caller, bridge.OperatorLeg, bridge.Callee.Uri, bridge.Callee.Name, mayWhisper: !bridge.HasTalkBegun);
        old?.Call.Run(() => old.Finish(Outcome.Replaced));
        Caller.Queue.Line.Move(Caller.Place, old?.Caller.Place.Rank ?? predecessor.Rank.ToRank());
        if (talk is null)
            return;
        Caller.Cdr.Resume(flow.Call.Clock.Now);
        flow.Begin(talk);
    }

    /// <summary>
    /// The phone that made this call is also the operator of <paramref name="customer"/>, and has joined the two calls. The customer enters
    /// this call's queue, at this call's place or at the customer's own first arrival if that is earlier.
    /// </summary>
    public void YieldTo(QueueFlow customer)
    {
        var hasPlace = HasPlace;
        flow.Call.Run(() => flow.Finish(Outcome.Replaced));
        customer.Call.Run(() =>
        {
            var other = customer.Caller;
            if (Caller.Place.Rank.CompareTo(other.Place.Rank) < 0)
                other.Queue.Line.Move(other.Place, Caller.Place.Rank);
            other.Visited.Clear();
            other.Profile.Required.Replace(Caller.Profile.Skills);
            if (Caller.Menu is { } menu)
                customer.EnterMenu(menu.Setup);
            else
                customer.EnterQueue(Caller.Queue, isReturning: hasPlace);
        });
    }

    /// <summary>Answers a REFER from the caller.</summary>
    public void Referred(ServerTransaction transaction)
    {
        var request = transaction.Request;
        if (IsUnderWay)
        {
            transaction.Respond(request.Response(491).Because("The call is being replaced already"));
        }
        else if (_referCount == MaxRefers)
        {
            transaction.Respond(request.Response(403).Because($"A caller may try {MaxRefers} transfers"));
        }
        else if (refers.Accept(flow, transaction) is { } accepted)
        {
            _referCount++;
            _refer = accepted;
            accepted.Start();
        }
    }

    /// <summary>A caller who hangs up when the successor has been answered has been replaced.</summary>
    public void CallerEnded(SessionEnd reason)
    {
        if (reason == SessionEnd.Bye && HasSuccessor)
            flow.Finish(Outcome.Replaced);
    }

    /// <summary>Whether the call goes on without its caller, until the target of the caller's REFER answers.</summary>
    public bool OutlivesCaller(SessionEnd reason) => reason == SessionEnd.Bye && IsUnderWay;

    /// <summary>A REFER of the caller's that another process was carrying out has failed.</summary>
    public void Restore(QueuedCall saved)
    {
        Predecessor = saved.Replaces;
        if (saved.CallerReferId is { } id)
            new ReferProgress(flow.Call.CallerLeg!.Session, id).Report(new SipResponse(CallerRefer.Interrupted));
    }

    public void Suspend() => _refer?.Fail(new SipResponse(CallerRefer.Interrupted));

    public void Stop() => _refer?.Stop();

    /// <summary>The successor begins this call's menu, with its language and all that is not secret of what has been typed.</summary>
    private void FollowIntoMenu(QueueFlow successor)
    {
        var next = successor.Caller;
        next.MoveTo(Caller.Queue);
        next.LastLine = Caller.LastLine;
        next.Cdr.Verdict = Caller.Cdr.Verdict;
        next.Profile.ChosenLanguage = Caller.Profile.ChosenLanguage;
        next.EnsureInput().Restore(new SavedInput(Caller.Input!.Variables));
        successor.EnterMenu(Caller.Menu!.Setup);
    }
}
