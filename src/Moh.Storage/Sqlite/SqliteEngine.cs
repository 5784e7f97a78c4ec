using System.Data.Common;
using Microsoft.Data.Sqlite;
using Microsoft.EntityFrameworkCore;
using Moh.Storage.Engines;
using Moh.Storage.Model;

namespace Moh.Storage.Sqlite;

/// <summary>A SQLite file.</summary>
internal sealed class SqliteEngine(string path, TableNames tables) : Engine(path, tables)
{
    public override bool IsRemote => false;

    public override KamailioTypes Types { get; } = new("INTEGER", "TIMESTAMP WITHOUT TIME ZONE");

    public override DbConnection Connect()
    {
        if (Directory.Exists(Location))
            throw new StorageException($"The database {Location} is a folder. Database:Url must name a file.");
        if (Path.GetDirectoryName(Location) is var folder && !Directory.Exists(folder))
            throw new StorageException($"The database {Location} cannot be opened: the folder {folder} does not exist.");
        FilePrivacy.CreateIfMissing(Location);
        var connection = NewConnection();
        connection.Open();
        return connection;
    }

    public static MohContext Context(DbConnection connection, TableNames tables) => new(
        new DbContextOptionsBuilder<MohContext>().UseSqlite(
            connection,
            contextOwnsConnection: true,
            sqlite => sqlite.MigrationsAssembly("Moh.Migrations.Sqlite").MigrationsHistoryTable(MohContext.MigrationTable)).Options,
        tables);

    public override MohContext ContextOn(DbConnection connection) => Context(connection, Tables);

    public override bool ChangeSchema(DbConnection connection, Action work)
    {
        // With a write-ahead log, readers never meet a lock. The mode is stored in the file, so another's file keeps its own.
        var wasEmpty = connection.Column("SELECT name FROM sqlite_master LIMIT 1").Count == 0;
        if (wasEmpty)
            connection.Execute("PRAGMA journal_mode = WAL");

        using (var transaction = connection.BeginTransaction())
        {
            work();
            transaction.Commit();
        }

        // A commit then holds the write lock without waiting for the disk. Only a write-ahead log makes that safe.
        if (connection.Column("PRAGMA journal_mode") is ["wal"])
            connection.Execute("PRAGMA synchronous = NORMAL");
        return wasEmpty;
    }

    public override List<string> ColumnsOf(DbConnection connection, string table) =>
        connection.Column($"SELECT lower(name) FROM pragma_table_info('{table}')");

    // This number moves when another connection commits. The journal shares ours, so calls do not move it.
    public override string Version(DbConnection connection, long ownWrites) => connection.Column("PRAGMA data_version")[0];

    public override T InSnapshot<T>(MohContext context, Func<T> read)
    {
        var connection = context.Connection;
        connection.Execute("SAVEPOINT reading");
        try
        {
            return read();
        }
        finally
        {
            connection.Execute("RELEASE reading");
        }
    }

    public override void Change(MohContext context, Action change)
    {
        base.Change(context, change);

        // Commits to a write-ahead log do not wait for the disk. A checkpoint does.
        context.Connection.Execute("PRAGMA wal_checkpoint(PASSIVE)");
    }

    // A migration that rebuilds a table needs foreign keys off, and cannot switch them off inside its transaction.
    protected override DbConnection NewConnection() => new SqliteConnection(
        new SqliteConnectionStringBuilder { DataSource = Location, Pooling = false, DefaultTimeout = LockSeconds, ForeignKeys = false }.ToString());

    protected override StorageException? ExplainOwn(Exception error) =>
        error is SqliteException sqlite ? SqliteFailure.Explain(sqlite, Location) : null;
}
