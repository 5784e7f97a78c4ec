using Microsoft.Data.Sqlite;
using Moh.Storage.Sql;

namespace Moh.IntegrationTests.Storage;

public sealed class SqliteStatementTests : IDisposable
{
    private readonly SqliteConnection connection = new("Data Source=:memory:");

    public SqliteStatementTests()
    {
        connection.Open();
        connection.Execute("CREATE TABLE things (way TEXT UNIQUE, value)");
    }

    [Fact]
    public void Each_value_is_stored_as_the_driver_stores_it()
    {
        var midnight = new DateTime(2027, 1, 2, 0, 0, 0, DateTimeKind.Utc);
        object?[] values =
        [
            null, "", "it's @p0", "Zoë 🎵\0after", "half \uD83C", new string('é', 70_000), 7, long.MinValue, true, false, 2461407.5, Array.Empty<byte>(),
            new byte[] { 0, 255 }, Guid.Parse("0193abcd-00ef-7000-8000-abcdef012345"), midnight, midnight.AddMilliseconds(120), midnight.AddTicks(1),
        ];
        const string Insert = "INSERT OR REPLACE INTO things (value, way) VALUES (@p1, @p0)";
        using var write = new SqliteStatement(connection, Insert);

        foreach (var value in values)
        {
            connection.Execute(Insert, "driver", value);
            write.Execute(["direct", value]);

            var stored = connection.Column("SELECT typeof(value) || ' ' || hex(value) FROM things");
            Assert.Equal(2, stored.Count);
            Assert.Equal(stored[0], stored[1]);
        }
    }

    [Fact]
    public void A_refused_row_throws_the_driver_s_exception_and_the_next_is_written()
    {
        using var write = new SqliteStatement(connection, "INSERT INTO things (way) VALUES (@p0)");
        write.Execute(["a"]);

        Assert.Contains("UNIQUE", Assert.Throws<SqliteException>(() => write.Execute(["a"])).Message);
        write.Execute(["b"]);

        Assert.Equal(["a", "b"], connection.Column("SELECT way FROM things ORDER BY way"));
    }

    [Fact]
    public void A_kept_statement_follows_a_changed_table_and_lets_its_file_close()
    {
        var folder = Directory.CreateTempSubdirectory();
        var path = Path.Combine(folder.FullName, "kept.db");
        using var file = new SqliteConnection($"Data Source={path};Pooling=false");
        void Insert(string way)
        {
            using var batch = new SqlBatch(file);
            batch.Add("INSERT INTO things (way) VALUES (@p0)", way);
            batch.Commit();
        }

        file.Open();
        file.Execute("PRAGMA journal_mode = WAL; CREATE TABLE things (way TEXT)");
        Insert("a");
        file.Execute("ALTER TABLE things RENAME TO old_things; CREATE TABLE things (other, way TEXT)");
        Insert("b");
        Assert.True(File.Exists($"{path}-wal"));
        file.Close();

        // SQLite removes the log only when the last statement has gone.
        Assert.False(File.Exists($"{path}-wal"));
        file.Open();
        Insert("c");
        Assert.Equal(["b", "c"], file.Column("SELECT way FROM things ORDER BY way"));
        file.Close();
        folder.Delete(recursive: true);
    }

    public void Dispose() => connection.Dispose();
}
