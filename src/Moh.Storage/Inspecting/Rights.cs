using System.Data.Common;
using Moh.Storage.Engines;
using MySqlConnector;

namespace Moh.Storage.Inspecting;

/// <summary>Asks a database server what a login may do, without doing it.</summary>
internal static class Rights
{
    private const string Create = "CREATE tables";
    private const string ReadOnly = "write, because the server is read-only";

    private static readonly string[] Verbs = ["INSERT", "UPDATE", "DELETE"];

    /// <summary>Each entry completes "The user may not …".</summary>
    public static List<string> Lacking(Engine engine, DbConnection connection, List<string> tables, bool mustCreate) => engine switch
    {
        PostgresEngine => [.. OfPostgres(connection, tables, mustCreate)],
        MySqlEngine => [.. OfMySql(engine, connection, tables, mustCreate)],
        _ => [],
    };

    private static IEnumerable<string> OfPostgres(DbConnection connection, List<string> tables, bool mustCreate)
    {
        bool Holds(string condition) => connection.Column($"SELECT 'yes' WHERE {condition}") is not [];

        if (Holds("current_setting('transaction_read_only')::boolean"))
            return [ReadOnly];
        return OnTables(tables, (verb, table) => Holds($"""has_table_privilege('"{table}"', '{verb}')"""))
            .Concat(mustCreate && !Holds("has_schema_privilege(current_schema(), 'CREATE')") ? [Create] : []);
    }

    // Grants come from users, roles and patterns, so the server is left to add them up: preparing a statement checks them.
    private static IEnumerable<string> OfMySql(Engine engine, DbConnection connection, List<string> tables, bool mustCreate)
    {
        if (connection.Column("SELECT 'yes' FROM DUAL WHERE @@read_only") is not [])
            return [ReadOnly];
        return OnTables(tables, (verb, table) => MayPrepare(connection, verb switch
        {
            "INSERT" => $"""INSERT INTO "{table}" () VALUES ()""",
            "UPDATE" => $"""UPDATE "{table}" SET "{engine.ColumnsOf(connection, table)[0]}" = NULL WHERE FALSE""",
            _ => $"""DELETE FROM "{table}" WHERE FALSE""",
        }))
            .Concat(mustCreate && !MayPrepare(connection, "CREATE TABLE moh_never_made (id INTEGER)") ? [Create] : []);
    }

    private static IEnumerable<string> OnTables(List<string> tables, Func<string, string, bool> may) =>
        from verb in Verbs
        let closed = tables.FindAll(table => !may(verb, table))
        where closed.Count > 0
        select $"{verb} in {(closed.Count == tables.Count ? "any of Moh's tables" : string.Join(", ", closed))}";

    private static bool MayPrepare(DbConnection connection, string sql)
    {
        try
        {
            connection.Execute($"PREPARE moh_rights FROM '{sql}'");
            return true;
        }
        catch (MySqlException error) when (error.ErrorCode is MySqlErrorCode.TableAccessDenied or MySqlErrorCode.ColumnAccessDenied)
        {
            return false;
        }
    }
}
