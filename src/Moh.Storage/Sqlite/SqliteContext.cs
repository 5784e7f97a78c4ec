using System.Data.Common;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Moh.Storage.Model;

namespace Moh.Storage.Sqlite;

/// <summary>Makes the model's context for a SQLite file, and runs the statements that are SQLite's own.</summary>
internal static class SqliteContext
{
    /// <summary>How long a statement waits for another program's lock.</summary>
    public const int LockSeconds = 2;

    public static MohContext Create(string path, TableNames tables)
    {
        // A migration that rebuilds a table needs foreign keys off, and cannot switch them off inside its transaction.
        var connection =
            new SqliteConnectionStringBuilder { DataSource = path, Pooling = false, DefaultTimeout = LockSeconds, ForeignKeys = false };
        var options = new DbContextOptionsBuilder<MohContext>().UseSqlite(
            connection.ConnectionString,
            sqlite => sqlite.MigrationsAssembly("Moh.Migrations.Sqlite").MigrationsHistoryTable(MohContext.HistoryTable));
        return new MohContext(options.Options, tables);
    }

    public static void Execute(this DbConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        command.ExecuteNonQuery();
    }

    /// <summary>The first column of every row, as text.</summary>
    public static List<string> Column(this DbConnection connection, string sql)
    {
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        using var reader = command.ExecuteReader();
        List<string> values = [];
        while (reader.Read())
            values.Add(reader.GetString(0));
        return values;
    }
}
