using Moh.Calls.Operations;
using Moh.Queues.Reports;
using Moh.Queues.Settings;
using Moh.Storage;
using Moh.Storage.History;

namespace Moh.Server.Operations;

internal sealed record ReportReply(DateTime From, DateTime To, int ServiceLevelSeconds, IReadOnlyList<Figures> Queues, Figures Total);

/// <summary>The operations on calls that have ended.</summary>
internal sealed class HistoryOperations(HistoryStore history, Func<Task<IEnumerable<string>>> presentQueues, TimeProvider time)
{
    public const int UsualServiceLevel = 20;
    public const int UsualPage = 50;
    public const int LargestPage = 1000;

    private static readonly Parameter<string> From = Parameter.Text("from", required: false);
    private static readonly Parameter<string> To = Parameter.Text("to", required: false);
    private static readonly Parameter<string> Queue = Parameter.Text("queue", required: false);
    private static readonly Parameter<int?> ServiceLevel = Number("service_level_seconds", 0, 86_400);
    private static readonly Parameter<int?> Limit = Number("limit", 1, LargestPage);
    private static readonly Parameter<Bookmark> Before = new("before", Required: false, Bookmark.Parse);

    public IEnumerable<Operation> All =>
    [
        Operation.Returning(
            "mohqueue.report",
            "Sums up the calls of a period, for each queue and in total.",
            [From, To, Queue, ServiceLevel],
            given => ReadAsync(given, "today", (period, queue) => ReportAsync(period, queue, given.Get(ServiceLevel) ?? UsualServiceLevel))),
        Operation.Returning(
            "mohqueue.history",
            "Lists calls that have ended, newest first, a page at a time.",
            [From, To, Queue, Limit, Before],
            given => ReadAsync(given, null, (period, queue) => history.PageAsync(period, queue, given.Get(Limit) ?? UsualPage, given.Get(Before)))),
    ];

    private static Parameter<int?> Number(string name, int min, int max) => new(name, Required: false, text =>
        Scalars.Integer(min, max)(text) is { Problem: null, Value: var number }
            ? new Parsed<int?>(number, null)
            : new Rejected($"must be a whole number from {min} to {max}"));

    private async Task<Result<T>> ReadAsync<T>(Arguments given, string? usualPeriod, Func<Interval, string?, Task<T>> read)
    {
        var period = Interval.Between(given.Get(From) ?? usualPeriod, given.Get(To) ?? usualPeriod, time);
        if (period.Problem is not null)
            return new Fault(FaultCode.BadParameter, period.Problem);
        try
        {
            if (given.Get(Queue) is not { } name)
                return await read(period.Value, null);
            return await SpellingOfAsync(name) is { } queue
                ? await read(period.Value, queue)
                : new Fault(FaultCode.NoSuchQueue, $"There is no queue \"{name}\", now or in the history.");
        }
        catch (StorageException error)
        {
            return new Fault(FaultCode.Failed, error.Message);
        }
    }

    // A queue that was removed or renamed is still in the history.
    private async Task<string?> SpellingOfAsync(string name) => await history.KnowsAsync(name)
        ? name
        : (await presentQueues()).Where(queue => queue.Equals(name, StringComparison.OrdinalIgnoreCase)).MinBy(queue => queue != name);

    private async Task<ReportReply> ReportAsync(Interval period, string? queue, int seconds)
    {
        var totals = await history.SumAsync(period, queue, TimeSpan.FromSeconds(seconds));
        var queues = totals.GroupBy(total => total.Queue).OrderBy(group => group.Key, StringComparer.OrdinalIgnoreCase);
        return new(period.From.UtcDateTime, period.To.UtcDateTime, seconds, [.. queues.Select(group => Figures.Of(group.Key, [.. group]))], Figures.Of(null, totals));
    }
}
