using Moh.Media.Recording;

namespace Moh.CallCentre.Recording;

/// <summary>All that has been decided about one call's recording. It is saved with the call, so members are only ever added.</summary>
public sealed record SavedRecording
{
    /// <summary>From 0 to 99, drawn once. A queue records the call if its share in percent is above this.</summary>
    public int? Draw { get; init; }

    /// <summary>True after a start and false after a stop, by command or key. It outranks the setting of every queue.</summary>
    public bool? IsStarted { get; init; }

    public bool IsOptedOut { get; init; }

    /// <summary>Null unless the recording is paused.</summary>
    public DateTimeOffset? PausedAt { get; init; }

    /// <summary>The Call-ID of the leg that has heard a notice to its end. Somebody else may answer a callback, and hears it again.</summary>
    public string? NoticeHeardOn { get; init; }

    /// <summary>Null until the call has a file.</summary>
    public SavedTalkRecording? File { get; init; }

    public bool IsFileOpen { get; init; }

    /// <summary>The recording was deleted during the call.</summary>
    public bool IsDeleted { get; init; }
}
