using System.Collections.Concurrent;
using Moh.Storage.Engines;
using Moh.Storage.Model;

namespace Moh.Storage.Calls;

/// <summary>This node's live state that belongs to no call. Holds the latest of each note until the journal has written it.</summary>
internal sealed class SavedNotes(DatabaseThread thread, string node)
{
    private readonly ConcurrentDictionary<string, Lazy<string>> _unwritten = [];

    public int Pending => _unwritten.Count;

    public void Add(string name, Lazy<string> state) => _unwritten[name] = state;

    /// <exception cref="StorageException">The database failed.</exception>
    public Task<Dictionary<string, string>> LoadAsync() => thread.RunAsync(context =>
    {
        using var select = new Statement(context.Connection, $"SELECT name, state FROM {NoteRow.Table} WHERE node = @p0");
        return select.Rows(row => (row.GetString(0), row.GetString(1)), node).ToDictionary();
    });

    /// <exception cref="StorageException">The database failed. What is unwritten stays for the next try.</exception>
    public async Task WriteAsync()
    {
        foreach (var note in _unwritten.ToArray())
        {
            try
            {
                await thread.RunAsync(context =>
                {
                    var connection = context.Connection;
                    using var upsert = new Statement(connection, $"""
                        INSERT INTO {NoteRow.Table} (node, name, state) VALUES (@p0, @p1, @p2)
                        {Dialect.Of(connection).OrUpdate("node, name", "state = @p2")}
                        """);
                    upsert.Run(node, note.Key, note.Value.Value);
                });
            }
            catch (StorageException error) when (error.IsRefusal)
            {
                // No retry could mend it, and no call depends on it.
            }

            _unwritten.TryRemove(note);
        }
    }
}
