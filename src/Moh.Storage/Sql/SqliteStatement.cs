using System.Buffers;
using System.Globalization;
using System.Text;
using Microsoft.Data.Sqlite;
using SQLitePCL;
using static SQLitePCL.raw;

namespace Moh.Storage.Sql;

/// <summary>
/// One compiled write, or lookup for a write, inside a SQLite transaction that holds the write lock. It binds its values by position, since
/// ADO.NET's binding by name costs as much CPU as the writing does. Each value is stored exactly as Microsoft.Data.Sqlite stores it.
/// </summary>
internal sealed class SqliteStatement : IDisposable
{
    private const int LongestKeyOrTime = 36;

    private readonly sqlite3 _database;
    private readonly sqlite3_stmt _statement;

    /// <summary>For each of SQLite's parameter numbers, the N of its name @pN.</summary>
    private readonly int[] _valueIndexes;

    public SqliteStatement(SqliteConnection connection, string sql)
    {
        _database = connection.Handle ?? throw new InvalidOperationException("The connection is closed.");
        Check(sqlite3_prepare_v2(_database, sql, out _statement));
        _valueIndexes = new int[sqlite3_bind_parameter_count(_statement)];
        for (var i = 0; i < _valueIndexes.Length; i++)
        {
            var name = sqlite3_bind_parameter_name(_statement, i + 1).utf8_to_string();
            _valueIndexes[i] = int.Parse(name.AsSpan("@p".Length), CultureInfo.InvariantCulture);
        }
    }

    public void Execute(ReadOnlySpan<object?> values) => ReadText(values);

    /// <returns>The first column of the first row, or null if there is no row.</returns>
    public string? ReadText(ReadOnlySpan<object?> values)
    {
        try
        {
            for (var i = 0; i < _valueIndexes.Length; i++)
                Check(Bind(i + 1, values[_valueIndexes[i]]));
            var result = sqlite3_step(_statement);
            Check(result);
            return result == SQLITE_ROW ? sqlite3_column_text(_statement, 0).utf8_to_string() : null;
        }
        finally
        {
            // The statement outlives the transaction, and a value may be a key or a caller's secret digits.
            sqlite3_reset(_statement);
            sqlite3_clear_bindings(_statement);
        }
    }

    public void Dispose() => _statement.Dispose();

    private int Bind(int parameter, object? value) => value switch
    {
        null or DBNull => sqlite3_bind_null(_statement, parameter),
        string text => BindText(parameter, text),
        long number => sqlite3_bind_int64(_statement, parameter, number),
        int number => sqlite3_bind_int64(_statement, parameter, number),
        bool flag => sqlite3_bind_int64(_statement, parameter, flag ? 1 : 0),
        double number => sqlite3_bind_double(_statement, parameter, number),
        byte[] bytes => sqlite3_bind_blob(_statement, parameter, bytes),
        Guid id => BindGuid(parameter, id),
        DateTime time => BindTime(parameter, time),
        _ => throw new ArgumentException($"A {value.GetType().Name} cannot be stored.", nameof(value)),
    };

    private int BindText(int parameter, string text)
    {
        if (text.Length == 0)
            return sqlite3_bind_text(_statement, parameter, text);
        var bytes = ArrayPool<byte>.Shared.Rent(Encoding.UTF8.GetMaxByteCount(text.Length));
        var result = sqlite3_bind_text(_statement, parameter, bytes.AsSpan(0, Encoding.UTF8.GetBytes(text, bytes)));
        ArrayPool<byte>.Shared.Return(bytes);
        return result;
    }

    private int BindGuid(int parameter, Guid id)
    {
        Span<byte> text = stackalloc byte[LongestKeyOrTime];
        id.TryFormat(text, out var length);
        Ascii.ToUpperInPlace(text[..length], out _);
        return sqlite3_bind_text(_statement, parameter, text[..length]);
    }

    // The stored form is "yyyy-MM-dd HH:mm:ss.FFFFFFF". It is made from the round-trip form, which .NET writes much faster.
    private int BindTime(int parameter, DateTime time)
    {
        Span<byte> text = stackalloc byte[LongestKeyOrTime];
        DateTime.SpecifyKind(time, DateTimeKind.Unspecified).TryFormat(text, out var length, "O", CultureInfo.InvariantCulture);
        text[text.IndexOf((byte)'T')] = (byte)' ';
        return sqlite3_bind_text(_statement, parameter, text[..length].TrimEnd((byte)'0').TrimEnd((byte)'.'));
    }

    private void Check(int result) => SqliteException.ThrowExceptionForRC(result, _database);
}
