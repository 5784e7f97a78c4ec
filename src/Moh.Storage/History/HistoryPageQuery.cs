using System.Data.Common;
using Moh.Core;
using Moh.Queues.Archive;
using Moh.Queues.Records;
using Moh.Queues.Reports;
using Moh.Storage.Archive;
using Moh.Storage.Model;
using Moh.Storage.Records;
using Moh.Storage.Sql;

namespace Moh.Storage.History;

/// <summary>Builds and runs the query for one page of calls, newest first. Every value of the user's is a parameter.</summary>
internal sealed class HistoryPageQuery
{
    private readonly List<string> _conditions = [];
    private readonly List<object?> _values = [];
    private readonly string _from;

    private HistoryPageQuery(Interval period, HistoryCursor? before)
    {
        var end = before?.ArrivedAt < period.To.UtcDateTime ? before : new HistoryCursor(period.To.UtcDateTime, long.MinValue);
        var to = Bind(end.ArrivedAt);
        _from = Bind(period.From.UtcDateTime);
        _conditions.Add($"arrived_at >= {_from} AND arrived_at <= {to} AND (arrived_at < {to} OR id < {Bind(end.Id)})");
    }

    public static HistoryPage Read(DbConnection connection, Interval period, string? queue, int limit, HistoryCursor? before, HistoryFilter filter)
    {
        var calls = filter.Kind == CallKind.Queued
            ? WithSegments(connection, ReadQueued(connection, period, queue, limit + 1, before, filter))
            : new HistoryPageQuery(period, before).EndedIn(connection, queue).ReadRecords(connection, filter, limit + 1);
        calls = WithRecordings(connection, calls, filter);
        return calls.Count > limit
            ? new HistoryPage(calls[..limit], new HistoryCursor(calls[limit - 1].ArrivedAt, calls[limit - 1].Id).ToString())
            : new HistoryPage(calls, null);
    }

    private static List<PastCall> ReadQueued(
        DbConnection connection, Interval period, string? queue, int limit, HistoryCursor? before, HistoryFilter filter)
    {
        if (queue is null || filter.SelectsSegment)
            return new HistoryPageQuery(period, before).ReadHistory(connection, filter, queue, limit);

        // The calls that ended in the queue are quick to find. If they fill the page, no older segment needs to be read.
        var ended = new HistoryPageQuery(period, before).EndedIn(connection, queue).ReadHistory(connection, filter, segmentQueue: null, limit);
        var covered = ended.Count == limit ? period with { From = ended[^1].ArrivedAt } : period;
        var visited = new HistoryPageQuery(covered, before).ReadHistory(connection, filter, queue, limit);
        return [.. ended.UnionBy(visited, call => call.Id).OrderByDescending(call => (call.ArrivedAt, call.Id)).Take(limit)];
    }

    private static List<PastCall> WithSegments(DbConnection connection, List<PastCall> calls)
    {
        if (calls.Count == 0)
            return calls;

        var segmentsSql = $"""
            SELECT h.id, s.queue, s.operator, s.outcome, s.wait_ms, s.talk_ms FROM {HistoryRow.Table} h JOIN {SegmentRow.Table} s ON s.uuid = h.uuid
            WHERE h.id IN ({string.Join(',', calls.Select(call => call.Id))}) ORDER BY h.id, s.seq
            """;
        var segments = connection.Rows(segmentsSql, row => (Id: row.GetInt64(0), Segment: SegmentOf(row)))
            .ToLookup(row => row.Id, row => row.Segment);
        return calls.ConvertAll(call => segments[call.Id].Count() > 1 ? call with { Segments = [.. segments[call.Id]] } : call);
    }

    private static List<PastCall> WithRecordings(DbConnection connection, List<PastCall> calls, HistoryFilter filter)
    {
        if (calls.Count == 0)
            return calls;

        var table = filter.Kind == CallKind.Queued ? HistoryRow.Table : CallRecordRow.Table;
        var recorded = RecordingRows.OfCalls(connection, table, calls.Select(call => call.Id), filter.Queues);
        return calls.ConvertAll(
            call => recorded.TryGetValue(call.Id, out var uuid) ? call with { RecordingUrl = StoredRecording.UrlOf(uuid) } : call);
    }

    private static PastSegment SegmentOf(DbDataReader row) =>
        new(row.GetString(1), row.TextOrNull(2), row.GetString(3), row.GetInt64(4) / 1000.0, row.IsDBNull(5) ? null : row.GetInt64(5) / 1000.0);

    private static PastCall CallOfHistory(DbDataReader row) => new(
        row.GetInt64(0), row.GetString(1), row.GetString(2), row.GetString(3), row.TextOrNull(4),
        row.UtcAt(5), row.IsDBNull(6) ? null : row.UtcAt(6), row.UtcAt(7),
        row.GetInt64(8) / 1000.0, row.IsDBNull(9) ? null : row.GetInt64(9) / 1000.0, row.TextOrNull(10), row.GetString(11), row.UuidAt(12));

    private static PastCall CallOfRecord(DbDataReader row)
    {
        var detail = RecordJson.ReadDetail(row.GetString(7));
        var answeredAt = detail?.Outgoing?.AnsweredAt?.UtcDateTime;
        var ringing = detail?.Outgoing is null ? TimeSpan.Zero : (answeredAt ?? row.UtcAt(4)) - row.UtcAt(3);
        return new(
            row.GetInt64(0), row.TextOrNull(1) ?? "", detail?.CallId ?? row.GetString(2), detail?.From ?? "", detail?.Name,
            row.UtcAt(3), answeredAt, row.UtcAt(4), Seconds(ringing), answeredAt is { } since ? Seconds(row.UtcAt(4) - since) : null,
            detail?.Outgoing?.Callee, row.GetString(5), row.UuidAt(6));

        static double Seconds(TimeSpan time) => Math.Max(0, (long)time.TotalMilliseconds) / 1000.0;
    }

    private List<PastCall> ReadHistory(DbConnection connection, HistoryFilter filter, string? segmentQueue, int limit)
    {
        if (filter.Caller is not null)
            WithSegment($"caller_key = {Bind(StoredValues.CallerKey(filter.Caller))}");

        // One and the same segment must meet all of these.
        List<string> ofSegment = [];
        if (segmentQueue is not null)
            ofSegment.Add($"queue = {Bind(StoredValues.Cut(segmentQueue))}");
        if (filter.Queues is { } queues)
            ofSegment.Add($"queue IN ({string.Join(", ", queues.Select(queue => Bind(StoredValues.Cut(queue))).DefaultIfEmpty("NULL"))})");
        if (filter.Operator is not null)
            ofSegment.Add($"operator = {Bind(StoredValues.Cut(filter.Operator))}");

        // A call that moved on mostly has another outcome in the end, so moved is looked for in segments.
        if (filter.Outcome is { } outcome)
            (ofSegment.Count > 0 || outcome == Outcome.Moved ? ofSegment : _conditions).Add($"outcome = {Bind(outcome.Text())}");
        if (ofSegment.Count > 0)
            WithSegment(string.Join(" AND ", ofSegment));
        if (filter.HasWarning)
            _conditions.Add($"uuid IN (SELECT uuid FROM {CallRecordRow.Table} WHERE {Warned(filter)} AND arrived_at >= {_from})");
        return Run(connection, $"id, {HistoryWriter.Columns}, uuid FROM {HistoryRow.Table}", CallOfHistory, limit);
    }

    private List<PastCall> ReadRecords(DbConnection connection, HistoryFilter filter, int limit)
    {
        if (filter.Operator is not null)
            return [];
        _conditions.Add($"kind = {Bind(filter.Kind.Text())}");
        if (filter.Queues is { } queues)
            _conditions.Add(QueueCondition.Of(connection, queues, "ended_at", Bind));
        if (filter.Caller is not null)
            _conditions.Add($"caller_key = {Bind(StoredValues.CallerKey(filter.Caller))}");
        if (filter.HasWarning)
            _conditions.Add(Warned(filter));
        return Run(connection, $"id, queue, call_id, arrived_at, ended_at, kind, uuid, detail FROM {CallRecordRow.Table}", CallOfRecord, limit);
    }

    private HistoryPageQuery EndedIn(DbConnection connection, string? queue)
    {
        if (queue is null)
            return this;

        var formerly = Renames.ReadAll(connection).FormerNamesOf(queue).Select(
            former => $"(queue = {Bind(former.Name)} AND arrived_at > {Bind(former.After)} AND arrived_at <= {Bind(former.Until)})");
        _conditions.Add($"({string.Join(" OR ", formerly.Prepend($"queue = {Bind(queue)}"))})");
        return this;
    }

    private void WithSegment(string condition) =>
        _conditions.Add($"uuid IN (SELECT uuid FROM {SegmentRow.Table} WHERE {condition} AND started_at >= {_from})");

    // The comparison with the empty text lets each engine use the index of warnings. No kind's name is part of another's.
    private string Warned(HistoryFilter filter) =>
        filter.Warning is { } kind ? $"warnings > '' AND warnings LIKE {Bind($"%{kind.Text()}%")}" : "warnings > ''";

    private List<PastCall> Run(DbConnection connection, string select, Func<DbDataReader, PastCall> read, int limit)
    {
        var pageSql = $"SELECT {select} WHERE {string.Join(" AND ", _conditions)} ORDER BY arrived_at DESC, id DESC LIMIT {Bind(limit)}";
        return connection.Rows(pageSql, read, [.. _values]);
    }

    private string Bind(object? value)
    {
        _values.Add(value);
        return $"@p{_values.Count - 1}";
    }
}
