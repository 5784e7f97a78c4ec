using System.Data.Common;
using Moh.Storage.Model;
using Moh.Storage.Sql;

namespace Moh.Storage.Zrtp;

/// <summary>One phone's enrolment with one node. Its members are described in docs/database.md.</summary>
public sealed record Enrolment(
    string Node, string Zid, string Operator, string Client, string Sas, byte[] Secret, DateTime EnrolledAt, DateTime? ConfirmedAt);

/// <summary>The ZRTP enrolments of all nodes. A method may throw <see cref="StorageException"/>.</summary>
public sealed class EnrolmentStore(DatabaseThread thread)
{
    private const string Table = ZrtpEnrolmentRow.Table;
    private const string Columns = "node, zid, operator_name, client, sas, secret, enrolled_at, confirmed_at";
    private const string Assignments = "operator_name = @p2, client = @p3, sas = @p4, secret = @p5, enrolled_at = @p6, confirmed_at = @p7";

    /// <summary>The latest comes first. A damaged row is left out.</summary>
    public Task<List<Enrolment>> ReadAsync() => thread.RunAsync(
        context => context.Connection.Rows($"SELECT {Columns} FROM {Table} ORDER BY enrolled_at DESC, zid", Read).OfType<Enrolment>().ToList());

    /// <summary>Takes the place of the phone's earlier enrolment with that node.</summary>
    public Task SaveAsync(Enrolment one) => thread.RunAsync(context => context.Connection.Execute(
        $"""
        INSERT INTO {Table} ({Columns}) VALUES (@p0, @p1, @p2, @p3, @p4, @p5, @p6, @p7)
        {Dialect.Of(context.Connection).OrUpdate("node, zid", Assignments)}
        """,
        one.Node, one.Zid, one.Operator, one.Client, one.Sas, one.Secret, one.EnrolledAt, one.ConfirmedAt));

    /// <summary>False if the enrolment has been replaced or deleted since it was read.</summary>
    public Task<bool> ConfirmAsync(Enrolment one, DateTime now) => thread.RunAsync(context => context.Connection.Execute(
        $"UPDATE {Table} SET confirmed_at = @p0 WHERE node = @p1 AND zid = @p2 AND sas = @p3", now, one.Node, one.Zid, one.Sas) > 0);

    public Task DeleteAsync(Enrolment one) =>
        thread.RunAsync(context => context.Connection.Execute($"DELETE FROM {Table} WHERE node = @p0 AND zid = @p1", one.Node, one.Zid));

    /// <summary>Deletes a phone's enrolments with every node, and says how many.</summary>
    public Task<int> DeleteAllOfAsync(string zid) =>
        thread.RunAsync(context => context.Connection.Execute($"DELETE FROM {Table} WHERE zid = @p0", zid));

    // SQLite lets any column hold anything. A time of confirmation that cannot be read confirms nothing.
    private static Enrolment? Read(DbDataReader row)
    {
        if (row["node"] is not string node || row["zid"] is not string zid || !ZrtpPeer.IsZid(zid)
            || ZrtpTables.SecretOf(row["secret"]) is not { } secret
            || ZrtpTables.TimeOf(row["enrolled_at"]) is not { } enrolledAt)
        {
            return null;
        }

        return new(
            node,
            zid,
            ZrtpTables.TextOf(row["operator_name"]),
            ZrtpTables.TextOf(row["client"]),
            ZrtpTables.TextOf(row["sas"]),
            secret,
            enrolledAt,
            ZrtpTables.TimeOf(row["confirmed_at"]));
    }
}
