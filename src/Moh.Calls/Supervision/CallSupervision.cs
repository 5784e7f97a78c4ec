using Moh.Audio.Clips;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Records;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Sessions;
using Moh.Sip.Messages;

namespace Moh.Calls.Supervision;

/// <summary>
/// The supervisors of one call. It keeps every event of their legs from the step, so nothing that their phones do can change the talk. It
/// leaves the call with the last supervisor. Call its methods only inside <see cref="Call.Run(Action)"/>.
/// </summary>
public sealed class CallSupervision(Call call, ISupervisedCall flow) : CallAttachment
{
    public const int MaxSupervisors = 3;

    private const int ToneHertz = 1760;

    private static readonly TimeSpan ReviewInterval = TimeSpan.FromMilliseconds(250);
    private static readonly TimeSpan SaveInterval = TimeSpan.FromSeconds(1);

    /// <summary>By mode: one beep for listen, two for whisper and three for barge.</summary>
    private static readonly Lazy<Sound[]> ModeTones =
        new(() => [.. Enumerable.Range(1, 3).Select(count => Beeps.Of([.. Enumerable.Repeat(ToneHertz, count)]))]);

    private readonly List<Supervisor> _supervisors = [];
    private LoopTimer? _review;

    /// <summary>The operator's leg in the latest talk that <see cref="Follow"/> has seen.</summary>
    private Leg? _operator;

    public IReadOnlyList<Supervisor> Supervisors => _supervisors;

    /// <summary>Null for a call without a supervisor.</summary>
    public static CallSupervision? Of(Call call) => call.Attachments.Count == 0 ? null : call.Attachments.OfType<CallSupervision>().FirstOrDefault();

    public IReadOnlyList<SupervisorView> View() => _supervisors.ConvertAll(supervisor => supervisor.View());

    public IReadOnlyList<SavedSupervisor> Save() => _supervisors.ConvertAll(one => new SavedSupervisor(one.Phone, one.Mode, one.Leg?.Save()));

    /// <summary>Rings a new supervisor. <paramref name="callee"/> is released when that supervisor leaves.</summary>
    public void Ring(SupervisorPhone phone, ICallee callee, SupervisorMode mode, Dialler dialler, DialRequest request)
    {
        var supervisor = new Supervisor(phone, callee, mode);
        _supervisors.Add(supervisor);
        supervisor.Dial = new CalleeDial(
            call, callee, (leg, _) => call.Run(() => Answered(supervisor, leg)), response => call.Run(() => Refused(supervisor, response)));
        supervisor.Dial.Start(dialler, request);
        flow.SupervisorsChanged();
    }

    /// <summary>Goes on with a supervisor whom another process connected.</summary>
    public void Resume(SavedSupervisor saved, ICallee callee, Leg leg)
    {
        var supervisor = new Supervisor(saved.Phone, callee, saved.Mode);
        _supervisors.Add(supervisor);
        Seat(supervisor, leg);
    }

    /// <param name="supervisor">Whose mode changes.</param>
    /// <param name="mode">The new mode.</param>
    /// <param name="why">For the call's record, such as "by key".</param>
    public void SetMode(Supervisor supervisor, SupervisorMode mode, string why)
    {
        if (mode == supervisor.Mode)
        {
            PlayModeTone(supervisor);
            return;
        }

        var wasBarging = supervisor is { Mode: SupervisorMode.Barge, Leg: not null };
        supervisor.Mode = mode;
        Note($"{supervisor.Label} changed to {mode.Text()}, {why}");
        if (mode == SupervisorMode.Barge)
            supervisor.CancelSave();
        else if (wasBarging || supervisor.PendingSave is not null)
            AwaitSave(supervisor);
        PlayModeTone(supervisor);
        Changed();
    }

    /// <summary>Hangs up on a supervisor, or stops the ringing.</summary>
    public void End(Supervisor supervisor, string why)
    {
        Note($"Moh {(supervisor.Leg is null ? "stopped ringing" : "hung up on")} {supervisor.Label}: {why}");
        Remove(supervisor);
    }

    public override void Follow(Talk? talk)
    {
        if (talk is null)
        {
            call.RunNext(Review);
            return;
        }

        var before = _operator;
        _operator = SupervisorPaths.OperatorIn(talk);
        if (before == _operator)
            return;

        // A whisper is meant for one person. Whoever has the call now may even be somebody outside.
        if (before is not null && before.Label != _operator.Label)
        {
            foreach (var supervisor in _supervisors.FindAll(one => one.Mode == SupervisorMode.Whisper))
                SetMode(supervisor, SupervisorMode.Listen, "because the call has another operator");
        }

        call.RouteAudio();
    }

    public override IEnumerable<AudioPath> PathsIn(Talk talk)
    {
        // The call asks for the paths before Follow has seen a new operator.
        var isSameOperator = SupervisorPaths.OperatorIn(talk) == _operator;
        return SupervisorPaths.Of(talk, [.. _supervisors.Where(one => one.Leg is not null).Select(one => (one.Leg!, ModeInForce(one)))]);

        SupervisorMode ModeInForce(Supervisor one) =>
            one.Mode == SupervisorMode.Whisper && (!isSameOperator || one.PendingSave is not null) ? SupervisorMode.Listen : one.Mode;
    }

    public override bool TryHandle(LegEvent happened)
    {
        if (_supervisors.Find(one => one.Leg == happened.Leg) is not { } supervisor)
            return happened is LegEnded && happened.Leg == _operator && TryTakeOver(happened.Leg);

        switch (happened)
        {
            case DigitReceived { Digit: >= '1' and <= '3' } received:
                SetMode(supervisor, (SupervisorMode)(received.Digit - '1'), "by key");
                break;
            case MediaNegotiated negotiated:
                if (negotiated.IsHoldChanged)
                    Note($"{supervisor.Label} {(negotiated.Media.Sending ? "took their own line off hold" : "put their own line on hold")}");
                call.RouteAudio();
                break;
            case ReferReceived refer:
                refer.Transaction.Respond(refer.Transaction.Request.Response(403).Because("A supervisor cannot transfer the call"));
                break;
            case LegEnded:
                Note(LegStory.EndingOf(happened.Leg)?.Cause ?? $"Moh hung up on {supervisor.Label}");
                Remove(supervisor);
                break;
        }

        return true;
    }

    public override bool WantsDigitsFrom(Leg leg) => leg.Role == LegRole.Supervisor;

    public override void Suspend()
    {
        foreach (var supervisor in _supervisors.FindAll(one => one.Leg is null))
            End(supervisor, "the server is stopping");
    }

    public override void Release() => _supervisors.ForEach(supervisor => supervisor.Leg?.Release());

    public override void Stop()
    {
        _review?.Cancel();
        _supervisors.ForEach(LetGo);
        _supervisors.Clear();
    }

    private static void PlayModeTone(Supervisor supervisor)
    {
        // Without a talk to lay it over, the tone would wait and then tell of a mode that may be long past.
        if (supervisor is { State: SupervisorState.Connected, Leg.Media: { Talkers.Count: > 0 } media })
            media.SayOver([ModeTones.Value[(int)supervisor.Mode]]);
    }

    private void Answered(Supervisor supervisor, Leg leg)
    {
        supervisor.Dial!.Cancel(ParallelDial.CompletedElsewhere);
        supervisor.Dial = null;
        Note($"{supervisor.Label} joined, in the mode {supervisor.Mode.Text()}");
        Seat(supervisor, leg);
        flow.SupervisorsChanged();
    }

    private void Refused(Supervisor supervisor, SipResponse response)
    {
        Note($"{supervisor.Label} {supervisor.Callee.Explain(response).Error}");
        Remove(supervisor);
    }

    private void Seat(Supervisor supervisor, Leg leg)
    {
        supervisor.Leg = leg;
        leg.Title = new(LegRole.Supervisor, supervisor.Label);
        call.AddLeg(leg, LegRole.Supervisor);
        leg.Media.Stream.PlaySilence();
        supervisor.Callee.Answered();
        call.RouteAudio();
    }

    /// <summary>
    /// After a crash the supervisor has the mode that was last stored. So a whisper may begin only once the database no longer says barge.
    /// </summary>
    private void AwaitSave(Supervisor supervisor)
    {
        LoopTimer save = null!;
        save = call.NewUnsavedTimer(() => flow.Store(isStored =>
        {
            if (supervisor.PendingSave != save)
                return;
            if (!isStored)
            {
                save.Set(SaveInterval);
                return;
            }

            supervisor.PendingSave = null;
            PlayModeTone(supervisor);
            Changed();
        }));
        supervisor.CancelSave();
        supervisor.PendingSave = save;
        save.Set(TimeSpan.Zero);
    }

    /// <summary>The caller is not cut off from a barging supervisor, who becomes the operator.</summary>
    private bool TryTakeOver(Leg gone)
    {
        var heir = _supervisors.Find(one => one is { Mode: SupervisorMode.Barge, Leg: { } leg } && SupervisorPaths.IsPresent(leg));
        if (heir is not { Leg: { } heirLeg } || call.Talk is null || !flow.MayTakeOver)
            return false;

        Note($"{LegStory.EndingOf(gone)?.Cause ?? $"{gone.Label} left"}, and {heir.Label} took the call over");
        _supervisors.Remove(heir);
        call.RemoveLegForNewRole(heirLeg);
        heirLeg.Title = null;
        heir.Callee.Release();
        flow.TakeOver(gone, heirLeg, heir.Phone);
        Changed();
        return true;
    }

    /// <summary>Supervision lasts through a transfer to another operator, and ends when the caller goes anywhere else.</summary>
    private void Review()
    {
        if (call.Talk is not null || _supervisors.Count == 0)
            return;
        if (flow.IsBetweenOperators)
        {
            (_review ??= call.NewUnsavedTimer(Review)).Set(ReviewInterval);
            return;
        }

        call.Run(() => _supervisors.ToList().ForEach(supervisor => End(supervisor, "the talk is over")));
    }

    private void Remove(Supervisor supervisor)
    {
        _supervisors.Remove(supervisor);
        LetGo(supervisor);
        Changed();
    }

    private void LetGo(Supervisor supervisor)
    {
        supervisor.CancelSave();
        supervisor.Dial?.Cancel(reason: null);
        if (supervisor.Leg is { } leg)
            call.HangUp(leg);
        supervisor.Callee.Release();
    }

    private void Changed()
    {
        if (_supervisors.Count == 0)
            call.Remove(this);
        else
            call.RouteAudio();
        flow.SupervisorsChanged();
    }

    private void Note(string text) => call.Timeline.Add(TimelineKind.Supervision, text);
}
