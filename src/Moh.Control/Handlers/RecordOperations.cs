using Moh.Accounts;
using Moh.CallCentre;
using Moh.CallCentre.Replies;
using Moh.Control.Limits;
using Moh.Control.Operations;
using Moh.Core;
using Moh.Queues.Archive;
using Moh.Queues.Records;
using Moh.Queues.Reports;
using Moh.Storage;
using Moh.Storage.History;

namespace Moh.Control.Handlers;

/// <summary>The operations that find one call's record, whether the call is live or has ended.</summary>
/// <remarks><c>unstored</c> is null where a backup is read with no server.</remarks>
public sealed class RecordOperations(CallRecordStore records, HistoryStore history, TimeProvider time, UnstoredCalls? unstored)
{
    /// <summary>How many of a number's ended calls one reply covers, and how many of its live calls.</summary>
    public const int MostCalls = 20;

    /// <summary>How long a lookup waits for rows that are on their way to the database, or for segments of old history.</summary>
    private static readonly TimeSpan LongestWait = TimeSpan.FromSeconds(1);

    /// <summary>A user gives a time to the minute, and by another clock. A call that arrived this much later can still be the one meant.</summary>
    private static readonly TimeSpan Leeway = TimeSpan.FromMinutes(10);

    /// <summary>Finds the recording of a call.</summary>
    public Func<CallDetail, Task<StoredRecording?>> RecordingOf { get; init; } = _ => Task.FromResult<StoredRecording?>(null);

    public IEnumerable<Operation> All =>
    [
        Operation.Query<CallRecordRequest, CallRecordReply>(
            "mohqueue.call_record",
            "Gives the record of a call, by its uuid, its Call-ID or its caller's number.",
            Permission.OwnQueues(Role.Viewer),
            RecordAsync),
        Operation.Query<CallRecordRequest, SipMessageReply[]>(
            "mohqueue.call_sip",
            "Gives the SIP messages that were kept of a call that ended badly.",
            Permission.OwnQueues(Role.Admin),
            SipMessagesAsync).Audited(),
    ];

    /// <summary>Without a time, the latest call that has ended: a caller who asks about a call is often on the line again.</summary>
    private static CallDetail Choose(List<CallDetail> calls, DateTimeOffset? at)
    {
        if (at is not { } moment)
            return calls.Find(call => call.EndedAt is not null) ?? calls[0];

        // Of two calls in that minute, the earlier is the one that was cut off.
        return calls.OrderBy(Distance).ThenBy(call => call.ArrivedAt).First();

        TimeSpan Distance(CallDetail call)
        {
            if (call.EndedAt < moment)
                return moment - call.EndedAt.Value;
            var late = call.ArrivedAt - moment.AddMinutes(1);
            return late > TimeSpan.Zero ? late : TimeSpan.Zero;
        }
    }

    private async Task<Result<CallRecordReply>> RecordAsync(CallRecordRequest request, OperationContext context)
    {
        var found = await FindAsync(request, context.Queues);
        if (found.Value is not [var call, .. var others])
            return found.Failure!;

        try
        {
            var recording = await RecordingOf(call);
            var isShown = recording?.IsWithin(context.Queues) == true;
            return CallRecordReply.Of(call, others) with { Recording = isShown ? StoredRecordingReply.Of(recording!) : null };
        }
        catch (StorageException error)
        {
            return new Failure(ErrorCode.Failed, error.Message);
        }
    }

    private async Task<Result<SipMessageReply[]>> SipMessagesAsync(CallRecordRequest request, OperationContext context)
    {
        var found = await FindAsync(request, context.Queues);
        context.Note("uuid", found.Value?[0].Id);
        context.Note("queue", found.Value?[0].Queue);
        if (context.Download is not null && found.Value?[0].SipMessages.Count == 0)
            return new Failure(ErrorCode.NoSuchCall, "The call has no SIP messages. Moh keeps them only when a call has ended badly.");
        return found.Failure is null ? found.Value![0].SipMessages.Select(SipMessageReply.Of).ToArray() : found.Failure;
    }

    /// <returns>The call that is meant, and then the others that match, newest first.</returns>
    private async Task<Result<List<CallDetail>>> FindAsync(CallRecordRequest request, QueueLimit limit)
    {
        var id = request.Uuid.Trim();
        if (id.Length == 0)
            return new Failure("Give a uuid, a Call-ID or a caller's number.");
        var period = Interval.Between(request.From, request.To, time);
        if (period.Failure is not null)
            return period.Failure;
        var at = MomentOf(request.At);
        if (at.Failure is not null)
            return at.Failure;

        var searched = period.Value;
        if (at.Value is { } moment && moment + Leeway < searched.To)
            searched = searched with { To = moment + Leeway };
        try
        {
            var calls = await MatchesAsync(id, searched, limit);
            if (calls.Value is not { } matches)
                return calls;
            if (matches.Count == 0)
                return NotFound(id, searched);
            var chosen = Choose(matches, at.Value);
            return matches.OrderBy(call => call.Id != chosen.Id).ToList();
        }
        catch (StorageException error)
        {
            return new Failure(ErrorCode.Failed, error.Message);
        }
    }

    private Result<DateTimeOffset?> MomentOf(string? text)
    {
        if (text is null)
            return new(null, null);
        if (Interval.Moment(text, time) is { } moment)
            return new(moment, null);
        return new Failure($"\"{text}\" is not a time. Write 14:03, 2027-03-28T14:03 or 2027-03-28T14:03+02:00.");
    }

    // A uuid goes before a Call-ID, and a Call-ID before a number. Live calls are read first: one that ends meanwhile is then in the journal.
    private async Task<Result<List<CallDetail>>> MatchesAsync(string id, Interval period, QueueLimit limit)
    {
        var live = unstored is null ? new LiveRecords(null, [], [], 0) : await unstored.FindLiveAsync(id, MostCalls);
        if (live.WithUuid is { } exact)
            return Merge([exact], [], Interval.Always, limit);

        if (unstored is not null)
            await unstored.FlushAsync(LongestWait);
        if (Guid.TryParseExact(id, "D", out var uuid) && await records.FindAsync(uuid) is { } ended)
            return Merge([], [ended], period, limit);

        var withCallId = Merge(live.WithCallId, await records.WithCallIdAsync(id, period, MostCalls), period, limit);
        if (withCallId.Value is not [])
            return withCallId;
        await history.CatchUpForAsync(LongestWait);
        return Merge(live.FromCaller, await records.FromCallerAsync(id, period, MostCalls), period, limit);
    }

    private static Result<List<CallDetail>> Merge(IReadOnlyList<LiveRecord> live, List<CallDetail> ended, Interval period, QueueLimit limit)
    {
        var here = live.Select(call => call.Record).OfType<CallDetail>().Where(call => call.ArrivedAt >= period.From && call.ArrivedAt < period.To);
        List<CallDetail> calls =
        [
            .. ended.Concat(here).DistinctBy(call => call.Id).Select(call => call.Within(limit)).OfType<CallDetail>()
                .OrderByDescending(call => call.ArrivedAt),
        ];
        if (calls.Count == 0 && live.FirstOrDefault(call => call.Node is not null && limit.Includes(call.Queue)) is { } remote)
            return OnOtherNode(remote);
        return calls;
    }

    private static Failure OnOtherNode(LiveRecord call) =>
        new(ErrorCode.NoSuchCall, $"The call {call.Uuid} is live on node {call.Node}. Ask that node, or ask again when the call has ended.");

    private Failure NotFound(string id, Interval period)
    {
        var when = period == Interval.Always ? "" : " at that time";
        var lag = unstored is { IsDatabaseFailing: true } ? " The database is failing, so the latest calls are not in it yet." : "";
        return new(ErrorCode.NoSuchCall, $"No call{when} has \"{id}\" as its uuid, Call-ID or caller's number.{lag}");
    }
}
