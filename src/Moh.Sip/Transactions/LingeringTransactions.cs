using Moh.Core;

namespace Moh.Sip.Transactions;

/// <summary>
/// The answered transactions that wait out timer H, J or L, oldest first. All three last 64*T1, so one timer serves them all. A busy server
/// has tens of thousands, and the garbage collector pays for each object that they keep.
/// </summary>
internal sealed class LingeringTransactions
{
    private readonly TimerQueue _clock;
    private readonly LoopTimer _timer;
    private ServerTransaction? _oldest;
    private ServerTransaction? _newest;

    public LingeringTransactions(SignallingLoop loop)
    {
        _clock = loop.Timers;
        _timer = loop.NewTimer(() => _oldest?.Terminate());
    }

    public void Add(ServerTransaction transaction)
    {
        transaction.Lingering = new(_clock.Now + SipTimers.Timeout, Older: _newest, Newer: null);
        if (_newest is null)
        {
            _oldest = transaction;
            _timer.Set(SipTimers.Timeout);
        }
        else
        {
            _newest.Lingering = _newest.Lingering with { Newer = transaction };
        }

        _newest = transaction;
    }

    /// <summary>Does nothing for a transaction that is not in the list.</summary>
    public void Remove(ServerTransaction transaction)
    {
        var (_, older, newer) = transaction.Lingering;
        if (older is null && transaction != _oldest)
            return;

        transaction.Lingering = default;
        if (newer is null)
            _newest = older;
        else
            newer.Lingering = newer.Lingering with { Older = older };

        if (older is null)
            SetOldest(newer);
        else
            older.Lingering = older.Lingering with { Newer = newer };
    }

    private void SetOldest(ServerTransaction? oldest)
    {
        _oldest = oldest;
        if (oldest is null)
            _timer.Cancel();
        else
            _timer.Set(oldest.Lingering.Until - _clock.Now);
    }

    /// <summary>A transaction's place in the list. The transaction holds it, so that the list needs no object for it.</summary>
    internal readonly record struct Link(TimeSpan Until, ServerTransaction? Older, ServerTransaction? Newer);
}
