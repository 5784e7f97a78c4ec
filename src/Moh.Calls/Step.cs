using Moh.Calls.Legs;
using Moh.Core;

namespace Moh.Calls;

/// <summary>
/// One thing that a call does, such as playing, dialling or bridging. It is a state machine: events go in, and outcomes come out. It never
/// starts another step or ends its call; the call's flow does that, after the step has returned.
/// </summary>
public abstract class Step(Call call)
{
    private List<LoopTimer>? _timers;

    /// <summary>The operator or URI that the caller is going to, or is talking to.</summary>
    public virtual string? Target => null;

    /// <summary>The leg of an operator who is connected to the caller.</summary>
    public virtual Leg? OperatorLeg => null;

    /// <summary>Whether the caller's digits may end the step.</summary>
    public virtual bool IsInterruptible => false;

    /// <summary>
    /// Whether the step can use a digit now. Digits by RFC 4733 and INFO always come. Tones in the audio cost CPU, and are detected on the
    /// call's legs only while this is true. The call reads it after each piece of work.
    /// </summary>
    public virtual bool WantsDigits => false;

    protected Call Call => call;

    /// <summary>Here and in the other methods, null means that the step goes on and has nothing to report.</summary>
    public abstract StepOutcome? Start();

    /// <summary>An override passes the events that it has no use for to this method, which reports the end of the caller's leg.</summary>
    public virtual StepOutcome? Handle(LegEvent happened) =>
        happened is LegEnded { Leg.Role: LegRole.Caller } ended ? new CallerLeft(ended.Reason) : null;

    /// <summary>The server is about to stop. Gives up whatever cannot outlive it.</summary>
    public virtual StepOutcome? Suspend() => null;

    /// <summary>What another process needs to go on with the step. Null for a step that a restart ends.</summary>
    public virtual ISavedStep? Save() => null;

    internal void End()
    {
        _timers?.ForEach(timer => timer.Cancel());
        Stop();
    }

    /// <summary>Lets go of everything but the timers, which have been cancelled. It runs once.</summary>
    protected virtual void Stop()
    {
    }

    /// <summary>A timer that ends with the step.</summary>
    protected LoopTimer NewTimer(Func<StepOutcome?> expired)
    {
        var timer = call.NewTimer(() => Deliver(expired));
        (_timers ??= []).Add(timer);
        return timer;
    }

    /// <summary>Brings a callback from outside, such as the end of a prompt, into the step. It is dropped if the step has stopped.</summary>
    protected void Deliver(Func<StepOutcome?> work) => call.Deliver(this, work);
}

/// <summary>
/// The saved state of a step, as plain data. It is stored as JSON under the tag that its type is registered with. Later releases must
/// read it, so members are only ever added, and with a default.
/// </summary>
public interface ISavedStep
{
    /// <summary>A leg that belongs to the step. Its port is kept for it, and it is hung up on if the call cannot go on.</summary>
    SavedLeg? Leg => null;

    /// <summary>A second such leg.</summary>
    SavedLeg? ColleagueLeg => null;
}
