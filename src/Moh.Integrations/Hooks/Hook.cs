using System.Threading.Channels;
using Microsoft.Extensions.Logging;
using Moh.CallCentre.Events;
using Moh.Integrations.Outbound;

namespace Moh.Integrations.Hooks;

/// <summary>One hook, with a backlog and workers of its own, so that it can hold up nothing else.</summary>
public sealed class Hook : IAsyncDisposable
{
    public const string LogCategory = "Moh.Server.Hooks.Hook";

    private static readonly TimeSpan Grace = TimeSpan.FromSeconds(2);

    private readonly HookOptions _options;
    private readonly TimeProvider _time;
    private readonly Channel<HookEvent> _backlog;
    private readonly CancellationTokenSource _stop = new();
    private readonly Webhook? _webhook;
    private readonly LossLog _drops;
    private readonly LossLog _failures;
    private readonly Task _workers;

    public Hook(HookOptions options, TimeProvider time, ILogger logger)
    {
        _options = options;
        _time = time;
        _backlog = Channel.CreateBounded<HookEvent>(options.Backlog);
        _webhook = options.Url is null ? null : new Webhook(options, time, logger);
        _drops = new(options.Name, time, logger);
        _failures = new(options.Name, time, logger);
        _workers = Task.WhenAll(Enumerable.Range(0, options.Concurrency).Select(_ => Task.Run(WorkAsync)));
    }

    /// <summary>Returns at once.</summary>
    public void Offer(CallEvent happened)
    {
        if (_options.Events.Contains(happened.Kind))
            Enqueue(HookEvent.Of(happened));
    }

    /// <summary>Returns at once.</summary>
    public void Offer(StaffingEvent happened)
    {
        if (_options.StaffingEvents.Contains(happened.Kind))
            Enqueue(HookEvent.Of(happened));
    }

    /// <summary>Returns at once.</summary>
    public void Offer(VoicemailEvent happened)
    {
        if (_options.VoicemailEvents.Contains(happened.Kind))
            Enqueue(HookEvent.Of(happened));
    }

    /// <summary>Returns at once.</summary>
    public void Offer(ArchiveEvent happened)
    {
        if (_options.ArchiveEvents.Contains(happened.Kind))
            Enqueue(HookEvent.Of(happened));
    }

    /// <summary>Returns at once.</summary>
    public void Offer(TrunkEvent happened)
    {
        if (_options.TrunkEvents.Contains(happened.Kind))
            Enqueue(HookEvent.Of(happened));
    }

    /// <summary>Works on for a short grace, and then gives up what is left.</summary>
    public async ValueTask DisposeAsync()
    {
        _backlog.Writer.TryComplete();
        await _workers.WaitAsync(Grace, _time).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await _stop.CancelAsync();
        await _workers;
        _webhook?.Dispose();
        _drops.Dispose();
        _failures.Dispose();
        _stop.Dispose();
    }

    private void Enqueue(HookEvent happened)
    {
        var isWanted = _options.Queues.Count == 0 || happened.Trunk is not null
            || _options.Queues.Contains(happened.Queue, StringComparer.OrdinalIgnoreCase)
            || happened.Archived?.Recording.Talks.Any(talk => _options.Queues.Contains(talk.Queue, StringComparer.OrdinalIgnoreCase)) == true;
        if (isWanted && !_backlog.Writer.TryWrite(happened))
            _drops.Note(happened.Subject, "its backlog is full");
    }

    private async Task WorkAsync()
    {
        await foreach (var happened in _backlog.Reader.ReadAllAsync())
        {
            try
            {
                if ((_stop.IsCancellationRequested ? "Moh is stopping" : await DeliverAsync(happened)) is { } problem)
                    _failures.Note(happened.Subject, problem);
            }
            catch (Exception error)
            {
                _failures.Note(happened.Subject, _stop.IsCancellationRequested ? "Moh is stopping" : error.Message);
            }
        }
    }

    private async Task<string?> DeliverAsync(HookEvent happened)
    {
        if (_webhook is not null)
            return await _webhook.DeliverAsync(happened, _stop.Token);

        var (valueOf, environment) = happened.ForCommand();
        var result = await CommandRunner.RunAsync(_options.Command!.Expand(valueOf), environment, _options.Timeout, maxOutputBytes: 0, _stop.Token);
        return result.Error;
    }
}
