using Microsoft.Data.Sqlite;
using Microsoft.Extensions.Logging.Abstractions;
using Moh.Storage;
using Moh.Storage.Engines;
using Moh.Testing;

namespace Moh.UnitTests.Storage;

/// <summary>A SQLite file, with a connection to it that stands for another program.</summary>
internal sealed class DatabaseFile : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly SqliteConnection other;

    public DatabaseFile() => other = new SqliteConnection($"Data Source={Path};Pooling=false");

    public string Path => folder["moh.db"];

    public Task<Database> OpenAsync(string queues = "mohqueues", string calls = "mohqcalls") =>
        Database.OpenAsync(new DatabaseOptions("sqlite://moh.db", queues, calls, folder.Path), NullLoggerFactory.Instance);

    public void Run(string sql)
    {
        other.Open();
        other.Execute(sql);
    }

    public List<string> Column(string sql)
    {
        other.Open();
        return other.Column(sql);
    }

    public void Dispose()
    {
        other.Dispose();
        folder.Dispose();
    }
}
