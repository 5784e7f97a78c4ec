using System.Data.Common;
using Moh.Core;
using Moh.Queues.Archive;
using Moh.Storage.Model;
using Moh.Storage.Records;
using Moh.Storage.Sql;

namespace Moh.Storage.Archive;

/// <summary>The statements that the stores of recordings share.</summary>
internal static class RecordingRows
{
    public const string Recordings = RecordingRow.Table;
    public const string Talks = RecordingTalkRow.Table;
    public const string Files = RecordingFileRow.Table;

    public const string Columns =
        "id, uuid, call_id, call_from, caller, caller_name, arrived_at, started_at, node, opened_at, ended_at, ended_by, duration_ms, bytes";

    /// <summary>The recordings that fit a condition on the table <c>r</c>, which may be followed by an order and a limit.</summary>
    public static List<StoredRecording> Read(DbConnection connection, string condition, params ReadOnlySpan<object?> values)
    {
        var recordings = connection.Rows($"SELECT {Columns} FROM {Recordings} r WHERE {condition}", RecordingOf, values);
        if (recordings.Count == 0)
            return recordings;

        var ofThese = $"JOIN {Recordings} r ON r.uuid = x.uuid WHERE r.id IN ({string.Join(',', recordings.Select(recording => recording.Id))})";
        var renames = Renames.ReadAll(connection);
        var talks = connection
            .Rows($"SELECT r.id, x.began_at, x.queue, x.operator FROM {Talks} x {ofThese} ORDER BY x.began_at", row => TalkOf(row, renames))
            .ToLookup(row => row.Id, row => row.Talk);
        var files = connection.Rows($"SELECT x.uuid, x.folder, x.node, x.name FROM {Files} x {ofThese} AND NOT x.is_deleted", LocationOf)
            .ToLookup(file => file.Uuid);

        // A recording that another node has deleted between these statements has no file.
        return
        [
            .. from recording in recordings
               from file in files[recording.Call.Uuid]
               where file.Node == recording.File.Node
               select recording with
               {
                   File = file,
                   Talks = [.. talks[recording.Id]],
                   OtherParts = [.. files[file.Uuid].Where(other => other != file)],
               },
        ];
    }

    public static StoredRecording? Find(DbConnection connection, Guid uuid) => Read(connection, "uuid = @p0", uuid).FirstOrDefault();

    /// <summary>Of some rows of a table of calls, those with a recording. With <paramref name="queues"/>, every talk must be in them.</summary>
    public static Dictionary<long, Guid> OfCalls(DbConnection connection, string table, IEnumerable<long> ids, IReadOnlyList<string>? queues)
    {
        List<object?> values = [];
        var isVisible = queues is null ? "1 = 1" : EveryTalk(QueueCondition.Of(connection, queues, "began_at", value =>
        {
            values.Add(value);
            return $"@p{values.Count - 1}";
        }));
        var recordedSql = $"SELECT c.id, r.uuid FROM {table} c JOIN {Recordings} r ON r.uuid = c.uuid WHERE c.id IN ({string.Join(',', ids)})";
        return connection.Rows($"{recordedSql} AND {isVisible}", row => (row.GetInt64(0), row.GetGuid(1)), [.. values]).ToDictionary();
    }

    public static RecordingLocation LocationOf(DbDataReader row) => new(row.GetGuid(0), row.GetGuid(1), row.GetString(2), row.GetString(3));

    /// <summary>A condition: the recording <c>r</c> has talks, and each of them fits <paramref name="ofTalk"/>.</summary>
    public static string EveryTalk(string ofTalk) => $"{AnyTalk("1 = 1")} AND NOT {AnyTalk($"NOT {ofTalk}")}";

    public static string AnyTalk(string ofTalk) => $"EXISTS (SELECT 1 FROM {Talks} t WHERE t.uuid = r.uuid AND {ofTalk})";

    private static (long Id, RecordedTalk Talk) TalkOf(DbDataReader row, Renames renames)
    {
        var beganAt = row.UtcAt(1);
        return (row.GetInt64(0), new(beganAt, renames.Queue(row.GetString(2), beganAt)!, renames.Operator(row.GetString(3), beganAt)!));
    }

    private static StoredRecording RecordingOf(DbDataReader row)
    {
        var call = new RecordedCall(row.GetGuid(1), row.GetString(2), row.GetString(3), row.TextOrNull(4), row.TextOrNull(5), row.UtcAt(6));
        var end = EnumText.Parse<RecordingEnd>(row.TextOrNull(11)) ?? RecordingEnd.Interrupted;
        var result = row.IsDBNull(10) ? null : new RecordingResult(row.UtcAt(10), end, TimeSpan.FromMilliseconds(row.GetInt64(12)), row.GetInt64(13));
        return new(row.GetInt64(0), call, new(call.Uuid, Folder: default, row.GetString(8), Name: ""), row.UtcAt(7), row.UtcAt(9), result);
    }
}
