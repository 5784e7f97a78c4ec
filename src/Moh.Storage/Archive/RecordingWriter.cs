using System.Data.Common;
using Moh.Core;
using Moh.Queues.Archive;
using Moh.Storage.Calls;
using Moh.Storage.Model;
using Moh.Storage.Records;
using Moh.Storage.Sql;
using static Moh.Storage.Archive.RecordingRows;

namespace Moh.Storage.Archive;

/// <summary>What became of a <see cref="RecordingReport"/>.</summary>
public enum ReportOutcome
{
    /// <summary>The recording is not complete, or a later opening of it counts.</summary>
    Stored,
    Completed,

    /// <summary>The recording has been deleted, and the report's file is marked for deletion too.</summary>
    Deleted,
}

/// <summary>A file that is to be deleted. While its call is live, the mark must stay, so that no server stores the recording again.</summary>
/// <remarks><paramref name="HasRecording"/> is true for a part that has been joined to a recording which stays.</remarks>
public sealed record DeletedFile(RecordingLocation File, bool IsCallLive, bool HasRecording);

/// <summary>Keeps the rows of recordings in step with their files. Each method may throw <see cref="StorageException"/>.</summary>
public sealed class RecordingWriter(DatabaseThread thread)
{
    private const string SavedCalls = SavedCallRow.Table;

    /// <summary>A report may be stored any number of times, and reports of different servers in any order.</summary>
    public Task<ReportOutcome> StoreAsync(RecordingReport report) => thread.RunAsync(context =>
    {
        using var transaction = context.Connection.BeginTransaction();
        var outcome = Store(context.Connection, report);
        transaction.Commit();
        return outcome;
    });

    /// <summary>The recordings that are not complete although their calls are not among the saved ones.</summary>
    public Task<List<StoredRecording>> FindUnfinishedAsync() => thread.RunAsync(
        context => Read(context.Connection, $"ended_at IS NULL AND NOT EXISTS (SELECT 1 FROM {SavedCalls} c WHERE c.id = r.uuid)"));

    /// <summary>Whether the file of any recording is open.</summary>
    public Task<bool> HasOpenAsync() =>
        thread.RunAsync(context => context.Connection.Scalar($"SELECT 1 FROM {Recordings} WHERE ended_at IS NULL LIMIT 1") is not null);

    /// <summary>The closed recordings that have parts of several nodes.</summary>
    public Task<List<StoredRecording>> FindUnjoinedAsync() =>
        thread.RunAsync(context => Read(context.Connection, "ended_at IS NOT NULL AND has_parts = @p0", true));

    /// <returns>False if the recording has been completed, opened again or deleted since it was read.</returns>
    public Task<bool> CompleteAsync(StoredRecording recording, RecordingResult result) =>
        thread.RunAsync(context => Complete(context.Connection, recording.Call.Uuid, recording.OpenedAt, result));

    /// <summary>Notes that these parts are now in the recording's own file, and marks their files for deletion.</summary>
    /// <returns>False if the recording has been deleted.</returns>
    public Task<bool> JoinedAsync(Guid uuid, IReadOnlyList<RecordingLocation> parts, TimeSpan duration, long bytes) => thread.RunAsync(context =>
    {
        var connection = context.Connection;
        using var transaction = connection.BeginTransaction();
        var sizeSql = $"UPDATE {Recordings} SET duration_ms = @p1, bytes = @p2 WHERE uuid = @p0";
        var exists = connection.Execute(sizeSql, uuid, (long)duration.TotalMilliseconds, bytes) > 0;
        foreach (var part in parts)
            connection.Execute($"UPDATE {Files} SET is_deleted = @p2 WHERE uuid = @p0 AND node = @p1", uuid, part.Node, true);
        NoteParts(connection, uuid);
        transaction.Commit();
        return exists;
    });

    /// <summary>Some of the files that are marked for deletion, in one folder or for null in all. Those of live calls come last.</summary>
    public Task<List<DeletedFile>> FindDeletedAsync(Guid? folder, int limit) => thread.RunAsync(context =>
    {
        var deletedSql = $"""
            SELECT uuid, folder, node, name, (SELECT count(*) FROM {SavedCalls} c WHERE c.id = f.uuid) AS live,
                (SELECT count(*) FROM {Recordings} r WHERE r.uuid = f.uuid)
            FROM {Files} f WHERE is_deleted = @p0 {(folder is null ? "" : "AND folder = @p1")} ORDER BY live LIMIT {limit}
            """;
        object?[] values = folder is null ? [true] : [true, folder];
        return context.Connection.Rows(deletedSql, row => new DeletedFile(LocationOf(row), row.GetInt64(4) > 0, row.GetInt64(5) > 0), values);
    });

    /// <summary>Removes the marks of files that have been deleted.</summary>
    public Task ForgetAsync(IReadOnlyList<RecordingLocation> files) => thread.RunAsync(context =>
    {
        using var batch = new SqlBatch(context.Connection);
        foreach (var file in files)
            batch.Add($"DELETE FROM {Files} WHERE uuid = @p0 AND node = @p1 AND is_deleted", file.Uuid, file.Node);
        batch.Commit();
    });

    private static ReportOutcome Store(DbConnection connection, RecordingReport report)
    {
        var uuid = report.Call.Uuid;
        var openedAt = StoredValues.Time(report.OpenedAt);

        // This takes the row's lock, which a deletion on another node takes first too.
        var exists = connection.Execute($"UPDATE {Recordings} SET bytes = bytes WHERE uuid = @p0", uuid) > 0;
        if (!exists && connection.Scalar($"SELECT 1 FROM {Files} WHERE uuid = @p0 AND is_deleted LIMIT 1", uuid) is not null)
        {
            StoreFile(connection, report.File, isDeleted: true, replaces: true);
            return ReportOutcome.Deleted;
        }

        if (!exists)
            Insert(connection, report);
        var reopenSql =
            $"UPDATE {Recordings} SET node = @p1, opened_at = @p2, ended_at = NULL, ended_by = NULL WHERE uuid = @p0 AND opened_at < @p2";
        var isLatest = connection.Execute(reopenSql, uuid, report.File.Node, openedAt) > 0;
        StoreFile(connection, report.File, isDeleted: false, replaces: isLatest);
        NoteParts(connection, uuid);
        foreach (var talk in report.Talks)
        {
            var orIgnore = Dialect.Of(connection).OrIgnore("uuid, began_at");
            connection.Execute(
                $"INSERT INTO {Talks} (uuid, began_at, queue, operator) VALUES (@p0, @p1, @p2, @p3) {orIgnore}",
                uuid, StoredValues.Time(talk.BeganAt), StoredValues.Cut(talk.Queue), StoredValues.Cut(talk.Operator));
        }

        // A node that lets go of a call closes its file, and the node that has adopted the call goes on recording.
        var adoptedSql = $"SELECT 1 FROM {SavedCalls} WHERE id = @p0 AND node <> @p1";
        if (report.Result is not { } result || connection.Scalar(adoptedSql, uuid, report.File.Node) is not null)
            return ReportOutcome.Stored;

        // The same result is found if an earlier attempt was committed and its answer was lost.
        Complete(connection, uuid, report.OpenedAt, result);
        var completedSql = $"SELECT 1 FROM {Recordings} WHERE uuid = @p0 AND opened_at = @p1 AND ended_at = @p2";
        var isCompleted = connection.Scalar(completedSql, uuid, openedAt, StoredValues.Time(result.EndedAt)) is not null;
        return isCompleted ? ReportOutcome.Completed : ReportOutcome.Stored;
    }

    private static void Insert(DbConnection connection, RecordingReport report)
    {
        var call = report.Call;
        connection.Execute(
            $"""
            INSERT INTO {Recordings} (
                uuid, call_id, short_call_id, call_from, caller, caller_key, caller_name, arrived_at, started_at, node, opened_at,
                duration_ms, bytes, has_parts)
            VALUES (@p0, @p1, @p2, @p3, @p4, @p5, @p6, @p7, @p8, @p9, @p10, 0, 0, @p11)
            """,
            call.Uuid, call.CallId, ShortText.Fit(call.CallId), call.From, StoredValues.Cut(call.Number),
            StoredValues.CallerKey(call.Number ?? call.From), call.Name, StoredValues.Time(call.ArrivedAt), StoredValues.Time(report.StartedAt),
            report.File.Node, StoredValues.Time(report.OpenedAt), false);
    }

    private static void StoreFile(DbConnection connection, RecordingLocation file, bool isDeleted, bool replaces)
    {
        const string Key = "uuid, node";
        var dialect = Dialect.Of(connection);
        var onConflict = replaces ? dialect.OrUpdate(Key, "folder = @p1, name = @p3, is_deleted = @p4") : dialect.OrIgnore(Key);
        connection.Execute(
            $"INSERT INTO {Files} (uuid, folder, node, name, is_deleted) VALUES (@p0, @p1, @p2, @p3, @p4) {onConflict}",
            file.Uuid, file.Folder, file.Node, file.Name, isDeleted);
    }

    private static void NoteParts(DbConnection connection, Guid uuid) => connection.Execute(
        $"UPDATE {Recordings} SET has_parts = ((SELECT count(*) FROM {Files} WHERE uuid = @p0 AND NOT is_deleted) > 1) WHERE uuid = @p0", uuid);

    private static bool Complete(DbConnection connection, Guid uuid, DateTimeOffset openedAt, RecordingResult result) => connection.Execute(
        $"""
        UPDATE {Recordings} SET ended_at = @p2, ended_by = @p3, duration_ms = @p4, bytes = @p5
        WHERE uuid = @p0 AND opened_at = @p1 AND ended_at IS NULL
        """,
        uuid, StoredValues.Time(openedAt), StoredValues.Time(result.EndedAt), result.End.Text(), (long)result.Duration.TotalMilliseconds,
        result.Bytes) > 0;
}
