using System.Data.Common;

namespace Moh.Storage.Engines;

/// <summary>SQL that is compiled once and run many times. Its parameters are @p0, @p1 and so on.</summary>
internal sealed class Statement : IDisposable
{
    private readonly DbCommand _command;
    private readonly Dialect _dialect;

    public Statement(DbConnection connection, string sql)
    {
        _dialect = Dialect.Of(connection);
        _command = connection.CreateCommand();
        _command.CommandText = sql;
    }

    /// <returns>The number of rows changed.</returns>
    public int Run(params ReadOnlySpan<object?> values) => Bind(values).ExecuteNonQuery();

    /// <returns>The first value of the first row, or null if there is no row.</returns>
    public object? Read(params ReadOnlySpan<object?> values) => Bind(values).ExecuteScalar();

    public List<T> Rows<T>(Func<DbDataReader, T> read, params ReadOnlySpan<object?> values)
    {
        using var reader = Bind(values).ExecuteReader();
        List<T> rows = [];
        while (reader.Read())
            rows.Add(read(reader));
        return rows;
    }

    public void Dispose() => _command.Dispose();

    private DbCommand Bind(ReadOnlySpan<object?> values)
    {
        for (var i = 0; i < values.Length; i++)
        {
            if (i == _command.Parameters.Count)
            {
                var parameter = _command.CreateParameter();
                parameter.ParameterName = $"@p{i}";
                _command.Parameters.Add(parameter);
            }

            _command.Parameters[i].Value = _dialect.Value(values[i]) ?? DBNull.Value;
        }

        return _command;
    }
}
