using System.Text.Json.Serialization;

namespace Moh.CallCentre.TalkCommands;

/// <summary>Hold, transfer and consultation: the commands that change whom the caller talks to.</summary>
public abstract record ControlCommand : TalkCommand;

public sealed record HoldCall : ControlCommand;

public sealed record ResumeCall : ControlCommand;

/// <param name="Target">An operator, a queue, a menu, a number or a URI.</param>
/// <param name="Operator">If set, the command is refused unless this operator has the talk.</param>
public sealed record TransferCall(string Target, string? Operator = null) : ControlCommand;

/// <param name="Target">An operator, a number or a URI.</param>
public sealed record Consult(string Target) : ControlCommand;

public sealed record EndConsult(ConsultEnding How) : ControlCommand;

/// <summary>The ways out of a consultation. The names pass between nodes.</summary>
[JsonConverter(typeof(JsonStringEnumConverter<ConsultEnding>))]
public enum ConsultEnding
{
    /// <summary>The colleague leaves, and the operator has the caller again.</summary>
    Back,

    /// <summary>The colleague takes the caller, and the operator leaves.</summary>
    HandOver,

    /// <summary>All three talk.</summary>
    Join,
}
