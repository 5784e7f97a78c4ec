using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Moh.Queues.Lines;
using Moh.Queues.Records;
using Moh.Storage.Calls;
using Moh.Storage.Model;

namespace Moh.Storage;

/// <summary>The calls that an earlier run of this node left behind.</summary>
internal sealed class SavedCalls(DatabaseThread thread, string node)
{
    /// <summary>
    /// Gives this node's calls in their order. Their rows stay: <see cref="ICallJournal.Forget"/> or end each one that is not resumed.
    /// </summary>
    public Task<IReadOnlyList<StoredCall>> LoadAsync() => thread.RunAsync<IReadOnlyList<StoredCall>>(context =>
    {
        using var select = new Statement(context.Database.GetDbConnection(), $"""
            SELECT id, queue, call_id, status, is_ready, rank, arrival, state, saved_at FROM {SavedCallRow.Table} WHERE node = @p0
            """);
        return [.. select.Rows(Read, node).OrderBy(call => call.Standing.Order)];
    });

    private static StoredCall Read(DbDataReader row) => new(
        new Standing(
            row.GetGuid(0), row.GetString(1), row.GetString(2), (CallStatus)row.GetInt32(3), row.GetBoolean(4),
            new Order(row.GetInt64(5), row.GetInt64(6))),
        row.GetString(7),
        DateTime.SpecifyKind(row.GetDateTime(8), DateTimeKind.Utc));
}
