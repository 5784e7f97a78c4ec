using Microsoft.Extensions.Logging;
using Moh.Calls.Legs;
using Moh.Calls.Records;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Sessions;
using Moh.Sip.Sessions;

namespace Moh.Calls;

/// <summary>How far a call has come. It follows from the caller's leg.</summary>
public enum CallState
{
    /// <summary>The caller's INVITE has been accepted, but no audio flows yet.</summary>
    Starting,

    /// <summary>The caller is on the line, with early media or answered.</summary>
    Active,

    /// <summary>The caller's leg has ended and the call goes on, as while a callback is owed.</summary>
    Offline,
    Ended,
}

/// <summary>
/// A set of legs in a media session, with one current <see cref="Calls.Step"/>. The step takes the events of the legs and returns outcomes,
/// and the <see cref="Flow"/> decides what follows each outcome.
/// </summary>
/// <remarks>
/// All work for a call goes through <see cref="Run"/>. So a bug ends this call alone, no step is entered while it is at work, and the call
/// saves itself afterwards.
/// </remarks>
public sealed partial class Call : ILegOwner, IAbortable
{
    private readonly SignallingLoop _loop;
    private readonly CallRegistry _registry;
    private readonly ILogger _log;
    private readonly List<Leg> _legs = new(capacity: 1);
    private Queue<Action>? _waitingWork;
    private (Step Step, StepOutcome Outcome)? _waitingOutcome;
    private bool _isRunning;
    private bool _isInStep;

    internal Call(Guid id, string callId, SignallingLoop loop, CallRegistry registry, ILogger log)
    {
        Id = id;
        CallId = callId;
        _loop = loop;
        _registry = registry;
        _log = log;
        Timeline = new CallTimeline(loop.Clock);
        Checkpointer = new CallCheckpointer(this, loop, spread: registry.All.Count);
    }

    /// <summary>The uuid, which names this call and no other.</summary>
    public Guid Id { get; }

    /// <summary>The SIP Call-ID of the INVITE that began it.</summary>
    public string CallId { get; }

    /// <summary>Set once, right after the call is made.</summary>
    public ICallFlow Flow { get; set; } = null!;

    /// <summary>Null only before the first step, and after the end.</summary>
    public Step? Step { get; private set; }

    /// <summary>The legs that are live.</summary>
    public IReadOnlyList<Leg> Legs => _legs;

    /// <summary>The caller's latest leg, even if that has ended. Null if the call was resumed while it was offline.</summary>
    public Leg? CallerLeg { get; private set; }

    public MediaSession Media { get; } = new();

    public CallTimeline Timeline { get; }

    public CallCheckpointer Checkpointer { get; }

    public LoopClock Clock => _loop.Clock;

    /// <summary>The INVITEs of ours that have no answer yet, which another process must cancel.</summary>
    public List<OutgoingInvite> PendingInvites => field ??= [];

    /// <summary>The phones that have answered and have yet to press 1, which another process must hang up on.</summary>
    public List<Leg> UnacceptedLegs => field ??= [];

    public bool IsEnded { get; private set; }

    public CallState State => CallerLeg switch
    {
        _ when IsEnded => CallState.Ended,
        null or { IsEnded: true } => CallState.Offline,
        { IsStarted: true } => CallState.Active,
        _ => CallState.Starting,
    };

    public bool IsCallerOnLine => State is CallState.Starting or CallState.Active;

    /// <summary>Whether a save would bring the call back. A call that has not been answered cannot go on in another process.</summary>
    public bool CanResume => CallerLeg is not { IsEnded: false, Session.IsAnswered: false };

    /// <summary>Does <paramref name="work"/> now, then applies the outcomes that it led to, and has the call saved. It never throws.</summary>
    public void Run(Action work) => Run(work, saves: true);

    /// <summary>As <see cref="Run(Action)"/>, but a bug also reaches the caller of this method, so that the command which it serves fails.</summary>
    public void RunCommand(Action work)
    {
        _loop.Faults.Assign(this);
        RunToCompletion(work, saves: true);
    }

    /// <summary>
    /// As <see cref="Run(Action)"/>, for frequent work that may wait for the periodic save, since a crash can lose it without harm.
    /// </summary>
    public void RunUnsaved(Action work) => Run(work, saves: false);

    /// <summary>Runs <paramref name="work"/> when the call has finished what it is doing, unless the call has ended by then.</summary>
    public void RunNext(Action work)
    {
        if (IsEnded)
            return;
        if (_isRunning)
            (_waitingWork ??= []).Enqueue(work);
        else
            Run(work);
    }

    /// <summary>A timer whose work goes through <see cref="RunNext"/>. Whoever makes it cancels it.</summary>
    public LoopTimer NewTimer(Action work) => _loop.NewTimer(() => RunNext(work));

    /// <summary>The same with <see cref="RunUnsaved"/>.</summary>
    public LoopTimer NewUnsavedTimer(Action work) => _loop.NewTimer(() => RunUnsaved(work));

    /// <summary>Stops the current step and starts <paramref name="next"/>. Only the flow calls this.</summary>
    public void Begin(Step next)
    {
        StopStep();
        Step = next;
        LogStep(_log, Id, next.GetType().Name);
        RunStep(next, next.Start);
    }

    /// <summary>Stops the current step ahead of <see cref="Begin"/>, for a flow that has other work to do between the two.</summary>
    public void StopStep()
    {
        if (_isInStep)
            throw new InvalidOperationException("A step must return an outcome, and may not stop itself.");
        var step = Step;
        Step = null;
        step?.End();
    }

    /// <summary>Runs a piece of <paramref name="step"/>'s work and applies its outcome, unless the step has stopped by then.</summary>
    public void Deliver(Step step, Func<StepOutcome?> work) => RunNext(() =>
    {
        if (Step == step)
            RunStep(step, work);
    });

    /// <summary>Takes a leg whose endpoint is on the thread of <see cref="Media"/>. A new leg of the caller replaces the old one.</summary>
    public void AddLeg(Leg leg, LegRole role)
    {
        if (_legs.Contains(leg))
            return;
        if (role == LegRole.Caller)
        {
            if (CallerLeg is { } old && old.Owner == this)
                HangUp(old);
            CallerLeg = leg;
        }

        leg.Owner = this;
        leg.Role = role;
        _legs.Add(leg);
        if (leg.CallId != CallId)
            Timeline.AddLegCallId(leg.CallId);
        Media.Add(leg.Media);
        SasRelayAttachment.AttachFor(this, leg);
    }

    /// <summary>Takes a leg out of the call and leaves it up, for another call to take.</summary>
    public void RemoveLeg(Leg leg)
    {
        leg.Owner = null;
        Detach(leg);
    }

    /// <summary>Takes out a leg that is about to be added again in another role. The record gets the leg only once, in its last role.</summary>
    public void RemoveLegForNewRole(Leg leg)
    {
        _legs.Remove(leg);
        Media.Remove(leg.Media);
    }

    /// <summary>Takes a leg out of the call and hangs up on it, once <paramref name="after"/> has ended. It raises no more events.</summary>
    public void HangUp(Leg leg, Task<bool>? after = null)
    {
        RemoveLeg(leg);
        leg.HangUp(after);
    }

    /// <summary>Ends the call, once.</summary>
    /// <param name="report">Runs when the step has stopped and the phones have been hung up on, even if that has thrown.</param>
    /// <param name="status">The response for a caller who has not been answered.</param>
    public void End(Action report, int status = 480)
    {
        if (IsEnded)
            return;
        IsEnded = true;
        Checkpointer.Stop();
        _registry.Remove(this);
        try
        {
            HangUpAll(status);
        }
        finally
        {
            report();
        }
    }

    /// <summary>Ends a call that another process has taken over, with no BYE to the caller or to a connected operator.</summary>
    public void Release(Action report)
    {
        if (IsEnded)
            return;
        foreach (var attachment in _attachments)
            attachment.Release();
        Talk?.Colleague?.Release();
        Step?.OperatorLeg?.Release();
        CallerLeg?.Release();
        End(report);
    }

    /// <summary>Work for this call met a bug. The phones are hung up on even if the bug strikes again while the call is ended.</summary>
    public void Abort()
    {
        Timeline.EndedBy(EndedBy.Moh, "Moh met a bug");
        if (CallerLeg is { } caller)
        {
            caller.Owner = null;
            caller.Session.Abort();
        }

        try
        {
            Flow.Abort();
        }
        finally
        {
            End(() => { });
        }
    }

    public void Handle(LegEvent happened) => RunNext(() =>
    {
        if (happened.Leg.Owner != this)
            return;
        LegStory.Follow(Timeline, happened);
        if (happened is LegEnded)
            Detach(happened.Leg);
        if (happened is LegSecured)
            SasRelayAttachment.AttachFor(this, happened.Leg);
        if (IsKeptByAttachment(happened))
            return;
        if (Step is { } step)
            RunStep(step, () => step.Handle(happened));
        Flow.Handle(happened);
    });

    bool ILegOwner.HoldsAnswer(Leg leg)
    {
        if (leg != CallerLeg || _registry.AnswerHold is not { } hold || !hold.Applies())
            return false;
        hold.Begin(this, leg.Session.SendHeldAnswer);
        return true;
    }

    [LoggerMessage(LogLevel.Debug, "Call {Uuid} begins {Step}")]
    private static partial void LogStep(ILogger log, Guid uuid, string step);

    private void Detach(Leg leg)
    {
        if (!_legs.Remove(leg))
            return;
        Media.Remove(leg.Media);
        LegStory.Close(Timeline, leg, Clock.Elapsed);
    }

    private void HangUpAll(int status)
    {
        try
        {
            StopStep();
            foreach (var attachment in _attachments)
                Remove(attachment);
        }
        finally
        {
            foreach (var leg in _legs.Where(leg => leg != CallerLeg).ToList())
                HangUp(leg);

            // A caller who has been taken out of the call is somebody else's to hang up on.
            if (CallerLeg is { } caller && (caller.Owner == this || _legs.Contains(caller)))
            {
                caller.HangUp(status: status);
                Detach(caller);
            }
        }
    }

    private void Run(Action work, bool saves)
    {
        if (_isRunning)
            RunToCompletion(work, saves);
        else
            _loop.Faults.Run(this, () => RunToCompletion(work, saves));
    }

    private void RunToCompletion(Action work, bool saves)
    {
        if (saves)
            Checkpointer.MarkChanged();
        if (_isRunning)
        {
            work();
            return;
        }

        _isRunning = true;
        try
        {
            work();
            while (!IsEnded && TakeWaitingWork() is { } next)
            {
                Checkpointer.MarkChanged();
                next();
            }

            FollowWantedDigits();
        }
        catch
        {
            // SIP code that the work called may have named its own session as the owner. The whole call is in doubt, though.
            _loop.Faults.Assign(this);
            throw;
        }
        finally
        {
            _isRunning = false;
            _waitingOutcome = null;
            _waitingWork = null;
        }
    }

    private void FollowWantedDigits()
    {
        foreach (var leg in _legs)
            leg.DetectTones(leg.MaySendTones && WantsDigitsFrom(leg));
    }

    /// <summary>An outcome goes before the events that came while its step was at work.</summary>
    private Action? TakeWaitingWork()
    {
        var waiting = _waitingOutcome;
        _waitingOutcome = null;
        if (waiting is var (step, outcome) && step == Step)
            return () => Flow.Continue(outcome);
        return _waitingWork?.TryDequeue(out var work) == true ? work : null;
    }

    private void RunStep(Step step, Func<StepOutcome?> work)
    {
        if (!_isRunning)
            throw new InvalidOperationException("A step may only run inside Run, which applies its outcome.");
        _isInStep = true;
        try
        {
            if (work() is { } outcome)
                _waitingOutcome = (step, outcome);
        }
        finally
        {
            _isInStep = false;
        }
    }
}
