using Moh.Calls.Operators;
using Moh.Calls.Resume;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Sip.Messages;
using Moh.Sip.Runtime;
using Moh.Sip.Sessions;
using Moh.Sip.Transfers;

namespace Moh.Calls.Transfers;

/// <summary>One attempt to hand a caller over by REFER. Only a 2xx sipfrag is success; the music plays on until then.</summary>
internal sealed class ReferTransfer : IActivity, IReferObserver
{
    /// <summary>How long after a BYE the final NOTIFY may still come.</summary>
    private static readonly TimeSpan Afterthought = TimeSpan.FromSeconds(5);

    /// <summary>After a restart, how long a phone that has accepted the REFER gets to report. Its report may have gone unheard.</summary>
    private static readonly TimeSpan LongestAfterRestart = TimeSpan.FromSeconds(30);

    private readonly Call _call;
    private readonly SavedRefer? _resumed;
    private readonly Alarm _deadline;
    private long _heardAtStart;
    private DialogProbe? _probe;
    private bool _accepted;
    private State _state;

    public ReferTransfer(Call call, string target)
    {
        (_call, Target) = (call, target);
        _deadline = call.Leg.Session.NewAlarm(DeadlinePassed);
    }

    /// <summary>Follows up a REFER that another process sent.</summary>
    public ReferTransfer(Call call, SavedRefer saved)
        : this(call, saved.Target) => (_resumed, _accepted) = (saved, saved.IsAccepted);

    private enum State
    {
        /// <summary>The REFER is out, and perhaps accepted.</summary>
        Running,

        /// <summary>The outcome is unknown, and the caller is being asked whether they are still there.</summary>
        Probing,

        /// <summary>The caller has hung up without an outcome.</summary>
        CallerLeft,

        Over,
    }

    public string Target { get; }

    /// <summary>A restart may have hidden the 202.</summary>
    private bool MayHaveWorked => _accepted || _resumed is not null;

    /// <summary>A process that died may have sent a REFER after its last save. If the caller reports its success, the call is over.</summary>
    public static ReferTransfer Unknown(Call call) => new(call, "unknown") { _state = State.Over };

    public void Start()
    {
        _heardAtStart = _call.Leg.Stream.Heard;
        _call.Stay?.Announcer.Stop();
        if (_resumed is not null)
        {
            AwaitReport(_accepted ? LongestAfterRestart : Afterthought);
            return;
        }

        _deadline.Set(_call.Exchange.Options.TransferTimeout);
        _call.Leg.Referrer.Refer(Target, _call.Queue.AddressFor(_call.Caller), this);
    }

    public QueuedCall AddTo(QueuedCall saved) =>
        saved with { Refer = new(Target, _resumed?.Deadline ?? _call.Exchange.WallAt(_deadline.Due.Time), _accepted) };

    public void Responded(SipResponse response)
    {
        if (response.IsSuccess)
            Accepted();
        else if (_state != State.Running || _accepted)
            return;
        else if (response.Status == 481 || (response.Status == 408 && _call.Leg.Stream.Heard == _heardAtStart))
            _call.Leg.Session.Hangup(SessionEnd.Expired);
        else if (response.Status == 408 || response.IsLocal)
            Probe($"the REFER did not reach the caller ({response})");
        else if (_call.Settings.Get(Setting.Transfer) == TransferMode.Auto)
            BridgeInstead();
        else
            Fail($"the caller refused the REFER ({response})");
    }

    public void Notified(SipResponse? progress, bool terminated)
    {
        Accepted();
        if (_resumed is not null && _state == State.Running)
            AwaitReport(TimeSpan.MaxValue);
        if (progress is { IsSuccess: true })
        {
            // Even after the deadline: the caller is talking to the operator, and must not be handed out again.
            if (_call.Place.Status != CallStatus.Talking)
                _call.Finish(Outcome.Transferred, Target);
        }
        else if (progress is { IsFinal: true } || terminated)
        {
            if (_state == State.CallerLeft)
                _call.Finish(progress is { IsFinal: true } ? Outcome.Abandoned : Outcome.TransferredUnconfirmed);
            else if (_state != State.Over)
                Fail(progress is { IsFinal: true } ? $"{Target} answered {progress}" : "the caller ended the transfer without an outcome");
        }
    }

    /// <summary>Some phones hang up instead of, or just before, reporting success.</summary>
    public bool Survives(SessionEnd reason)
    {
        if (_resumed is not null && reason == SessionEnd.Expired)
        {
            _call.Finish(Outcome.TransferredUnconfirmed);
            return true;
        }

        if (reason != SessionEnd.Bye)
            return false;
        Stop();
        _state = State.CallerLeft;
        _deadline.Set(Afterthought);
        _call.LeaveLine();
        return true;
    }

    public void Stop()
    {
        _state = State.Over;
        _deadline.Cancel();
        _probe?.Cancel();
    }

    private void Accepted()
    {
        if (!_accepted)
            _call.Keeping.Touch();
        _accepted = true;
    }

    /// <summary>Keeps to the old deadline, but leaves time for a NOTIFY that is being sent again.</summary>
    private void AwaitReport(TimeSpan most) =>
        _deadline.Set(TimeSpan.FromTicks(Math.Clamp((_resumed!.Deadline - _call.Exchange.Now).Ticks, Afterthought.Ticks, most.Ticks)));

    private void DeadlinePassed()
    {
        if (_state == State.CallerLeft)
            _call.Finish(MayHaveWorked ? Outcome.TransferredUnconfirmed : Outcome.Abandoned);
        else
            Probe("outcome unknown: the caller did not report in time");
    }

    private void Probe(string cause)
    {
        Stop();
        _state = State.Probing;
        _probe = new DialogProbe(_call.Leg.Session, alive =>
        {
            if (alive)
                Fail(cause);
            else
                _call.Finish(MayHaveWorked ? Outcome.TransferredUnconfirmed : Outcome.Vanished);
        });
    }

    private void BridgeInstead()
    {
        _call.Leg.HasRefusedRefer = true;
        _call.Begin(new Ringing(_call, [Engagement.At(_call, Target)]));
    }

    private void Fail(string cause) => _call.Return(cause);
}
