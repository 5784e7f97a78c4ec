using Moh.CallCentre.Cluster;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Core.CallRecords;
using Moh.Sip.Messages;

namespace Moh.CallCentre.Transfers;

/// <summary>The caller is ready for an operator. The flow takes over the plan.</summary>
internal sealed record TransferPrepared(TransferPlan Plan) : StepOutcome;

/// <summary>The caller did not answer the callback.</summary>
internal sealed record CallbackFailed(SipResponse Response) : StepOutcome;

/// <summary>An operator who has picked up, and waits for a callback, a greeting or an ACK. A restart ends the pickup.</summary>
internal sealed record SavedPickup(string Name, SavedLeg? Leg = null) : ISavedStep;

/// <summary>Makes a caller ready for an operator. Most callers are ready at once, and so pass through every state as the step starts.</summary>
/// <param name="caller">Who is to be transferred.</param>
/// <param name="entry">Null for a caller who is out of line.</param>
/// <param name="plan">The step releases it, unless it gets as far as <see cref="TransferPrepared"/>.</param>
/// <param name="callBack">Dials the caller, if a callback is owed.</param>
/// <param name="cluster">Says whether the caller is still this node's.</param>
/// <param name="longestGreeting">A greeting or a notice stands still while the caller holds, so it is not awaited for longer than this.</param>
public sealed class TransferPreparationStep(
    QueueCaller caller,
    QueueEntry? entry,
    TransferPlan plan,
    Func<Action<Leg>, Action<SipResponse>, IOutboundCall> callBack,
    IClusterView cluster,
    TimeSpan longestGreeting) : Step(caller.Call)
{
    private readonly Leg? _pickupLeg = (plan as ByPickup)?.Leg;
    private IOutboundCall? _callback;
    private State _state;

    private enum State
    {
        CallingBack,
        Greeting,

        /// <summary>The caller has been answered, and the ACK or the keys are awaited.</summary>
        Confirming,

        /// <summary>The caller has yet to hear the recording notice to its end.</summary>
        Notice,

        /// <summary>An isolated node is asking the phone whether another node has taken it over.</summary>
        CheckingOwnership,

        /// <summary>The operator who picked up has been answered, and the ACK or the keys are awaited.</summary>
        ConfirmingOperator,
        Prepared,
    }

    public override string Target { get; } = plan.Target;

    private bool IsNoticeDue => CallRecording.Of(Call)?.DueNotice() is not null;

    public override StepOutcome? Start()
    {
        if (_pickupLeg is not null)
            Call.AddLeg(_pickupLeg, LegRole.Operator);
        if (caller.IsOwedCallback)
        {
            Call.Timeline.Add(TimelineKind.Ring, $"Moh called the caller back at {caller.Callback!.Uri}");
            _callback = callBack(leg => Deliver(() => CalledBack(leg)), response => Deliver(() => new CallbackFailed(response)));
        }
        else if (entry?.Announcer is { IsInMandatoryGreeting: true } announcer)
        {
            _state = State.Greeting;
            NewTimer(EndGreeting).Set(longestGreeting);
            announcer.AfterPrompt = () => Deliver(EndGreeting);
        }
        else
        {
            Confirm();
        }

        return null;
    }

    public override StepOutcome? Handle(LegEvent happened)
    {
        switch (happened)
        {
            case LegConfirmed when happened.Leg == _pickupLeg:
                return _state == State.ConfirmingOperator ? ConfirmOperator() : null;
            case LegEnded when happened.Leg == _pickupLeg:
                return new StepFailed($"{Target} left before the pickup was complete");
            case LegConfirmed when _state == State.Confirming:
                AwaitNotice();
                return null;
            default:
                return base.Handle(happened);
        }
    }

    public override StepOutcome? Suspend() => new StepSuspended();

    public override ISavedStep? Save() => _pickupLeg is null ? null : new SavedPickup(Target, _pickupLeg.Save());

    protected override void Stop()
    {
        entry?.Announcer.AfterPrompt = null;
        _callback?.Cancel();
        if (_state == State.Prepared)
            return;
        foreach (var reservation in plan.Operators)
            reservation.Release();
        if (_pickupLeg is not null)
            Call.HangUp(_pickupLeg);
    }

    private StepOutcome? CalledBack(Leg leg)
    {
        caller.Callback!.Settle();
        Call.AddLeg(leg, LegRole.Caller);
        Call.Timeline.Add(TimelineKind.RingResult, "the caller answered the callback");
        caller.Cdr.Segments.CalledBack();
        entry!.Reconnected();
        Confirm();
        return null;
    }

    private StepOutcome? EndGreeting()
    {
        if (_state == State.Greeting)
            Confirm();
        return null;
    }

    /// <summary>A caller who hears early media is answered now.</summary>
    private void Confirm()
    {
        _state = State.Confirming;
        var leg = Call.CallerLeg!;
        if (leg.IsConfirmed)
            AwaitNotice();
        else
            leg.Session.Answer();
    }

    /// <summary>A caller who is out of line, or whose notice takes too long, hears it at the start of the talk.</summary>
    private void AwaitNotice()
    {
        if (entry is null || !IsNoticeDue)
        {
            CheckOwnership();
            return;
        }

        _state = State.Notice;
        NewTimer(EndNotice).Set(longestGreeting);
        entry.Announcer.AfterPrompt = () => Deliver(() => IsNoticeDue ? null : EndNotice());
        entry.Announcer.HurryNotice();
    }

    private StepOutcome? EndNotice()
    {
        if (_state == State.Notice)
            CheckOwnership();
        return null;
    }

    private void CheckOwnership()
    {
        _state = State.CheckingOwnership;
        cluster.ConfirmOwnership(caller, () => Deliver(ConfirmOperator));
    }

    private TransferPrepared? ConfirmOperator()
    {
        _state = _pickupLeg is { IsConfirmed: false } ? State.ConfirmingOperator : State.Prepared;
        return _state == State.Prepared ? new TransferPrepared(plan) : null;
    }
}
