using Moh.CallCentre.Queues;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Core;
using Moh.Media.Streams;
using Moh.Queues.Operators;
using Moh.Queues.Settings;
using Moh.Sip.Messages;

namespace Moh.CallCentre.Operators;

/// <summary>One phone's part in one call. If the phone is a stored operator's, this keeps that operator from other callers.</summary>
public sealed class OperatorReservation : ICallee
{
    /// <summary>How long a caller whom a phone cannot take is passed over, so that this caller does not block the line.</summary>
    public static readonly TimeSpan IncompatibleCallerRest = TimeSpan.FromSeconds(30);

    private readonly OperatorPool _pool;
    private readonly Call _call;
    private readonly CallQueue _queue;
    private readonly QueueSettings _settings;
    private Operator? _operator;
    private bool _hasAnswered;
    private bool _isConsulted;

    internal OperatorReservation(OperatorPool pool, QueueCaller caller, string uri, Operator? stored, bool isDispatched)
    {
        _pool = pool;
        _call = caller.Call;
        _queue = caller.Queue;
        _settings = caller.Settings;
        _operator = stored;
        Uri = uri;
        Name = stored?.Definition.Name ?? uri;
        IsDispatched = isDispatched;
        MustConfirm = stored?.Definition.Settings.Get(OperatorSetting.Confirm) == true;
        stored?.Engage();
        pool.RequestDispatch();
    }

    public string Uri { get; }

    public string Name { get; }

    /// <summary>Dispatch chose the operator, and no command or phone did.</summary>
    public bool IsDispatched { get; }

    /// <summary>The operator must press 1 to accept a call that Moh rings through.</summary>
    public bool MustConfirm { get; }

    /// <summary>Only Moh can reach a registered phone, and only a call that Moh rings can be confirmed. So no REFER will do.</summary>
    public bool MustBridge => MustConfirm || RegisteredTarget.NameIn(Uri) is not null;

    /// <summary>Why the phone may not be rung for this caller, or null.</summary>
    public string? DialError { get; init; }

    public bool LacksTranscoding { get; set; }

    public StepFailed Explain(SipResponse response)
    {
        var error = response.Status switch
        {
            _ when response == ParallelDial.NotAllowed => $"could not be rung: {DialError ?? "a URI is not in Dial:Allowed"}",
            _ when response == OutboundCall.Offline => "is offline",
            _ when response == OutboundCall.NoTrunk => OutboundCall.NoTrunkError,
            _ when response == AcceptPrompt.TimedOut => "did not press 1 to accept",
            _ when response == AcceptPrompt.HungUp => "hung up without pressing 1 to accept",
            OutboundCall.NoAnswer => $"did not answer ({response})",
            488 or 606 when LacksTranscoding => $"answered {response}; {TranscodingLimit.LimitReached}",
            >= 300 and <= 302 => $"answered {response}; the new address is not in Dial:Allowed, or is one redirect too many",
            _ => $"answered {response}",
        };
        return new StepFailed(error, IsDispatched && IsDueToCaller(response) ? IncompatibleCallerRest : TimeSpan.Zero);
    }

    public void Answered()
    {
        EndConsultation();
        _hasAnswered = true;
        _operator?.Answered();
        _pool.RequestDispatch();
    }

    /// <summary>A consultation keeps the operator busy. It gives no wrap-up, and does not count as a call.</summary>
    public void Consulted()
    {
        _isConsulted = true;
        _operator?.BeginOwnTalk();
        _pool.RequestDispatch();
    }

    public void Transferred()
    {
        if (TakeOperator() is not { } one)
            return;
        one.Transferred(_call.Clock.Elapsed, _settings.Get(Setting.WrapUpSeconds));
        _pool.NoteCompleted(one, _queue);
    }

    public void Refused(SipResponse response)
    {
        if (!IsDispatched || IsDueToCaller(response))
            Release();
        else if (TakeOperator() is { } one)
            _pool.NoteRefusal(one, Uri, response, _queue.Name, _settings);
    }

    public void Release()
    {
        if (TakeOperator() is not { } one)
            return;
        if (_hasAnswered)
        {
            one.HungUp(_call.Clock.Elapsed, _settings.Get(Setting.WrapUpSeconds));
            _pool.NoteCompleted(one, _queue);
        }
        else
        {
            one.Release();
        }
    }

    /// <summary>
    /// Whether another caller would not have met this refusal. A phone that was offered every transcoded codec would refuse anyone.
    /// </summary>
    private bool IsDueToCaller(SipResponse response)
    {
        if (response.Status is 488 or 606)
            return LacksTranscoding || !Relaying.Transcoded.Contains(_call.CallerLeg!.Route!.Codec);
        return response == ParallelDial.NotAllowed || response.Status is 433 or 483 or 607;
    }

    private void EndConsultation()
    {
        if (_isConsulted)
            _operator?.EndOwnTalk();
        _isConsulted = false;
    }

    /// <summary>Ends the reservation. Null if it had ended already, or the phone is no stored operator's.</summary>
    private Operator? TakeOperator()
    {
        EndConsultation();
        var one = _operator;
        _operator = null;
        _pool.RequestDispatch();
        return one;
    }
}
