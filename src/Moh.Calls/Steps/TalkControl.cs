using Moh.Audio.Clips;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Records;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Sip.Messages;

namespace Moh.Calls.Steps;

/// <summary>The operator has left a colleague on the line. The flow calls <see cref="TalkControl.TakeColleague"/>, and bridges the two.</summary>
public sealed record ColleagueRemains : StepOutcome;

/// <summary>The caller has heard music for as long as a command may keep a caller on hold.</summary>
public sealed record HoldExpired : StepOutcome;

/// <summary>A third party who has answered.</summary>
public sealed record Colleague(Leg Leg, ICallee Callee);

/// <summary>
/// The state machine of hold, transfer and consultation by command, within a <see cref="BridgeStep"/>. docs/talk-control.md has its tables.
/// The flow checks that a command suits <see cref="State"/>, and then calls the method for it.
/// </summary>
public sealed class TalkControl
{
    private readonly Call _call;
    private readonly Step _step;
    private readonly Leg _operator;
    private readonly Func<TimeSpan> _longestHold;
    private readonly Action<string?> _changed;
    private readonly LoopTimer _holdTimer;
    private ParallelDial? _dial;
    private TimeSpan _since;

    /// <param name="call">The call.</param>
    /// <param name="step">Its bridge, whose talk has begun.</param>
    /// <param name="longestHold">Asked as each hold or consultation begins.</param>
    /// <param name="changed">Runs after each change of state, with the error if a phone that was rung did not take the call.</param>
    internal TalkControl(Call call, Step step, Func<TimeSpan> longestHold, Action<string?> changed)
    {
        _call = call;
        _step = step;
        _operator = step.OperatorLeg!;
        _longestHold = longestHold;
        _changed = changed;
        _holdTimer = call.NewTimer(() => call.Deliver(step, () => new HoldExpired()));
    }

    public TalkState State { get; private set; }

    /// <summary>Whoever is being rung, or has answered as the colleague. Null in <c>Talking</c> and <c>Held</c>.</summary>
    public ICallee? ThirdParty { get; private set; }

    /// <summary>Set in <c>Consulting</c> and <c>Conference</c>.</summary>
    public Leg? ColleagueLeg { get; private set; }

    public bool IsRinging => _dial is not null;

    public bool IsCallerHeld => State is not (TalkState.Talking or TalkState.Joining or TalkState.Conference);

    /// <summary>When the caller last came back from hold without the operator having asked for that, and why.</summary>
    internal (TimeSpan At, string Cause)? UnaskedReturn { get; private set; }

    private TimeSpan Now => _call.Clock.Elapsed;

    /// <summary>The caller hears music. A colleague stays, or goes on being rung.</summary>
    public void Hold() => Enter(State switch
    {
        TalkState.Talking => TalkState.Held,
        TalkState.Joining => TalkState.RingingColleague,
        TalkState.Conference => TalkState.Consulting,
        _ => State,
    });

    /// <summary>The operator and the caller are alone again.</summary>
    public void GoBack()
    {
        DropThirdParty();
        Enter(TalkState.Talking);
    }

    /// <summary>As <see cref="GoBack"/>, where the operator has not asked for the caller.</summary>
    public void GoBackUnasked(string cause)
    {
        UnaskedReturn = (Now, cause);
        GoBack();
    }

    /// <summary>Rings one callee, in <c>Talking</c> or <c>Held</c>.</summary>
    /// <param name="dial">That callee's phones.</param>
    /// <param name="isTransfer">The callee takes the talk over on answering. Otherwise the callee is consulted.</param>
    /// <param name="findSound">Finds the ringback tone for the operator.</param>
    public void Ring(ParallelDial dial, bool isTransfer, FindSound findSound)
    {
        _dial = dial;
        ThirdParty = dial.Callees.Single();
        Enter(isTransfer ? TalkState.Transferring : TalkState.RingingColleague);
        findSound(CallThroughStep.Ringback, sound => _call.Deliver(_step, () => PlayRingback(dial, sound)));
        dial.Start(
            (leg, callee) => _call.Deliver(_step, () => Answered(leg, callee)),
            response => _call.Deliver(_step, () => Refused(response)));
    }

    /// <summary>The colleague joins the caller and the operator, now or on answering.</summary>
    public void Join() => Enter(IsRinging ? TalkState.Joining : TalkState.Conference);

    /// <summary>The colleague whose phone still rings will take the talk over.</summary>
    public void HandOverOnAnswer() => Enter(TalkState.Transferring);

    /// <summary>Gives the colleague to the next bridge. The leg stays in the call.</summary>
    public Colleague TakeColleague()
    {
        var colleague = new Colleague(ColleagueLeg!, ThirdParty!);
        ColleagueLeg = null;
        ThirdParty = null;
        return colleague;
    }

    /// <summary>Null if the step goes on, and waits for the phone that rings.</summary>
    internal StepOutcome? OperatorLeft()
    {
        if (ColleagueLeg is not null)
            return new ColleagueRemains();
        if (!IsRinging)
            return new OperatorLost($"{_operator.Label} left while the caller was on hold");

        _call.Timeline.Add(TimelineKind.Transfer, $"{_operator.Label} left, and the caller waited for {ThirdParty!.Name} to answer");
        HandOverOnAnswer();
        return null;
    }

    internal void ColleagueLeft()
    {
        var cause = LegStory.EndingOf(ColleagueLeg!)?.Cause ?? $"{ColleagueLeg!.Label} left";
        _call.Timeline.Add(TimelineKind.Consult, $"{cause}, and {_operator.Label} stayed with the caller");
        if (IsCallerHeld)
            UnaskedReturn = (Now, $"{_operator.Label} hung up just after {ThirdParty!.Name}");
        GoBack();
    }

    /// <summary>A phone that rings cannot outlive the server.</summary>
    internal StepOutcome? Suspend() => IsRinging ? Fail($"the server stopped before {ThirdParty!.Name} answered") : null;

    internal SavedTalkControl? Save() =>
        State == TalkState.Talking ? null : new(State, _call.Clock.WallAt(_since), ThirdParty?.Name, ThirdParty?.Uri, ColleagueLeg?.Save());

    /// <summary><paramref name="colleague"/> is null unless a colleague's leg was saved, and has been restored.</summary>
    internal void Restore(SavedTalkControl saved, Colleague? colleague)
    {
        var since = saved.Since < _call.Clock.Now ? _call.Clock.ElapsedAt(saved.Since) : Now;
        if (colleague is not null)
        {
            Seat(colleague.Leg, colleague.Callee);
            Enter(saved.State == TalkState.Conference ? TalkState.Conference : TalkState.Consulting, since);
        }
        else if (saved.State == TalkState.Held)
        {
            Enter(TalkState.Held, since);
        }
        else
        {
            var error = $"the server restarted, and {saved.Name} was not on the line";
            UnaskedReturn = (Now, error);
            _changed(error);
        }
    }

    internal void Stop()
    {
        _holdTimer.Cancel();
        DropThirdParty();
    }

    private void Enter(TalkState state, TimeSpan? since = null, string? error = null)
    {
        if (state == State)
            return;
        State = state;
        _since = since ?? Now;
        if (state is TalkState.Held or TalkState.Consulting)
            _holdTimer.Set(_since + _longestHold() - Now);
        else
            _holdTimer.Cancel();

        if (!IsRinging && !_operator.IsEnded)
            _operator.Media.Stream.PlaySilence();
        _changed(error);
    }

    private StepOutcome? PlayRingback(ParallelDial dial, Sound? ringback)
    {
        if (dial == _dial && ringback is not null && !_operator.IsEnded)
            _operator.Media.Play(ringback);
        return null;
    }

    private CalleeAnswered? Answered(Leg leg, ICallee callee)
    {
        _dial = null;
        if (State == TalkState.Transferring)
        {
            ThirdParty = null;
            return new CalleeAnswered(leg, callee);
        }

        Seat(leg, callee);
        var isJoining = State == TalkState.Joining;
        _call.Timeline.Add(TimelineKind.Consult, isJoining ? $"{callee.Name} joined the talk" : $"{_operator.Label} was connected to {callee.Name}");
        Enter(isJoining ? TalkState.Conference : TalkState.Consulting);
        return null;
    }

    private void Seat(Leg leg, ICallee callee)
    {
        ColleagueLeg = leg;
        ThirdParty = callee;
        BridgeStep.Name(leg, callee);
        leg.IsConsulted = true;
        leg.Media.Stream.PlaySilence();
        _call.AddLeg(leg, LegRole.Operator);
        callee.Consulted();
    }

    private OperatorLost? Refused(SipResponse response) => Fail($"{ThirdParty!.Name} {ThirdParty.Explain(response).Error}");

    private OperatorLost? Fail(string cause)
    {
        var error = $"the {(State == TalkState.Transferring ? "transfer" : "consultation")} failed: {cause}";
        DropThirdParty();
        if (_operator.IsEnded)
            return new OperatorLost(error);
        if (IsCallerHeld)
            UnaskedReturn = (Now, error);
        Enter(TalkState.Talking, error: error);
        return null;
    }

    private void DropThirdParty()
    {
        _dial?.Stop();
        _dial = null;
        if (ColleagueLeg is { } leg)
            _call.HangUp(leg);
        ColleagueLeg = null;
        ThirdParty?.Release();
        ThirdParty = null;
    }
}
