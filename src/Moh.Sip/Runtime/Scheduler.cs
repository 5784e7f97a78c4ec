namespace Moh.Sip.Runtime;

/// <summary>Every signalling timer, in order of deadline. Used only on the signalling loop.</summary>
internal sealed class Scheduler(TimeProvider time)
{
    private readonly SortedSet<Alarm> _alarms = new(Comparer<Alarm>.Create((a, b) => a.Due.CompareTo(b.Due)));
    private readonly long _origin = time.GetTimestamp();
    private long _serial;

    /// <summary>Time that only moves forward, whatever happens to the wall clock.</summary>
    public TimeSpan Now => time.GetElapsedTime(_origin);

    public int Count => _alarms.Count;

    public TimeSpan? UntilNext => _alarms.Min?.Due.Time - Now;

    public Alarm? TakeDue()
    {
        if (_alarms.Min is not { } first || first.Due.Time > Now)
            return null;
        first.Cancel();
        return first;
    }

    public (TimeSpan Time, long Serial) DeadlineIn(TimeSpan delay) => (Now + delay, _serial++);

    public void Add(Alarm alarm) => _alarms.Add(alarm);

    public void Remove(Alarm alarm) => _alarms.Remove(alarm);
}
