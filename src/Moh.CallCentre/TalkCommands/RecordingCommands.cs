using System.Text.Json.Serialization;

namespace Moh.CallCentre.TalkCommands;

/// <summary>A command on a call's recording. It also holds for talks that have yet to begin, so a call that waits takes it too.</summary>
public abstract record RecordingCommand : TalkCommand
{
    [JsonIgnore]
    public override bool NeedsTalk => false;

    [JsonIgnore]
    public override bool MustBeStored => this is PauseRecording or StopRecording;
}

public sealed record StartRecording : RecordingCommand;

public sealed record PauseRecording : RecordingCommand;

public sealed record ResumeRecording : RecordingCommand;

public sealed record StopRecording : RecordingCommand;
