using System.Text.Json.Serialization;

namespace Moh.CallCentre.TalkCommands;

/// <summary>
/// A command on a live talk, as plain data that may be sent to the node which holds the call. A new command is a record in this folder, a
/// line here, and a case in <c>TalkCommandRunner</c>. The names here pass between nodes, which may run different releases.
/// </summary>
[JsonPolymorphic]
[JsonDerivedType(typeof(StartRecording), "start_recording")]
[JsonDerivedType(typeof(PauseRecording), "pause_recording")]
[JsonDerivedType(typeof(ResumeRecording), "resume_recording")]
[JsonDerivedType(typeof(StopRecording), "stop_recording")]
[JsonDerivedType(typeof(ShowTalk), "show")]
[JsonDerivedType(typeof(StartMonitor), "start_monitor")]
[JsonDerivedType(typeof(SetMonitor), "set_monitor")]
[JsonDerivedType(typeof(EndMonitor), "end_monitor")]
[JsonDerivedType(typeof(HoldCall), "hold_call")]
[JsonDerivedType(typeof(ResumeCall), "resume_call")]
[JsonDerivedType(typeof(TransferCall), "transfer_call")]
[JsonDerivedType(typeof(Consult), "consult")]
[JsonDerivedType(typeof(EndConsult), "end_consult")]
public abstract record TalkCommand
{
    /// <summary>Whether the command is refused unless an operator has been connected, and is still on the call.</summary>
    [JsonIgnore]
    public virtual bool NeedsTalk => true;

    /// <summary>Whether the reply waits until the database has the changed call, so that no crash can undo the command.</summary>
    [JsonIgnore]
    public virtual bool MustBeStored => false;
}

/// <summary>Changes nothing. Its reply shows the talk, and the node that holds it.</summary>
public sealed record ShowTalk : TalkCommand;
