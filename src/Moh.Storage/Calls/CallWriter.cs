using System.Data.Common;
using Moh.Queues.Records;
using Moh.Storage.Model;
using Moh.Storage.Sqlite;

namespace Moh.Storage.Calls;

/// <summary>
/// Writes one batch to both call tables in one transaction. It uses prepared statements and not the change tracker:
/// this runs for every call, on the core that sends the music, while other programs wait for the write lock.
/// </summary>
internal sealed class CallWriter(DbConnection connection, TableNames tables) : IDisposable
{
    private const string Whole = MohContext.WholeCallTable;
    private const string Columns = "call_id, mohq_id, call_status, call_from, call_contact";
    private const string Assignments = "mohq_id = @p1, call_status = @p2, call_from = @p3, call_contact = @p4";

    private readonly Statement _findWhole = new(connection, $"SELECT short_call_id FROM {Whole} WHERE id = @p0");
    private readonly Statement _deleteWhole = new(connection, $"DELETE FROM {Whole} WHERE id = @p0");
    private readonly Statement _saveWhole = new(connection, $"""
        INSERT INTO {Whole} ({Columns}, arrived_at, short_call_id, id) VALUES (@p0, @p1, @p2, @p3, @p4, @p5, @p6, @p7)
        ON CONFLICT (id) DO UPDATE SET {Assignments}, arrived_at = @p5
        """);

    private readonly Statement _find = new(connection, $"""SELECT 1 FROM "{tables.Calls}" WHERE call_id = @p0""");
    private readonly Statement _delete = new(connection, $"""DELETE FROM "{tables.Calls}" WHERE call_id = @p0""");
    private readonly Statement _update =
        new(connection, $"""UPDATE "{tables.Calls}" SET {Assignments}, call_time = @p5 WHERE call_id = @p0""");
    private readonly Statement _insert =
        new(connection, $"""INSERT INTO "{tables.Calls}" ({Columns}, call_time) VALUES (@p0, @p1, @p2, @p3, @p4, @p5)""");

    public static void Write(DbConnection connection, TableNames tables, IEnumerable<CallChange> changes)
    {
        using var transaction = connection.BeginTransaction();
        using var writer = new CallWriter(connection, tables);
        foreach (var (id, call) in changes)
        {
            if (call is null)
                writer.Remove(id);
            else
                writer.Save(call);
        }

        transaction.Commit();
    }

    public void Dispose()
    {
        foreach (var statement in (Statement[])[_findWhole, _deleteWhole, _saveWhole, _find, _delete, _update, _insert])
            statement.Dispose();
    }

    private void Save(CallRecord call)
    {
        var known = (string?)_findWhole.Read(call.Id);
        var key = known ?? FreeKey(call);
        var status = (int)call.Status;
        _saveWhole.Run(call.CallId, call.QueueId, status, call.From, call.Contact, call.ArrivedAt.UtcDateTime, key, call.Id);

        var contact = call.Contact is null ? null : ShortText.Fit(call.Contact);
        object?[] row = [key, call.QueueId, status, ShortText.Fit(call.From), contact, JulianDay.From(call.ArrivedAt)];
        if (known is null || _update.Run(row) == 0)
            _insert.Run(row);
    }

    private void Remove(Guid id)
    {
        if (_findWhole.Read(id) is not string key)
            return;
        _delete.Run(key);
        _deleteWhole.Run(id);
    }

    // The column is unique, but a forked or spiralling INVITE makes two calls with one Call-ID.
    private string FreeKey(CallRecord call)
    {
        var key = ShortText.Fit(call.CallId);
        return _find.Read(key) is null ? key : ShortText.Tagged(call.CallId, call.Id.ToString("N"));
    }
}
