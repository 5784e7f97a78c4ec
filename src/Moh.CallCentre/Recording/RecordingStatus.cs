namespace Moh.CallCentre.Recording;

/// <summary>What a live call shows of its recording. Scripts see these names in snake case, so none is ever renamed.</summary>
public enum RecordingStatus
{
    /// <summary>The call will be recorded, once it has a talk and the caller has heard the notice.</summary>
    Pending,
    Recording,
    Paused,

    /// <summary>A command has stopped the recording, or the call has gone on to a queue that does not record.</summary>
    Stopped,
    OptedOut,

    /// <summary>The call should be recorded and is not. Its warnings say why.</summary>
    Failed,
}
