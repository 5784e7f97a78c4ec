using System.Data.Common;
using Microsoft.Data.Sqlite;
using Moh.Storage.Engines;
using Moh.Storage.Sqlite;

namespace Moh.Storage.Inspecting;

/// <summary>Reads a SQLite file without leaving a trace. Even a read-only connection would create the -wal and -shm files.</summary>
internal static class UntouchedFile
{
    public static DbConnection Open(string path)
    {
        // With a log beside it, the newest rows may be only there. Without one, the file is all there is.
        var file = FilePrivacy.Target(path);
        var manner = File.Exists($"{file}-wal") && File.Exists($"{file}-shm") ? "readonly_shm=1" : "immutable=1";
        var connection = new SqliteConnection(new SqliteConnectionStringBuilder
        {
            DataSource = $"file:{Uri.EscapeDataString(file)}?{manner}",
            Mode = SqliteOpenMode.ReadOnly,
            Pooling = false,
            DefaultTimeout = Engine.LockSeconds,
        }.ConnectionString);
        connection.Open();
        return connection;
    }
}
