namespace Moh.Media.Relays;

/// <summary>Bounds what one peer can make a relay decode and send: twice real time, and a second's backlog at once.</summary>
internal struct Allowance
{
    private const int BurstMs = 1000;
    private const int Speed = 2;

    /// <summary>Shorter packets count as this long, which makes 400 a second the most.</summary>
    private const int LeastMs = 5;

    private long spentMs;
    private long spentAt;

    public bool TrySpend(int audioMs, long now)
    {
        (spentMs, spentAt) = (Math.Max(0, spentMs - (Speed * (now - spentAt))), now);
        var cost = Math.Max(audioMs, LeastMs);
        if (spentMs + cost > BurstMs)
            return false;
        spentMs += cost;
        return true;
    }
}
