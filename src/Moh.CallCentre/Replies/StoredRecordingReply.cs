using Moh.Core;
using Moh.Queues.Archive;

namespace Moh.CallCentre.Replies;

/// <summary>A recording as replies and hooks show it. Scripts read these fields, so their names never change.</summary>
public sealed record StoredRecordingReply(
    long Id,
    Guid Uuid,
    string CallId,
    string From,
    string? Number,
    string? Name,
    IReadOnlyList<string> Queues,
    IReadOnlyList<string> Operators,
    string State,
    DateTime StartedAt,
    DateTime? EndedAt,
    string? EndedBy,
    double? DurationSeconds,
    long? Bytes,
    string Format,
    string? Node,
    string File,
    string Url)
{
    public static StoredRecordingReply Of(StoredRecording recording)
    {
        var (uuid, callId, from, number, name, _) = recording.Call;
        var result = recording.Result;
        return new(
            recording.Id, uuid, callId, from, number, name, NamesOf(talk => talk.Queue), NamesOf(talk => talk.Operator), recording.Progress.Text(),
            recording.StartedAt.UtcDateTime, result?.EndedAt.UtcDateTime, result?.End.Text(),
            result is null ? null : Math.Round(result.Duration.TotalSeconds, 3), result?.Bytes, recording.Extension,
            recording.File.Node.Length == 0 ? null : recording.File.Node, recording.File.Name, StoredRecording.UrlOf(uuid));

        List<string> NamesOf(Func<RecordedTalk, string> nameOf) => [.. recording.Talks.Select(nameOf).Where(one => one.Length > 0).Distinct()];
    }
}
