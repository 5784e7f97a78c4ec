namespace Moh.Control.Handlers;

/// <summary>What a running server really uses, which may differ from its settings file and from what a shell would get.</summary>
/// <param name="Database">Where it is, without the password.</param>
/// <param name="DatabaseFailure">Why the last write failed, or null.</param>
/// <param name="MaxCalls">How many calls it holds, which its ports or its file limit may keep below the setting.</param>
/// <param name="RecordingFailure">Why a recording cannot be written now, or null.</param>
public sealed record ServerReply(
    string Version,
    int ProcessId,
    string? SettingsFile,
    string Database,
    string? DatabaseFailure,
    IReadOnlyList<string> Listeners,
    long FileLimit,
    int MaxCalls,
    bool IoUring,
    string MediaPath,
    string? RecordingFailure);
