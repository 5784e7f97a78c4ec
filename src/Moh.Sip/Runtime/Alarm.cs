namespace Moh.Sip.Runtime;

/// <summary>A timer on the signalling loop that can be set again and again. Its owner cancels it when it ends.</summary>
internal sealed class Alarm(Scheduler scheduler, Action ring)
{
    public bool IsSet { get; private set; }

    public Action Ring { get; } = ring;

    public (TimeSpan Time, long Serial) Due { get; private set; }

    /// <summary>Where the scheduler keeps it while it is set.</summary>
    public int Slot { get; set; }

    public void Set(TimeSpan delay)
    {
        Cancel();
        Due = scheduler.DeadlineIn(delay);
        scheduler.Add(this);
        IsSet = true;
    }

    public void Cancel()
    {
        if (IsSet)
            scheduler.Remove(this);
        IsSet = false;
    }
}
