using System.Collections.Concurrent;
using Microsoft.Extensions.Logging;

namespace Moh.Sip.Runtime;

/// <summary>What the loop ends when work done for it throws.</summary>
internal interface IAbortable
{
    void Abort();
}

/// <summary>The one thread that owns all call state. Other threads hand it work; tests turn it by hand with <see cref="RunPending"/>.</summary>
internal sealed partial class SignallingLoop(TimeProvider time, ILoggerFactory logs) : IDisposable
{
    private static readonly TimeSpan LongestSleep = TimeSpan.FromHours(1);

    private readonly ConcurrentQueue<Action> _work = new();
    private readonly AutoResetEvent _wake = new(false);
    private readonly ILogger _log = logs.CreateLogger<SignallingLoop>();
    private Thread? _thread;
    private volatile bool _stopping;
    private int _backlog;

    public TimeProvider Time => time;

    public Scheduler Scheduler { get; } = new(time);

    /// <summary>How many posted items wait.</summary>
    public int Backlog => Volatile.Read(ref _backlog);

    /// <summary>Whom the running item serves, so that a bug ends that one call and no other.</summary>
    public IAbortable? WorkingFor { get; set; }

    public Alarm NewAlarm(Action ring) => new(Scheduler, ring);

    public void Start()
    {
        _thread = new Thread(Run) { Name = "signalling", IsBackground = true };
        _thread.Start();
    }

    public void Post(Action work)
    {
        _work.Enqueue(work);
        if (Interlocked.Increment(ref _backlog) == 1)
            _wake.Set();
    }

    public Task<T> InvokeAsync<T>(Func<T> work)
    {
        var task = new Task<T>(work, TaskCreationOptions.RunContinuationsAsynchronously);
        Post(() => task.RunSynchronously(TaskScheduler.Default));
        return task;
    }

    public Task InvokeAsync(Action work) => InvokeAsync(() =>
    {
        work();
        return true;
    });

    /// <summary>Goes on, on the loop, when <paramref name="task"/> has ended. One that failed gives the default value.</summary>
    public void After<T>(Task<T> task, Action<T?> work) => task.ContinueWith(
        ended => Post(() =>
        {
            if (ended.Exception is { } bug)
                LogBug(bug);
            work(ended.IsCompletedSuccessfully ? ended.Result : default);
        }),
        CancellationToken.None,
        TaskContinuationOptions.ExecuteSynchronously,
        TaskScheduler.Default);

    /// <summary>Runs posted work and due timers, in turns so that neither starves, until none is left.</summary>
    public void RunPending()
    {
        for (var busy = true; busy && !_stopping;)
        {
            busy = Backlog > 0;
            if (busy && _work.TryDequeue(out var work))
            {
                Interlocked.Decrement(ref _backlog);
                Guarded(work);
            }

            if (Scheduler.TakeDue() is { } alarm)
            {
                busy = true;
                Guarded(alarm.Ring);
            }

            busy |= Backlog > 0;
        }
    }

    // The wake event is left to the finalizer, since sockets may still post while the process stops.
    public void Dispose()
    {
        _stopping = true;
        _wake.Set();
        if (_thread != Thread.CurrentThread)
            _thread?.Join();
    }

    private void Run()
    {
        while (!_stopping)
        {
            RunPending();
            var sleep = Math.Min((Scheduler.UntilNext ?? LongestSleep).TotalMilliseconds, LongestSleep.TotalMilliseconds);
            _wake.WaitOne((int)Math.Max(0, Math.Ceiling(sleep)));
        }
    }

    private void Guarded(Action work)
    {
        WorkingFor = null;
        try
        {
            work();
        }
        catch (Exception bug)
        {
            LogBug(bug);
            if (WorkingFor is { } victim && !work.Equals((Action)victim.Abort))
                Guarded(victim.Abort);
        }

        WorkingFor = null;
    }

    [LoggerMessage(LogLevel.Error, "A bug in signalling ended the call that met it")]
    private partial void LogBug(Exception bug);
}
