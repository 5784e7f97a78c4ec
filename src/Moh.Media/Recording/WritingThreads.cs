using System.Diagnostics;
using System.Diagnostics.CodeAnalysis;
using Moh.Core;

namespace Moh.Media.Recording;

/// <summary>
/// The threads behind a <see cref="WriteSchedule"/>, which start with the first recording. One keeps the time and never uses the disk, so it
/// notices a disk that hangs. One writes, and more join it when recordings have to wait. They are not the pool's, which the server needs.
/// </summary>
[SuppressMessage("Design", "CA1001", Justification = "A thread that hangs on a disk outlives the stop, and must not get an exception then.")]
internal sealed class WritingThreads(WriteSchedule schedule)
{
    private const int MaxWriters = 8;

    /// <summary>Encoding must take no CPU that calls need.</summary>
    private const int Niceness = 5;

    private readonly AutoResetEvent _added = new(false);
    private readonly SemaphoreSlim _due = new(0);
    private Thread? _timer;
    private int _writers;
    private volatile bool _isStopped;

    /// <summary>The signalling loop calls it after it has added a recording to the schedule.</summary>
    public void Wake()
    {
        _timer ??= Start("recording timer", KeepTime);
        _added.Set();
    }

    /// <summary>Waits until the schedule is empty, but no longer than <paramref name="timeout"/>, and lets the threads end.</summary>
    public void Stop(TimeSpan timeout)
    {
        var since = Stopwatch.GetTimestamp();
        while (schedule.Count > 0 && Stopwatch.GetElapsedTime(since) < timeout)
            Thread.Sleep(10);
        _isStopped = true;
        _added.Set();
        _due.Release(MaxWriters);
    }

    private static Thread Start(string name, ThreadStart work)
    {
        var thread = new Thread(work) { Name = name, IsBackground = true };
        thread.Start();
        return thread;
    }

    private void KeepTime()
    {
        while (!_isStopped)
        {
            if (schedule.Count == 0)
            {
                _added.WaitOne();
                continue;
            }

            var isBehind = schedule.Waiting > 0;
            if (_writers == 0 || (isBehind && _writers < MaxWriters))
            {
                _writers++;
                Start("recording", Write);
            }

            schedule.Tick();
            var wanted = (isBehind ? _writers : Math.Min(1, schedule.Waiting)) - _due.CurrentCount;
            if (wanted > 0)
                _due.Release(wanted);
            Thread.Sleep(WriteSchedule.TickMs);
        }
    }

    private void Write()
    {
        LowPriorityWorker.LowerThisThread(Niceness);
        while (!_isStopped)
        {
            if (!schedule.WriteNext())
                _due.Wait();
        }
    }
}
