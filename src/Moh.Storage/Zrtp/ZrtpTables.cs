using System.Data.Common;
using System.Globalization;
using System.Security.Cryptography;
using System.Text;
using Moh.Storage.Model;
using Moh.Storage.Sql;

namespace Moh.Storage.Zrtp;

/// <param name="Zid">Null if the stored one is damaged.</param>
/// <param name="Damaged">Each row that was left out, by a column and its value.</param>
public sealed record StoredZrtp(byte[]? Zid, IReadOnlyList<ZrtpPeer> Peers, IReadOnlyList<string> Damaged);

/// <summary>The statements on the two ZRTP tables.</summary>
internal static class ZrtpTables
{
    private const string Identity = ZrtpIdentityRow.Table;
    private const string Peers = ZrtpPeerRow.Table;
    private const string Columns = "zid, uri, client, sas, state, seen_at, expires_at, rs1, rs2, pending, pending_expires_at";

    private static readonly string Assignments = string.Join(", ", Columns.Split(", ").Select((name, index) => $"{name} = @p{index}").Skip(1));

    /// <summary>
    /// Makes the ZID if there is none. Each node of a cluster has a ZID and peers of its own: under one ZID, a node that had missed a peer's
    /// last calls would lack its secrets, and both ends would raise an alarm.
    /// </summary>
    public static StoredZrtp Read(DbConnection connection, string node)
    {
        var zid = ReadIdentity(connection) ?? NewIdentity(connection);
        var key = Dialect.Of(connection).RowName("zid");
        var selectSql = $"SELECT {key} AS row_name, {Columns} FROM {Peers}";
        var rows = connection.Rows(selectSql, row => (Name: row[0], Owner: OwnerOf(row), Peer: PeerOf(row, node))).FindAll(row => row.Owner == node);
        return new(
            zid is string text && ZrtpPeer.IsZid(text) ? ZidOf(Convert.FromHexString(text), node) : null,
            [.. rows.Select(row => row.Peer).OfType<ZrtpPeer>()],
            [.. rows.Where(row => row.Peer is null).Select(row => $"{key} {row.Name}")]);
    }

    public static void Write(DbConnection connection, PeerChange[] changes, string node)
    {
        using var batch = new SqlBatch(connection);
        var replace = $"""
            INSERT INTO {Peers} ({Columns}) VALUES (@p0, @p1, @p2, @p3, @p4, @p5, @p6, @p7, @p8, @p9, @p10)
            {batch.Dialect.OrUpdate("zid", Assignments)}
            """;
        foreach (var (zid, peer) in changes)
        {
            if (peer is null)
            {
                batch.Add($"DELETE FROM {Peers} WHERE zid = @p0", Prefix(node) + zid);
            }
            else
            {
                batch.Add(
                    replace,
                    Prefix(node) + zid,
                    peer.Uri,
                    peer.Client,
                    peer.Sas,
                    NameOf(peer.State),
                    peer.SeenAt,
                    peer.ExpiresAt,
                    peer.Rs1,
                    peer.Rs2,
                    peer.Pending,
                    peer.PendingExpiresAt);
            }
        }

        batch.Commit();
    }

    public static string TextOf(object value) => value is string text ? ZrtpPeer.Shorten(text) : "";

    public static byte[]? SecretOf(object value) => value is byte[] { Length: ZrtpPeer.SecretBytes } secret ? secret : null;

    public static DateTime? TimeOf(object value) =>
        value as DateTime? ?? (DateTime.TryParse(
            value as string,
            CultureInfo.InvariantCulture,
            DateTimeStyles.AssumeUniversal | DateTimeStyles.AdjustToUniversal,
            out var time) ? time : null);

    private static string Prefix(string node) => node.Length == 0 ? "" : $"{node}/";

    private static string OwnerOf(DbDataReader row) => row["zid"] is string key && key.Split('/') is [var node, _] ? node : "";

    private static byte[] ZidOf(byte[] stored, string node) =>
        node.Length == 0 ? stored : HMACSHA256.HashData(stored, Encoding.UTF8.GetBytes(node))[..ZrtpPeer.ZidBytes];

    private static object? ReadIdentity(DbConnection connection)
    {
        return connection.Scalar($"SELECT zid FROM {Identity} ORDER BY id LIMIT 1");
    }

    // Phones file their secrets under our ZID. Under a new one, every secret kept here would be a mismatch.
    private static object? NewIdentity(DbConnection connection)
    {
        var zid = RandomNumberGenerator.GetHexString(2 * ZrtpPeer.ZidBytes, lowercase: true);
        using var transaction = connection.BeginTransaction();
        connection.Execute($"INSERT INTO {Identity} (id, zid) VALUES (1, '{zid}') {Dialect.Of(connection).OrIgnore("id")}");

        // Another node may have been quicker.
        var stored = ReadIdentity(connection);
        if (zid.Equals(stored))
        {
            connection.Execute($"DELETE FROM {Peers}");
            connection.Execute($"DELETE FROM {ZrtpEnrolmentRow.Table}");
        }

        transaction.Commit();
        return stored;
    }

    // SQLite lets any column hold anything.
    private static ZrtpPeer? PeerOf(DbDataReader row, string node)
    {
        if (row["zid"] is not string key || OwnerOf(row) != node || key[Prefix(node).Length..] is not { } zid || !ZrtpPeer.IsZid(zid)
            || StateOf(row["state"]) is not { } state
            || TimeOf(row["seen_at"]) is not { } seen
            || TimeOf(row["expires_at"]) is not { } expires
            || SecretOf(row["rs1"]) is not { } rs1
            || (row["pending_expires_at"] is not DBNull && TimeOf(row["pending_expires_at"]) is null))
        {
            return null;
        }

        return new()
        {
            Zid = zid,
            Uri = TextOf(row["uri"]),
            Client = TextOf(row["client"]),
            Sas = TextOf(row["sas"]),
            State = state,
            SeenAt = seen,
            ExpiresAt = expires,
            Rs1 = rs1,
            Rs2 = SecretOf(row["rs2"]),
            Pending = SecretOf(row["pending"]),
            PendingExpiresAt = TimeOf(row["pending_expires_at"]),
        };
    }

    private static string NameOf(PeerState state) => state.ToString().ToLowerInvariant();

    private static PeerState? StateOf(object value) =>
        Enum.GetValues<PeerState>().Where(state => NameOf(state).Equals(value)).Cast<PeerState?>().FirstOrDefault();
}
