using System.Net;
using Moh.Calls.Events;
using Moh.Calls.Legs;
using Moh.Calls.Lookups;
using Moh.Calls.Operations;
using Moh.Calls.Resume;
using Moh.Calls.Routing;
using Moh.Calls.Rules;
using Moh.Calls.Transfers;
using Moh.Media.Streams;
using Moh.Queues.Lines;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;

namespace Moh.Calls;

/// <summary>One caller, from the INVITE to the row in the history: joins a leg, a place in line and what is being done with them.</summary>
internal sealed class Call : ILegOwner
{
    private IActivity? _activity;
    private Stay? _stay;
    private Action<RetrieveResult>? _watcher;

    public Call(
        Exchange exchange, string callId, Party caller, Invitation invitation, CallQueue queue, Rank rank, Guid? id = null, Tally? tally = null)
    {
        (Exchange, CallId, Caller, Invitation, Queue) = (exchange, callId, caller, invitation, queue);
        (Place, Tally, Profile) = (new Place<Call>(this, rank), tally ?? new Tally(exchange.Now), new CallerProfile(this));
        (Id, Resumable) = (id ?? Guid.CreateVersion7(), new ResumableCall(this));
        Keeping = new Keeping(exchange, Resumable);
    }

    public Exchange Exchange { get; }

    public Guid Id { get; }

    public ResumableCall Resumable { get; }

    public Keeping Keeping { get; }

    public string CallId { get; }

    public Party Caller { get; }

    public Invitation Invitation { get; }

    public CallerProfile Profile { get; }

    public CallQueue Queue { get; private set; }

    public QueueSettings Settings => Queue.Settings;

    public Place<Call> Place { get; }

    public Tally Tally { get; }

    public Targets Targets => field ??= new(this);

    /// <summary>The caller's latest leg, which has ended while a callback is owed.</summary>
    public Leg Leg { get; private set; } = null!;

    public IPAddress MediaAddress => Leg.Media.Local;

    public Callback? Callback { get; set; }

    public int Priority => Place.Rank.Priority;

    /// <summary>The queues that rules have led the caller through, to which no rule may lead again.</summary>
    public HashSet<CallQueue> Visited { get; } = [];

    /// <summary>The last queue that gave the caller a place.</summary>
    public CallQueue? LastLine { get; private set; }

    public Stay? Stay => _stay;

    public IActivity? Activity => _activity;

    public string? Target => _activity?.Target;

    public Leg? OperatorLeg => _activity?.OperatorLeg;

    public bool IsInLine => Queue.Line.Holds(Place);

    /// <summary>Whether the caller is only waiting, perhaps while a phone rings.</summary>
    public bool IsInterruptible => _activity?.IsInterruptible != false;

    public bool IsFinished { get; private set; }

    public void Attach(Leg leg)
    {
        Leg?.Dismiss();
        (Leg, leg.Owner, leg.Changed) = (leg, this, Keeping.Touch);
        Keeping.Touch();
    }

    /// <summary>Whether moving there would bring clear audio into a queue that requires encryption.</summary>
    public bool IsTooClearFor(CallQueue queue) => queue != Queue && queue.RequiresEncryption && !Leg.Session.IsEnded && Leg.Media.Security.IsClear;

    /// <summary>Comes to a queue's door, and goes in unless a rule turns the caller away.</summary>
    public void Approach(CallQueue queue, bool returning = false)
    {
        StopActivity();
        Leave();
        (Queue, Tally.Verdict) = (queue, null);
        Queue.Calls.Add(this);
        Visited.Add(queue);
        if (queue.RequiresEncryption && !Leg.Media.Security.IsClear)
            Leg.Media.Security.Require();
        Exchange.Log.Entered(this);
        var rule = returning ? null : Door.RuleFor(queue);
        var notice = rule?.Action is { Kind: ActionKind.Stay } action ? action.Prompt : null;
        if (rule?.KeepsPlace != false)
        {
            Queue.Line.Enter(Place);
            (_stay, LastLine) = (new Stay(this, notice), queue);
            Mark(CallStatus.Entering);
        }

        if (rule is not null && notice is null)
            Begin(new Diversion(this, rule));
        else if (Leg.IsStarted)
            Wait();
    }

    /// <summary>Takes up what another process left: a place in line, where there is a <paramref name="stay"/>.</summary>
    public void Rejoin(Stay? stay, CallQueue? lastLine)
    {
        (_stay, LastLine) = (stay, lastLine);
        Queue.Calls.Add(this);
        if (stay is not null)
            Queue.Line.Enter(Place);
    }

    public void Started()
    {
        if (_activity is null)
            Wait();
    }

    public void Secured() => _stay?.Announcer.Review();

    public void Routed(StreamRoute route)
    {
        Exchange.Log.Routed(this, route);
        Save();
    }

    public void Notified(SipResponse? progress, bool terminated) =>
        (Resumable.Inherited ?? ReferTransfer.Unknown(this)).Notified(progress, terminated);

    public void Pressed(char key)
    {
        Exchange.Log.Pressed(this, key);
        _activity?.Pressed(key);
        _stay?.Pressed(key);
    }

    /// <summary>Takes the caller out of the running, but not out of line. <paramref name="watcher"/> hears how it went.</summary>
    public void Begin(IActivity activity, Action<RetrieveResult>? watcher = null)
    {
        StopActivity();
        (_activity, _watcher) = (activity, watcher ?? _watcher);
        _stay?.Pause();
        Keeping.Touch();
        if (IsInLine && Place.Status != CallStatus.Leaving)
            Mark(CallStatus.Leaving);
        activity.Start();
    }

    /// <summary>Passes on to <paramref name="next"/> without stopping the activity that prepared it.</summary>
    public void Continue(IActivity next)
    {
        Keeping.Touch();
        (_activity = next).Start();
    }

    /// <summary>The activity is over and the caller waits on, in the old place. One who never had a place is hung up on.</summary>
    public void Return(string? failure, TimeSpan rest = default)
    {
        StopActivity();
        if (failure is not null)
            Exchange.Log.Returned(this, Tally.LastFailure = failure);
        if (IsInLine)
        {
            Tally.Verdict = null;
            Wait(rest);
        }
        else if (LastLine is not null && !Leg.Session.IsEnded)
        {
            Visited.Remove(Queue);
            Approach(Exchange.Queues.Shelter(LastLine.Setup), returning: true);
        }
        else
        {
            Finish(Outcome.Failed);
        }

        Tell(new(Connected: false, Outcome: null, failure));
    }

    /// <summary>The caller and an operator are talking through us.</summary>
    public void Connected(string name)
    {
        Served(name);
        LeaveLine();
        (Place.Status, Tally.LastFailure) = (CallStatus.Talking, null);
        Exchange.Log.Marked(this);
        Tell(new(Connected: true, Callback is null ? Outcome.Bridged : Outcome.CalledBack, null));
    }

    public void SetPriority(int priority)
    {
        Queue.Line.Move(Place, Place.Rank.WithPriority(priority, Settings.Get(Setting.PrioritySeconds)));
        Keeping.Touch();
    }

    public void Ended(SessionEnd reason)
    {
        if (_activity?.Survives(reason) == true)
            return;

        var outcome = reason switch
        {
            SessionEnd.Bye or SessionEnd.Cancelled => Outcome.Abandoned,
            SessionEnd.Local => Outcome.Dropped,
            SessionEnd.Expired or SessionEnd.Unacknowledged when Leg.IsStarted => Outcome.Vanished,
            _ => Outcome.Failed,
        };
        if (outcome is Outcome.Abandoned or Outcome.Vanished && IsInLine)
            Door.KeepPlace(this);
        Finish(outcome);
    }

    /// <summary>Every call ends here, once.</summary>
    public void Finish(Outcome outcome, string? reached = null)
    {
        if (IsFinished)
            return;
        IsFinished = true;
        var transferred = outcome is Outcome.Transferred or Outcome.TransferredUnconfirmed;
        if (transferred)
            Served(Targets.OperatorAt(reached ??= Target!)?.Definition.Name ?? reached);
        StopAll();
        var ended = Tally.Close(this, outcome);
        Exchange.Journal.Ended(ended);
        Exchange.Log.Ended(this, ended);
        if (ended.Outcome is Outcome.Abandoned or Outcome.Vanished)
            Exchange.Events.Raise(CallEventKind.Abandoned, this, ended);
        Exchange.Events.Raise(CallEventKind.Ended, this, ended);
        Leg.Dismiss();
        Exchange.Log.Unfollow(CallId);
        Tell(new(transferred, ended.Outcome, transferred ? null : "the call ended"));
    }

    /// <summary>Lets go of a call that another process has: no BYE, no hook and no row in the history. Phones that ring for it stop.</summary>
    public void Release()
    {
        if (IsFinished)
            return;
        IsFinished = true;
        OperatorLeg?.Release();
        Leg.Release();
        StopAll();
        Exchange.Journal.Forget(Id);
        Exchange.Log.Released(this);
        Exchange.Log.Unfollow(CallId);
        Tell(new(Connected: false, Outcome: null, "another node has taken the call"));
    }

    public void LeaveLine()
    {
        Keeping.Touch();
        _stay?.Stop();
        _stay = null;
        if (Queue.Line.Leave(Place))
            Exchange.Journal.Remove(Id);
    }

    public void Save()
    {
        Keeping.Touch();
        if (IsInLine)
        {
            Exchange.Journal.Save(new CallRecord(
                Id, Queue.Definition.Id, CallId, Place.Status, Caller.From.Uri, Leg.Session.Dialog.State.RemoteTarget, Tally.ArrivedAt));
        }
    }

    /// <summary>Answers the retrieve that waits for this call, if one does.</summary>
    public void Tell(RetrieveResult result)
    {
        (var watcher, _watcher) = (_watcher, null);
        watcher?.Invoke(result);
    }

    private void Wait(TimeSpan rest = default)
    {
        Mark(CallStatus.Waiting, resting: rest > TimeSpan.Zero);
        _stay!.Resume(rest);
        Exchange.Dispatcher.Review();
    }

    private void Mark(CallStatus status, bool resting = false)
    {
        Queue.Line.Mark(Place, status, resting);
        Exchange.Log.Marked(this);
        Save();
    }

    private void Served(string? name)
    {
        if (Tally is { AnsweredAt: null, Verdict: null, EndedAt: null })
            Queue.ServiceTimes.Served(Tally.ArrivedAt, Exchange.Now);
        Tally.Answered(name, Tally.EndedAt ?? Exchange.Now);
        Exchange.Events.Raise(CallEventKind.Answered, this);
    }

    private void StopAll()
    {
        Keeping.Stop();
        StopActivity();
        Leave();
        Callback?.Stop();
    }

    private void Leave()
    {
        LeaveLine();
        Queue.Calls.Remove(this);
    }

    private void StopActivity()
    {
        (var activity, _activity) = (_activity, null);
        activity?.Stop();
    }
}
