using Moh.Media;

namespace Moh.Server.Hosting;

/// <summary>
/// Gives memory back while nobody is on the line. The collector by itself keeps what the start or a rush has left, and lets a trickle
/// of garbage fill its whole young generation.
/// </summary>
internal sealed class IdleMemory : IDisposable
{
    private const long WorthCollecting = 2 << 20;

    /// <summary>More garbage than this is not a trickle, and some of it has grown old.</summary>
    private const long Rush = 16 << 20;

    private static readonly TimeSpan AfterStart = TimeSpan.FromSeconds(3);
    private static readonly TimeSpan Interval = TimeSpan.FromSeconds(10);

    private readonly MediaEngine _media;
    private readonly Timer _timer;
    private long _collectedAt;

    public IdleMemory(MediaEngine media)
    {
        _media = media;
        _timer = new Timer(_ => Review(), null, AfterStart, Interval);
    }

    public void Dispose() => _timer.Dispose();

    private void Review()
    {
        var (allocated, isFirst) = (GC.GetTotalAllocatedBytes(), _collectedAt == 0);
        var garbage = allocated - _collectedAt;
        if (_media.Counters.Streams > 0 || garbage < WorthCollecting)
            return;

        _collectedAt = allocated;
        if (isFirst || garbage > Rush)
            GC.Collect(GC.MaxGeneration, GCCollectionMode.Aggressive, blocking: true, compacting: true);
        else
            GC.Collect(0);
    }
}
