using System.Data.Common;
using Moh.Queues.Archive;
using Moh.Queues.Reports;
using Moh.Storage.Calls;
using Moh.Storage.Records;
using Moh.Storage.Sql;
using static Moh.Storage.Archive.RecordingRows;

namespace Moh.Storage.Archive;

/// <summary>Which recordings to list. A null member lets all through. Names are today's.</summary>
public sealed record RecordingFilter(Interval Period, string? Queue = null, string? Operator = null, string? Caller = null, long? Before = null)
{
    /// <summary>Only the recordings whose talks were all in these queues.</summary>
    public IReadOnlyList<string>? Queues { get; init; }
}

/// <summary>Reads and deletes the rows of recordings. Each method may throw <see cref="StorageException"/>.</summary>
public sealed class RecordingStore(DatabaseThread thread)
{
    private const int RowsDeletedAtOnce = 200;

    public RecordingWriter Writer { get; } = new(thread);

    /// <summary>Newest first.</summary>
    public Task<List<StoredRecording>> ListAsync(RecordingFilter filter, int limit) => thread.RunAsync(context =>
    {
        var connection = context.Connection;
        List<object?> values = [];
        List<string> conditions = [$"started_at >= {Bind(filter.Period.From.UtcDateTime)}", $"started_at < {Bind(filter.Period.To.UtcDateTime)}"];
        if (filter.Queue is { } queue)
            conditions.Add(AnyTalk(QueueCondition.Of(connection, [queue], "began_at", Bind)));
        if (filter.Operator is { } person)
            conditions.Add(AnyTalk(QueueCondition.OfOperator(connection, person, "began_at", Bind)));
        if (filter.Queues is { } queues)
            conditions.Add(EveryTalk(QueueCondition.Of(connection, queues, "began_at", Bind)));
        if (filter.Caller is { } caller)
            conditions.Add($"caller_key = {Bind(StoredValues.CallerKey(caller))}");
        if (filter.Before is { } before)
            conditions.Add($"id < {Bind(before)}");
        return Read(connection, $"{string.Join(" AND ", conditions)} ORDER BY id DESC LIMIT {limit}", [.. values]);

        string Bind(object value)
        {
            values.Add(value);
            return $"@p{values.Count - 1}";
        }
    });

    public Task<StoredRecording?> FindAsync(Guid uuid) => thread.RunAsync(context => Find(context.Connection, uuid));

    /// <summary>The latest recording of a call with this Call-ID.</summary>
    public Task<StoredRecording?> WithCallIdAsync(string callId) => thread.RunAsync(
        context => Read(context.Connection, "short_call_id = @p0 ORDER BY id DESC LIMIT 1", ShortText.Fit(callId)).FirstOrDefault());

    /// <summary>Deletes the rows of a recording, and marks its files for deletion.</summary>
    /// <returns>False if there was no such recording.</returns>
    public async Task<bool> DeleteAsync(Guid uuid) => await DeleteAllAsync("uuid = @p0", uuid, CancellationToken.None) > 0;

    /// <summary>The same for each recording of a caller, also one that is being made.</summary>
    public Task<int> EraseAsync(string number) => DeleteAllAsync("caller_key = @p0", StoredValues.CallerKey(number), CancellationToken.None);

    public Task<int> PruneStartedAsync(DateTimeOffset before, CancellationToken stop) => DeleteAllAsync("started_at < @p0", before.UtcDateTime, stop);

    /// <summary>Deletes the recordings of the calls that the history deletes.</summary>
    public Task<int> PruneArrivedAsync(DateTimeOffset before, CancellationToken stop) => DeleteAllAsync("arrived_at < @p0", before.UtcDateTime, stop);

    private async Task<int> DeleteAllAsync(string condition, object value, CancellationToken stop)
    {
        var count = 0;
        while (!stop.IsCancellationRequested)
        {
            var deleted = await thread.RunAsync(context => DeleteSome(context.Connection));
            if (deleted == 0)
                break;
            count += deleted;
        }

        return count;

        int DeleteSome(DbConnection connection)
        {
            var uuids = connection.Rows($"SELECT uuid FROM {Recordings} WHERE {condition} LIMIT {RowsDeletedAtOnce}", row => row.GetValue(0), value);
            if (uuids.Count == 0)
                return 0;

            // The recording's row comes first. Its lock makes a node that is storing a report wait, and then see the marks.
            using var batch = new SqlBatch(connection);
            foreach (var uuid in uuids)
            {
                batch.Add($"DELETE FROM {Recordings} WHERE uuid = @p0", uuid);
                batch.Add($"DELETE FROM {Talks} WHERE uuid = @p0", uuid);
                batch.Add($"UPDATE {Files} SET is_deleted = @p1 WHERE uuid = @p0", uuid, true);
            }

            batch.Commit();
            return uuids.Count;
        }
    }
}
