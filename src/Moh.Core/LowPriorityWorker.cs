using System.Collections.Concurrent;
using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;

namespace Moh.Core;

/// <summary>A thread of low priority that does one job at a time, lowest rank first. Jobs handle their own errors.</summary>
[SuppressMessage("Design", "CA1001", Justification = "A pacing thread may still post after the end, and must not get an exception.")]
public sealed class LowPriorityWorker
{
    private readonly ConcurrentQueue<(Action Job, int Rank)> _inbox = new();
    private readonly AutoResetEvent _wake = new(false);
    private readonly Thread _thread;

    public LowPriorityWorker(string name, int niceness, CancellationToken stop)
    {
        _thread = new Thread(() => Run(niceness, stop)) { Name = name, IsBackground = true, Priority = ThreadPriority.BelowNormal };
        _thread.Start();
    }

    public static void LowerThisThread(int niceness)
    {
        if (OperatingSystem.IsLinux())
            _ = Nice(niceness);
    }

    /// <summary>Never waits for the thread, whatever that is doing.</summary>
    public void Post(int rank, Action job)
    {
        _inbox.Enqueue((job, rank));
        _wake.Set();
    }

    /// <summary>Call it once the token is cancelled. It gives up after a while, as a job may hang on a dead disk.</summary>
    public void Join()
    {
        _wake.Set();
        _thread.Join(TimeSpan.FromSeconds(2));
    }

    // Linux ignores Thread.Priority, and applies this to the calling thread alone.
    [DllImport("libc", EntryPoint = "nice")]
    private static extern int Nice(int increment);

    private void Run(int niceness, CancellationToken stop)
    {
        LowerThisThread(niceness);
        var jobs = new PriorityQueue<Action, (int Rank, long Arrival)>();
        for (var arrivals = 0L; !stop.IsCancellationRequested;)
        {
            while (_inbox.TryDequeue(out var posted))
                jobs.Enqueue(posted.Job, (posted.Rank, arrivals++));
            if (jobs.Count > 0)
                RunNext(jobs);
            else
                _wake.WaitOne();
        }
    }

    // A method of its own, so that the sleeping thread does not hold on to the last job's audio.
    private static void RunNext(PriorityQueue<Action, (int Rank, long Arrival)> jobs) => jobs.Dequeue()();
}
