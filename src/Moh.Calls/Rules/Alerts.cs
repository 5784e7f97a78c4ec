using Moh.Calls.Events;
using Moh.Queues.Settings;
using Moh.Sip.Runtime;

namespace Moh.Calls.Rules;

/// <summary>Watches a queue's thresholds during one caller's time in its line.</summary>
internal sealed class Alerts
{
    private readonly Call _call;
    private readonly TimeSpan _since;
    private Alarm? _alarm;
    private bool _waitTold;

    public Alerts(Call call)
    {
        (_call, _since) = (call, call.Exchange.Elapsed);

        // A line grows one by one, so some newcomer always finds it at its shortest.
        if (2 * (Length - 1) < call.Settings.Get(Setting.AlertLength) || call.Settings.Get(Setting.AlertLength) == 0)
            call.Queue.IsLengthTold = false;
    }

    private int Length => _call.Queue.Line.Places.Count;

    /// <summary>The caller has begun to wait, or the settings have changed.</summary>
    public void Review()
    {
        if (!_call.Queue.IsLengthTold && _call.Settings.Get(Setting.AlertLength) is > 0 and var most && Length >= most)
        {
            _call.Queue.IsLengthTold = true;
            _call.Exchange.Events.Raise(CallEventKind.LongLine, _call);
        }

        Stop();
        if (!_waitTold && _call.Settings.Get(Setting.AlertWaitSeconds) is { Ticks: > 0 } longest)
            (_alarm ??= _call.Leg.Session.NewAlarm(TellWait)).Set(_since + longest - _call.Exchange.Elapsed);
    }

    public void Stop() => _alarm?.Cancel();

    private void TellWait()
    {
        _waitTold = true;
        _call.Exchange.Events.Raise(CallEventKind.LongWait, _call);
    }
}
