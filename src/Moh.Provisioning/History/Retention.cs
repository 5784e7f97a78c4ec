using Microsoft.Extensions.Logging;
using Moh.Provisioning.Scheduling;
using Moh.Queues.Hours;
using Moh.Storage;
using Moh.Storage.Audit;
using Moh.Storage.History;

namespace Moh.Provisioning.History;

/// <summary>Prunes the history and the records at start, and then every night. At start it also gives old history its segments.</summary>
public sealed partial class Retention(HistoryStore history, int days, Calendar calendar, TimeProvider time, ILogger log)
{
    public const string LogCategory = "Moh.Server.History.Retention";

    /// <summary>Scheduling the first run starts Quartz, which should not compete with the first callers.</summary>
    public static readonly TimeSpan Settling = TimeSpan.FromMinutes(1);

    private static readonly TimeSpan Night = new(3, 30, 0);

    /// <summary>In a cluster, runs the deletion on one node only. Null outside a cluster.</summary>
    public Func<Func<Task>, Task>? OnOneNode { get; init; }

    /// <summary>Records go after this many days, or with their history if that is sooner. Zero sets no limit of their own.</summary>
    public int RecordDays { get; init; }

    /// <summary>It is pruned along with the history. It also prunes itself as it is written.</summary>
    public AuditWriter? Audit { get; init; }

    /// <summary>Deletes the recordings of the calls that the history has deleted.</summary>
    public Func<CancellationToken, Task>? PruneRecordings { get; init; }

    public async Task StartAsync(CancellationToken stop)
    {
        if (days == 0 && RecordDays == 0)
        {
            await PruneAsync(stop);
            return;
        }

        await Task.WhenAll(PruneAsync(stop), Task.Delay(Settling, time, stop)).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        ScheduleNext(stop);
    }

    private void ScheduleNext(CancellationToken stop)
    {
        if (stop.IsCancellationRequested)
            return;
        var tonight = time.LocalTimeZone.FirstReaches((time.GetLocalNow().DateTime - Night).Date.AddDays(1) + Night);
        calendar.Set("pruning the history", tonight, async () =>
        {
            await PruneAsync(stop);
            ScheduleNext(stop);
        });
    }

    private async Task PruneAsync(CancellationToken stop)
    {
        try
        {
            await (OnOneNode?.Invoke(DeleteAsync) ?? DeleteAsync());
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            // The next start goes on from here.
        }
        catch (StorageException error)
        {
            LogFailed(error.Message);
        }
        catch (Exception bug)
        {
            LogBug(bug);
        }

        async Task DeleteAsync()
        {
            var calls = days == 0 ? 0 : await history.PruneAsync(time.GetUtcNow().AddDays(-days), stop);
            if (calls > 0)
                LogPruned(calls, days);
            var records = RecordDays == 0 ? 0 : await history.PruneRecordsAsync(time.GetUtcNow().AddDays(-RecordDays), stop);
            if (records > 0)
                LogRecordsPruned(records, RecordDays);
            await (PruneRecordings?.Invoke(stop) ?? Task.CompletedTask);
            await history.CatchUpAsync(stop);
            await (Audit?.PruneAsync(stop) ?? Task.CompletedTask);
        }
    }

    [LoggerMessage(LogLevel.Information, "Deleted {Count} calls older than {Days} days from the history.")]
    private partial void LogPruned(long count, int days);

    [LoggerMessage(LogLevel.Information, "Deleted {Count} call records older than {Days} days.")]
    private partial void LogRecordsPruned(long count, int days);

    [LoggerMessage(LogLevel.Warning, "The history was not pruned, and will be next night. {Reason}")]
    private partial void LogFailed(string reason);

    [LoggerMessage(LogLevel.Error, "The history was not pruned, and will be next night.")]
    private partial void LogBug(Exception error);
}
