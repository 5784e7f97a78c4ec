using System.Data.Common;
using Moh.Queues.Records;
using Moh.Storage.Engines;
using Moh.Storage.Model;

namespace Moh.Storage.Calls;

/// <summary>Clears from the call tables what no process can go on with.</summary>
internal static class StaleRows
{
    private const string Whole = MohContext.WholeCallTable;

    /// <summary>Deletes the rows of a stopped node's calls that were not saved as in line, and the rows that Moh did not write.</summary>
    public static void Clear(DbConnection connection, TableNames tables, string node)
    {
        using var delete = new Statement(connection, $"""
            DELETE FROM {Whole} WHERE node = @p0 AND NOT EXISTS (
                SELECT 1 FROM {SavedCallRow.Table} saved
                WHERE saved.id = {Whole}.id AND (saved.node <> @p0 OR saved.status <> {(int)CallStatus.Talking}))
            """);
        delete.Run(node);

        // Not a join, since the two columns' collations may differ. Read in this order, a row that another node adds is never an orphan.
        using var listed = new Statement(connection, $"""SELECT id, call_id FROM "{tables.Calls}" """);
        using var whole = new Statement(connection, $"SELECT short_call_id FROM {Whole}");
        var rows = listed.Rows(row => (Id: row.GetInt64(0), Key: row.GetValue(1) as string));
        var known = whole.Rows(row => row.GetValue(0) as string).ToHashSet();
        foreach (var orphans in rows.Where(row => !known.Contains(row.Key)).Select(row => row.Id).Chunk(1000))
        {
            using var clear = new Statement(connection, $"""DELETE FROM "{tables.Calls}" WHERE id IN ({string.Join(',', orphans)})""");
            clear.Run();
        }
    }
}
