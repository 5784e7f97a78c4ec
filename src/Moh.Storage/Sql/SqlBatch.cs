using System.Data.Common;
using Microsoft.Data.Sqlite;
using Moh.Storage.Engines;

namespace Moh.Storage.Sql;

/// <summary>
/// One transaction of many small statements. PostgreSQL and MySQL get them in a few round trips. SQLite compiles each text once.
/// </summary>
internal sealed class SqlBatch(DbConnection connection) : IDisposable
{
    /// <summary>Keeps a batch under MySQL's smallest max_allowed_packet.</summary>
    private const int MaxCharacters = 400_000;

    private readonly DbTransaction _transaction = connection.BeginTransaction();
    private readonly Dictionary<string, Statement> _compiled = [];
    private SqliteStatementCache? _direct;
    private DbBatch? _batch;
    private int _characters;

    public Dialect Dialect { get; } = Dialect.Of(connection);

    /// <summary>Runs a statement, now or before the next read or the commit.</summary>
    public void Add(string sql, params ReadOnlySpan<object?> values)
    {
        if (Dialect == Dialect.Sqlite)
        {
            Direct(sql).Execute(values);
            return;
        }

        _batch ??= connection.CreateBatch();
        var command = _batch.CreateBatchCommand();
        command.CommandText = sql;
        Statement.Bind(command.Parameters, command.CreateParameter, Dialect, values);
        _batch.BatchCommands.Add(command);
        foreach (var value in values)
            _characters += (value as string)?.Length ?? 0;
        if (_characters > MaxCharacters)
            Send();
    }

    /// <summary>Reads the rows whose <paramref name="column"/> has one of the <paramref name="keys"/>.</summary>
    public List<T> Find<TKey, T>(string select, string column, IEnumerable<TKey> keys, Func<DbDataReader, T> read, string ending = "")
    {
        TKey[] all = [.. keys];
        if (all.Length == 0)
            return [];
        Send();

        // SQLite binds by name, at a cost that grows with the square of a list's length, and it has no round trips to save.
        if (Dialect == Dialect.Sqlite)
        {
            var one = Compiled($"{select} WHERE {column} = @p0 {ending}");
            return [.. all.Distinct().SelectMany(key => one.Rows(read, [key]))];
        }

        if (Dialect == Dialect.Postgres)
            return connection.Rows($"{select} WHERE {column} = ANY (@p0) {ending}", read, [all]);

        var parameters = string.Join(',', all.Select((_, index) => $"@p{index}"));
        return connection.Rows($"{select} WHERE {column} IN ({parameters}) {ending}", read, [.. all.Cast<object?>()]);
    }

    /// <summary>Reads one text from each row whose unique <paramref name="column"/> has one of the keys. On SQLite it is the faster way.</summary>
    public List<(TKey Key, string Text)> FindTexts<TKey>(string table, string column, string textColumn, IEnumerable<TKey> keys)
    {
        if (Dialect != Dialect.Sqlite)
            return Find($"SELECT {column}, {textColumn} FROM {table}", column, keys, row => (row.GetFieldValue<TKey>(0), row.GetString(1)));

        var sql = $"SELECT {textColumn} FROM {table} WHERE {column} = @p0";
        List<(TKey, string)> found = [];
        foreach (var key in keys.Distinct())
        {
            if (Direct(sql).ReadText([key]) is { } text)
                found.Add((key, text));
        }

        return found;
    }

    /// <summary>Runs the statements that are still waiting.</summary>
    public void Send()
    {
        using var batch = _batch;
        _batch = null;
        _characters = 0;
        if (batch is null)
            return;
        batch.Transaction = _transaction;
        batch.Timeout = ServerEngine.TimeoutSeconds;
        batch.ExecuteNonQuery();
    }

    public void Commit()
    {
        Send();
        _transaction.Commit();
    }

    public void Dispose()
    {
        _batch?.Dispose();
        foreach (var statement in _compiled.Values)
            statement.Dispose();
        _transaction.Dispose();
    }

    private SqliteStatement Direct(string sql) => (_direct ??= SqliteStatementCache.Of((SqliteConnection)connection)).Get(sql);

    private Statement Compiled(string sql)
    {
        if (!_compiled.TryGetValue(sql, out var statement))
        {
            statement = new Statement(connection, sql);
            _compiled[sql] = statement;
        }

        return statement;
    }
}
