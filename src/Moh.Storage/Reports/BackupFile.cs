using System.Data.Common;
using Microsoft.Data.Sqlite;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Storage.Archive;
using Moh.Storage.History;
using Moh.Storage.Model;
using Moh.Storage.Records;
using Moh.Storage.Sql;
using Moh.Storage.Sqlite;

namespace Moh.Storage.Reports;

/// <summary>
/// A SQLite file that is opened for reports, with no server. Nothing is written to it or beside it. Temporary views stand in for the tables
/// that an earlier release did not have, so that every query is the same as on a server.
/// </summary>
public sealed class BackupFile : IAsyncDisposable
{
    private const string Segments = SegmentRow.Table;
    private const string Events = OperatorEventRow.Table;
    private const string SegmentColumns = "uuid, seq, queue, operator, outcome, started_at, wait_ms, talk_ms, hold_ms, caller, caller_key";

    private const string SegmentsFromHistory = $"""
        SELECT uuid, 0, queue, operator, outcome, arrived_at, wait_ms, talk_ms, 0,
            moh_number(call_from, caller_name), moh_number_key(call_from, caller_name)
        FROM main.{HistoryRow.Table} h
        """;

    private static readonly Dictionary<string, string> LaterTables = new()
    {
        [OperatorEventRow.Table] = "id, uuid, operator, happened_at, kind, queue, reason, duration_ms",
        [CallRecordRow.Table] = "id, uuid, kind, call_id, caller_key, arrived_at, ended_at, queue, outcome, ended_by, warnings, detail, sip_messages",
        [RenameRow.Table] = "id, kind, old_name, new_name, renamed_at, is_applied",
        [LegCallIdRow.Table] = "id, uuid, call_id, arrived_at",
        [ProgressRow.Table] = "name, reached",
        [VoicemailRow.Table] = "id, uuid, ended_by",
        [RecordingRow.Table] = RecordingRows.Columns,
    };

    private readonly DatabaseThread _thread;

    private BackupFile(DatabaseThread thread)
    {
        _thread = thread;
        History = new(thread);
        Records = new(thread);
        Recordings = new(thread);
    }

    public HistoryStore History { get; }

    public CallRecordStore Records { get; }

    public RecordingStore Recordings { get; }

    /// <summary>The time of the last call, operator's event or heartbeat in the file. Nothing is known of later times.</summary>
    public DateTimeOffset LastRecordAt { get; private set; }

    public Dictionary<string, QueueSettings> Queues { get; private set; } = [];

    /// <exception cref="StorageException">The file is missing, or is not a database of Moh's.</exception>
    public static async Task<BackupFile> OpenAsync(string path, TableNames tables)
    {
        if (!File.Exists(path))
            throw new StorageException($"There is no file {path}.");

        var file = new BackupFile(new DatabaseThread(new SqliteEngine(path, tables) { IsReadOnly = true }));
        try
        {
            await file._thread.RunAsync(context => file.Prepare((SqliteConnection)context.Connection, tables));
            return file;
        }
        catch (StorageException)
        {
            await file.DisposeAsync();
            throw;
        }
    }

    public async ValueTask DisposeAsync()
    {
        await _thread.DisposeAsync();
        History.Dispose();
    }

    /// <summary>The query for all segments, with one for each history row that has none. Null if the table has them all.</summary>
    private static string? SegmentsCoveringHistory(SqliteConnection connection, bool hasSegments)
    {
        const string HasNoSegment = $"NOT EXISTS (SELECT 1 FROM main.{Segments} s WHERE s.uuid = h.uuid)";
        var rows = SegmentsFromHistory;
        if (hasSegments)
        {
            var bareSql = $"SELECT 1 FROM {HistoryRow.Table} h WHERE id > @p0 AND {HasNoSegment} LIMIT 1";
            if (connection.Scalar(bareSql, SegmentCatchUp.Start(connection)) is null)
                return null;
            rows = $"SELECT {SegmentColumns} FROM main.{Segments} UNION ALL {SegmentsFromHistory} WHERE {HasNoSegment}";
        }

        connection.CreateFunction<string, string?, string?>("moh_number", CallerNumber.In, isDeterministic: true);
        connection.CreateFunction<string, string?, string?>(
            "moh_number_key", (uri, name) => StoredValues.CallerKey(CallerNumber.In(uri, name)), isDeterministic: true);
        return rows;
    }

    /// <summary>Gives segments and events the names that a server would have given them before a report.</summary>
    private static void AddViews(SqliteConnection connection, string? segments)
    {
        var renames = Renames.ReadUnapplied(connection);
        if (renames.IsEmpty)
        {
            if (segments is not null)
                connection.Execute($"CREATE TEMP VIEW {Segments} ({SegmentColumns}) AS {segments}");
            return;
        }

        connection.CreateFunction<string?, DateTime, string?>("moh_queue", (name, at) => renames.Queue(name, new(at.Ticks, TimeSpan.Zero)));
        connection.CreateFunction<string?, DateTime, string?>("moh_operator", (name, at) => renames.Operator(name, new(at.Ticks, TimeSpan.Zero)));
        connection.Execute($"""
            CREATE TEMP VIEW {Segments} ({SegmentColumns}) AS
                WITH stored ({SegmentColumns}) AS ({segments ?? $"SELECT {SegmentColumns} FROM main.{Segments}"})
                SELECT uuid, seq, moh_queue(queue, started_at), moh_operator(operator, started_at), outcome, started_at,
                    wait_ms, talk_ms, hold_ms, caller, caller_key
                FROM stored
            """);

        // A copy with indexes, since a report looks up each operator's events.
        connection.Execute($"""
            CREATE TEMP TABLE {Events} AS
                SELECT id, uuid, moh_operator(operator, happened_at) operator, happened_at, kind,
                    moh_queue(queue, happened_at) queue, reason, duration_ms
                FROM main.{Events};
            CREATE INDEX temp.events_by_time ON {Events} (happened_at);
            CREATE INDEX temp.events_by_operator ON {Events} (operator, happened_at)
            """);
    }

    private static Dictionary<string, QueueSettings> QueuesIn(DbConnection connection, string table)
    {
        var settings = connection.Rows(
            $"SELECT queue, name, value FROM {MohContext.SettingTable} ORDER BY queue, name",
            row => (Queue: row.GetString(0), Name: row.GetString(1), Value: row.TextOrNull(2) ?? ""))
            .ToLookup(row => row.Queue, row => (row.Name, row.Value));
        return connection.Column($"""SELECT DISTINCT name FROM "{table}" WHERE name IS NOT NULL""")
            .ToDictionary(name => name, name => new QueueSettings(settings[name]));
    }

    private void Prepare(SqliteConnection connection, TableNames names)
    {
        var tables = connection.Column("SELECT name FROM sqlite_master WHERE type = 'table'").ToHashSet(StringComparer.OrdinalIgnoreCase);
        if (!tables.Contains(HistoryRow.Table))
            throw new StorageException($"The database {_thread.Location} has no table {HistoryRow.Table}, so it is not one of Moh's.");

        connection.Execute("PRAGMA temp_store = MEMORY");
        foreach (var (table, columns) in LaterTables.Where(table => !tables.Contains(table.Key)))
            connection.Execute($"CREATE TEMP TABLE {table} ({columns})");
        AddViews(connection, SegmentsCoveringHistory(connection, tables.Contains(Segments)));

        LastRecordAt = UptimeStore.LastRecordIn(connection);
        if (tables.Contains(names.Queues))
            Queues = QueuesIn(connection, names.Queues);
    }
}
