using Moh.Accounts;
using Moh.Queues.Archive;

namespace Moh.Control.Limits;

/// <summary>Who may see and hear a recording. It is one file, so a principal must be allowed every talk in it.</summary>
public static class RecordingAccess
{
    public static bool IsWithin(this StoredRecording recording, QueueLimit limit) =>
        !limit.IsLimited || (recording.Talks.Count > 0 && recording.Talks.All(talk => limit.Includes(talk.Queue)));

    /// <summary>For a principal of at least the role operator, whose queues the recording is within.</summary>
    public static bool MayBeHeardBy(this StoredRecording recording, Principal principal) =>
        principal.Role > Role.Operator || (recording.Talks.Count > 0 && recording.Talks.All(talk => principal.IsOperator(talk.Operator)));
}
