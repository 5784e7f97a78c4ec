using Moh.Sip.Runtime;

namespace Moh.Calls.Legs;

/// <summary>Starts pieces of work in turn at a limited rate, so that thousands of requests do not overrun a proxy or our own socket.</summary>
internal sealed class Throttle
{
    private static readonly TimeSpan Tick = TimeSpan.FromMilliseconds(10);

    private readonly Queue<Alarm> _waiting = [];
    private readonly Alarm _alarm;
    private readonly int _perTick;

    public Throttle(SignallingLoop loop, int perSecond) => (_alarm, _perTick) = (loop.NewAlarm(Run), (int)(perSecond * Tick.TotalSeconds));

    /// <summary>Sets <paramref name="work"/> off when its turn comes, which is never at once.</summary>
    public void Add(Alarm work)
    {
        _waiting.Enqueue(work);
        if (!_alarm.IsSet)
            _alarm.Set(TimeSpan.Zero);
    }

    private void Run()
    {
        for (var started = 0; started < _perTick && _waiting.TryDequeue(out var work); started++)
            work.Set(TimeSpan.Zero);
        if (_waiting.Count > 0)
            _alarm.Set(Tick);
    }
}
