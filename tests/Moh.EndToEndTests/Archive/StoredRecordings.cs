using Moh.Testing;
using Moh.Testing.Audio;

namespace Moh.EndToEndTests.Archive;

internal static class StoredRecordings
{
    /// <summary>Gives a server on SQLite a complete recording of a call, with one talk for each queue and operator.</summary>
    public static void InsertRecording(this MohProcess moh, string uuid, string callId, params (string Queue, string Operator)[] talks)
    {
        var folder = Directory.CreateDirectory(Path.Combine(moh.Folder, "recordings"));
        File.WriteAllBytes(Path.Combine(folder.FullName, $"{uuid}.wav"), Tones.Noise());
        moh.Sql(
            """
            INSERT INTO moh_recording_files (uuid, node, folder, name, is_deleted) VALUES (upper($1), '', upper($1), $1 || '.wav', 0);
            INSERT INTO moh_recordings (uuid, call_id, short_call_id, call_from, caller_key, arrived_at, started_at, node, opened_at, ended_at,
                ended_by, duration_ms, bytes, has_parts)
            VALUES (upper($1), $2, $2, 'sip:eve@example.com', 'eve', datetime(), datetime(), '', datetime(), datetime(), 'finished', 1, 1, 0)
            """,
            uuid, callId);
        foreach (var (index, (queue, person)) in talks.Index())
        {
            const string TalkSql =
                "INSERT INTO moh_recording_talks (uuid, began_at, queue, operator) VALUES (upper($1), datetime('now', $2), $3, $4)";
            moh.Sql(TalkSql, uuid, $"{index * 100} seconds", queue, person);
        }
    }
}
