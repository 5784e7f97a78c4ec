namespace Moh.Media.Mixing;

/// <summary>
/// Decides how a jitter buffer's delay must change, from how long each packet waited in it. This follows jitter and clock drift alike:
/// the delay grows as soon as a packet was barely in time, and shrinks when all packets have come early for a while.
/// </summary>
internal sealed class DelayControl(int sampleRate, int frameMs)
{
    private const int LeastWaitMs = 10;
    private const int WindowMs = 3000;
    private const int StepMs = 10;

    private long _windowEnd = long.MinValue;
    private long _shortestWait;

    /// <summary>The samples to add, or if negative to remove.</summary>
    public int Wanted { get; private set; }

    /// <summary>A packet has been played, <paramref name="waitMs"/> after it came.</summary>
    public void NotePlayed(long waitMs, long now)
    {
        if (waitMs < LeastWaitMs)
            Grow(StepMs);
        _shortestWait = Math.Min(_shortestWait, waitMs);
        if (now < _windowEnd)
            return;

        // Packets are decoded a frame at a time, so a wait changes in steps of a frame.
        var spareMs = _shortestWait - LeastWaitMs - frameMs;
        if (Wanted == 0 && spareMs >= StepMs)
            Wanted = -(int)(spareMs * sampleRate / 1000);
        _windowEnd = now + WindowMs;
        _shortestWait = long.MaxValue;
    }

    /// <summary>A packet has come after a later one was played.</summary>
    public void NoteTooLate() => Grow(2 * StepMs);

    /// <summary>The buffer has added this many samples, or if negative removed them.</summary>
    public void NoteChange(int samples)
    {
        Wanted = Math.Abs(samples) >= Math.Abs(Wanted) ? 0 : Wanted - samples;

        // The waits from before the change say nothing of the new delay.
        _shortestWait = 0;
    }

    private void Grow(int ms)
    {
        Wanted = Math.Max(Wanted, ms * sampleRate / 1000);
        _shortestWait = 0;
    }
}
