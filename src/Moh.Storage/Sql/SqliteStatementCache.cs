using System.Data;
using System.Runtime.CompilerServices;
using Microsoft.Data.Sqlite;

namespace Moh.Storage.Sql;

/// <summary>
/// The statements that one connection has compiled, kept from one transaction to the next. They are freed when the connection closes,
/// since SQLite keeps its files open until then.
/// </summary>
internal sealed class SqliteStatementCache
{
    /// <summary>Far more than the texts that Moh has. It bounds the cache even if some text should hold a value.</summary>
    private const int MaxStatements = 200;

    private static readonly ConditionalWeakTable<SqliteConnection, SqliteStatementCache> ByConnection = [];

    private readonly SqliteConnection _connection;
    private readonly Dictionary<string, SqliteStatement> _statements = [];

    private SqliteStatementCache(SqliteConnection connection)
    {
        _connection = connection;
        connection.StateChange += (_, change) =>
        {
            if (change.CurrentState == ConnectionState.Closed)
                Clear();
        };
    }

    public static SqliteStatementCache Of(SqliteConnection connection) => ByConnection.GetValue(connection, added => new(added));

    /// <summary>The statement may be used until the next call.</summary>
    public SqliteStatement Get(string sql)
    {
        if (_statements.TryGetValue(sql, out var statement))
            return statement;
        if (_statements.Count == MaxStatements)
            Clear();
        statement = new SqliteStatement(_connection, sql);
        _statements[sql] = statement;
        return statement;
    }

    private void Clear()
    {
        foreach (var statement in _statements.Values)
            statement.Dispose();
        _statements.Clear();
    }
}
