using System.Data.Common;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Moh.Storage.Model;

namespace Moh.Storage.Sqlite;

/// <summary>Makes a SQLite file ready at start. Table names go into SQL as text: <see cref="DatabaseOptions"/> has checked them.</summary>
internal static class SqliteSchema
{
    // As Kamailio declares them, but for the default that lets an INSERT leave out debug.
    private static readonly (string Name, string Type)[] QueueColumns =
    [
        ("id", "INTEGER PRIMARY KEY NOT NULL"),
        ("name", "VARCHAR(25) NOT NULL UNIQUE"),
        ("uri", "VARCHAR(100) NOT NULL UNIQUE"),
        ("mohdir", "VARCHAR(100)"),
        ("mohfile", "VARCHAR(100) NOT NULL"),
        ("debug", "INTEGER NOT NULL DEFAULT 0"),
    ];

    private static readonly (string Name, string Type)[] CallColumns =
    [
        ("id", "INTEGER PRIMARY KEY NOT NULL"),
        ("mohq_id", "INTEGER NOT NULL"),
        ("call_id", "VARCHAR(100) NOT NULL UNIQUE"),
        ("call_status", "INTEGER NOT NULL"),
        ("call_from", "VARCHAR(100) NOT NULL"),
        ("call_contact", "VARCHAR(100)"),
        ("call_time", "TIMESTAMP WITHOUT TIME ZONE NOT NULL"),
    ];

    /// <summary>Opens the connection for good. The tables change in one transaction, so a refusal or a crash leaves no trace.</summary>
    /// <returns>True if the database was empty.</returns>
    public static bool Prepare(MohContext context)
    {
        context.Database.OpenConnection();
        var connection = context.Database.GetDbConnection();

        // With a write-ahead log, readers never meet a lock. The mode is stored in the file, so another's file keeps its own.
        var created = connection.Column("SELECT name FROM sqlite_master LIMIT 1").Count == 0;
        if (created)
            connection.Execute("PRAGMA journal_mode = WAL");

        using (var transaction = connection.BeginTransaction())
        {
            Migrate(context, connection);
            EnsureTable(connection, context.Tables.Queues, QueueColumns);
            EnsureTable(connection, context.Tables.Calls, CallColumns);
            connection.Execute($"""DELETE FROM "{context.Tables.Calls}"; DELETE FROM {MohContext.WholeCallTable}""");
            transaction.Commit();
        }

        // A commit then holds the write lock without waiting for the disk. Only a write-ahead log makes that safe.
        if (connection.Column("PRAGMA journal_mode") is ["wal"])
            connection.Execute("PRAGMA synchronous = NORMAL");
        return created;
    }

    // EF's own Migrate() locks through a row in __EFMigrationsLock, which outlives a killed process and hangs the next start.
    // Its script, run in our transaction, has SQLite's lock instead.
    private static void Migrate(MohContext context, DbConnection connection)
    {
        var known = context.Database.GetMigrations().ToList();
        var applied = ColumnsOf(connection, MohContext.HistoryTable).Count == 0
            ? []
            : connection.Column($"SELECT MigrationId FROM {MohContext.HistoryTable} ORDER BY 1");
        if (applied.Except(known).FirstOrDefault() is { } unknown)
        {
            throw new StorageException(
                $"The database {connection.DataSource} comes from a newer release of Moh (it has the migration {unknown}). "
                + "Run that release, or restore a backup.");
        }

        if (applied.Count < known.Count)
        {
            var migrator = context.GetService<IMigrator>();
            connection.Execute(migrator.GenerateScript(applied.LastOrDefault(), null, MigrationsSqlGenerationOptions.NoTransactions));
        }
    }

    private static void EnsureTable(DbConnection connection, string table, (string Name, string Type)[] columns)
    {
        var present = ColumnsOf(connection, table);
        if (present.Count == 0)
        {
            connection.Execute(
                $"""CREATE TABLE "{table}" ({string.Join(", ", columns.Select(column => $"{column.Name} {column.Type}"))})""");
            AddToKamailioVersions(connection, table);
        }
        else if (columns.Select(column => column.Name).Except(present).ToList() is { Count: > 0 } missing)
        {
            throw new StorageException(
                $"The table {table} in {connection.DataSource} lacks the column{(missing.Count > 1 ? "s" : "")} "
                + $"{string.Join(", ", missing)}. Check Database:QueueTable and Database:CallTable.");
        }
    }

    // Kamailio keeps a list of its tables' versions, and its own scripts add each new table to it.
    private static void AddToKamailioVersions(DbConnection connection, string table)
    {
        if (ColumnsOf(connection, "version") is var columns && columns.Contains("table_name") && columns.Contains("table_version"))
            connection.Execute($"INSERT OR IGNORE INTO version (table_name, table_version) VALUES ('{table}', 1)");
    }

    private static List<string> ColumnsOf(DbConnection connection, string table) =>
        connection.Column($"SELECT lower(name) FROM pragma_table_info('{table}')");
}
