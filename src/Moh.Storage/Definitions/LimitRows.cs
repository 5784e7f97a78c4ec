using System.Data.Common;
using Moh.Queues.Definitions;
using Moh.Queues.Settings;
using Moh.Storage.Model;
using Moh.Storage.Records;
using Moh.Storage.Sql;

namespace Moh.Storage.Definitions;

/// <summary>The lists of queues that accounts and tokens are limited to, which follow a queue when it is renamed.</summary>
internal static class LimitRows
{
    private static readonly (string Table, string Time)[] PastTables =
    [
        (SegmentRow.Table, "started_at"), (HistoryRow.Table, "ended_at"), (CallRecordRow.Table, "ended_at"), (VoicemailRow.Table, "left_at"),
        (RecordingTalkRow.Table, "began_at"),
    ];

    public static bool Name(QueueRows rows, string queue) => rows.Definitions
        .SelectMany(one => one.Settings.Where(setting => IsLimit(one.Kind, setting.Name)))
        .Any(limit => NamesIn(limit.Value).Contains(queue, StringComparer.OrdinalIgnoreCase));

    /// <summary>
    /// Why a queue must not take this name, or null. The past is kept by name, so the rename would join two queues' calls. A list that has
    /// only one of the two names would then open the other's.
    /// </summary>
    public static string? RenameError(MohContext context, string from, string to)
    {
        var connection = context.Connection;
        var lists = Read(connection).ConvertAll(limit => limit.Queues);
        if (lists.Exists(list => Has(list, from) && !Has(list, to)) && HasPast(connection, to))
        {
            return $"Calls of a removed queue {to} are still stored, and an account or a token that is limited to {from} could then read them. "
                + "Choose another name.";
        }

        if (lists.Exists(list => Has(list, to) && !Has(list, from)) && HasPast(connection, from))
        {
            return $"An account or a token is still limited to a removed queue {to}, and could then read the calls of {from}. "
                + "Choose another name, or change that list.";
        }

        return null;

        static bool Has(string[] list, string queue) => list.Contains(queue, StringComparer.OrdinalIgnoreCase);
    }

    /// <summary>False, with nothing changed, if a list names the queue and no list could hold its new name.</summary>
    public static bool Move(MohContext context, string from, string to)
    {
        var connection = context.Connection;
        var otherQueues = connection.Column($"""SELECT name FROM "{context.Tables.Queues}" WHERE name IS NOT NULL""")
            .Where(name => name != from).ToHashSet();
        var limits = Read(connection).FindAll(row => row.Queues.Any(IsMoved));
        if (limits.Count > 0 && to.Contains(',', StringComparison.Ordinal))
            return false;

        foreach (var (kind, owner, _, queues) in limits)
        {
            var moved = string.Join(", ", queues.Select(name => IsMoved(name) ? to : name).Distinct());
            DefinitionTables.Update(connection, kind, owner, new Dictionary<string, string> { [AccountSetting.Queues.Name] = moved });
        }

        return true;

        bool IsMoved(string name) => name.Equals(from, StringComparison.OrdinalIgnoreCase) && !otherQueues.Contains(name);
    }

    private static List<(string Kind, string Owner, string Setting, string[] Queues)> Read(DbConnection connection) => connection
        .Rows(
            $"SELECT kind, name, setting, value FROM {DefinitionSettingRow.Table} WHERE value IS NOT NULL",
            row => (Kind: row.GetString(0), Owner: row.GetString(1), Setting: row.GetString(2), Queues: NamesIn(row.GetString(3))))
        .FindAll(row => IsLimit(row.Kind, row.Setting));

    private static bool HasPast(DbConnection connection, string queue) => PastTables.Any(past =>
    {
        List<object?> values = [];
        var condition = QueueCondition.Of(connection, [queue], past.Time, value =>
        {
            values.Add(value);
            return $"@p{values.Count - 1}";
        });
        return connection.Rows($"SELECT 1 FROM {past.Table} WHERE {condition} LIMIT 1", _ => true, [.. values]).Count > 0;
    });

    private static bool IsLimit(string kind, string setting) =>
        DefinitionKind.Named(kind) is { IsCredential: true } && SettingValues.Key(setting) == AccountSetting.Queues.Name;

    private static string[] NamesIn(string list) => list.Split(',', StringSplitOptions.TrimEntries | StringSplitOptions.RemoveEmptyEntries);
}
