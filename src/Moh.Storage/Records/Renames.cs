using System.Data.Common;
using Moh.Storage.Model;
using Moh.Storage.Sql;

namespace Moh.Storage.Records;

/// <summary>
/// The new names that queues and operators have been given. A rename only adds a row, since moving a large past would hold up the database.
/// <see cref="ApplySome"/> then moves the stored rows in steps, and rows that are written after that are given the new name as they go in.
/// </summary>
internal sealed class Renames
{
    public const string OfQueue = "queue";
    public const string OfOperator = "operator";

    private const int RowsMovedAtOnce = 2000;
    private const string Select = $"SELECT id, kind, old_name, new_name, renamed_at FROM {RenameRow.Table}";

    private readonly List<RenameRow> _renames;

    private Renames(List<RenameRow> renames) => _renames = renames;

    public bool IsEmpty => _renames.Count == 0;

    /// <summary>For rows that are being written. The renames that are not applied yet will still find them.</summary>
    public static Renames Read(DbConnection connection) => new(connection.Rows($"{Select} WHERE is_applied ORDER BY id", RowOf));

    /// <summary>For reading the segments and events of a file in which no rename can be applied.</summary>
    public static Renames ReadUnapplied(DbConnection connection) => new(connection.Rows($"{Select} WHERE NOT is_applied ORDER BY id", RowOf));

    /// <summary>For reading the history and the records, whose rows keep the name that the queue had.</summary>
    public static Renames ReadAll(DbConnection connection) => new(connection.Rows($"{Select} ORDER BY id", RowOf));

    public static void Add(DbConnection connection, string kind, string oldName, string newName) => connection.Execute(
        $"INSERT INTO {RenameRow.Table} (kind, old_name, new_name, renamed_at, is_applied) VALUES (@p0, @p1, @p2, @p3, @p4)",
        kind, oldName, newName, StoredValues.Time(DateTimeOffset.UtcNow), false);

    /// <summary>Whether this rename is noted already, as after a command or by another node, and neither name was part of a later one.</summary>
    public static bool IsLatest(DbConnection connection, string kind, string oldName, string newName)
    {
        var latestSql = $"{Select} WHERE kind = @p0 AND (old_name IN (@p1, @p2) OR new_name IN (@p1, @p2)) ORDER BY id DESC LIMIT 1";
        return connection.Rows(latestSql, RowOf, kind, oldName, newName) is [var latest] && latest.OldName == oldName && latest.NewName == newName;
    }

    /// <summary>Moves some rows of the oldest rename that is not finished.</summary>
    /// <returns>False if there was none.</returns>
    public static bool ApplySome(DbConnection connection)
    {
        if (connection.Rows($"{Select} WHERE NOT is_applied ORDER BY id LIMIT 1", RowOf) is not [var rename])
            return false;

        var column = rename.Kind == OfQueue ? "queue" : "operator";
        using var transaction = connection.BeginTransaction();

        // This locks the rename, so that no two nodes work on it at once.
        if (connection.Execute($"UPDATE {RenameRow.Table} SET is_applied = @p0 WHERE id = @p1 AND NOT is_applied", false, rename.Id) == 0)
            return true;
        var segments = connection.Rows(
            $"SELECT id FROM {SegmentRow.Table} WHERE {column} = @p0 AND started_at <= @p1 LIMIT {RowsMovedAtOnce}",
            row => row.GetInt64(0), rename.OldName, rename.RenamedAt);
        var events = segments.Count > 0 ? [] : connection.Rows(
            $"SELECT id FROM {OperatorEventRow.Table} WHERE {column} = @p0 AND happened_at <= @p1 LIMIT {RowsMovedAtOnce}",
            row => row.GetInt64(0), rename.OldName, rename.RenamedAt);
        var newName = StoredValues.Cut(rename.NewName);
        if (segments.Count > 0)
        {
            connection.Execute($"UPDATE {SegmentRow.Table} SET {column} = @p0 WHERE id IN ({string.Join(',', segments)})", newName);
        }
        else if (events.Count > 0)
        {
            connection.Execute($"UPDATE {OperatorEventRow.Table} SET {column} = @p0 WHERE id IN ({string.Join(',', events)})", newName);
        }
        else
        {
            connection.Execute($"UPDATE {RenameRow.Table} SET is_applied = @p0 WHERE id = @p1", true, rename.Id);
        }

        transaction.Commit();
        return true;
    }

    /// <summary>Today's name of the queue that had <paramref name="name"/> at that time.</summary>
    public string? Queue(string? name, DateTimeOffset at) => Follow(OfQueue, name, at);

    /// <summary>Today's name of the queue that last gave up <paramref name="name"/>, or null if none did.</summary>
    public string? NewNameOf(string name) =>
        _renames.FindLast(rename => rename.Kind == OfQueue && rename.OldName == name) is { } last ? Queue(name, last.RenamedAt) : null;

    public string? Operator(string? name, DateTimeOffset at) => Follow(OfOperator, name, at);

    /// <summary>Until when this name meant a queue, or an operator, that has another name today. The epoch if it never did.</summary>
    public DateTime LastGivenAway(string name, string kind = OfQueue) =>
        _renames.FindLast(rename => rename.Kind == kind && rename.OldName == name && Follow(kind, name, rename.RenamedAt) != name)?.RenamedAt
        ?? DateTime.UnixEpoch;

    /// <summary>Each other name that today's queue or operator has had, with the times between which it had it.</summary>
    public IEnumerable<(string Name, DateTime After, DateTime Until)> FormerNamesOf(string name, string kind = OfQueue)
    {
        Dictionary<string, DateTime> lastGivenUp = [];
        foreach (var rename in _renames.Where(rename => rename.Kind == kind))
        {
            if (rename.OldName != name && Follow(kind, rename.OldName, rename.RenamedAt) == name)
                yield return (rename.OldName, lastGivenUp.GetValueOrDefault(rename.OldName, DateTime.UnixEpoch), rename.RenamedAt);
            lastGivenUp[rename.OldName] = rename.RenamedAt;
        }
    }

    private string? Follow(string kind, string? name, DateTimeOffset at)
    {
        foreach (var rename in _renames)
        {
            if (rename.Kind == kind && rename.OldName == name && at.UtcDateTime <= rename.RenamedAt)
                name = rename.NewName;
        }

        return name;
    }

    private static RenameRow RowOf(DbDataReader row) => new()
    {
        Id = row.GetInt64(0),
        Kind = row.GetString(1),
        OldName = row.GetString(2),
        NewName = row.GetString(3),
        RenamedAt = row.UtcAt(4),
    };
}
