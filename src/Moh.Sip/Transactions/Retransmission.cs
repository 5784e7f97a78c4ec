using Moh.Sip.Runtime;

namespace Moh.Sip.Transactions;

/// <summary>Sends something again after T1, and then at intervals that double up to a ceiling.</summary>
internal sealed class Retransmission
{
    private readonly Alarm _alarm;
    private readonly TimeSpan _ceiling;
    private TimeSpan _interval = SipTimers.T1;

    public Retransmission(SignallingLoop loop, TimeSpan ceiling, Action resend)
    {
        _ceiling = ceiling;
        _alarm = loop.NewAlarm(() =>
        {
            _interval = _interval * 2 < _ceiling ? _interval * 2 : _ceiling;
            _alarm!.Set(_interval);
            resend();
        });
        _alarm.Set(_interval);
    }

    public void SlowToCeiling() => _interval = _ceiling;

    public void Stop() => _alarm.Cancel();
}
