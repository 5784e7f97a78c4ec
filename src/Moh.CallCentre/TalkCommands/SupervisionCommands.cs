using System.Text.Json.Serialization;
using Moh.Calls.Supervision;

namespace Moh.CallCentre.TalkCommands;

/// <summary>Rings a supervisor's phone. <paramref name="Target"/> is a stored operator's name, a number or a URI.</summary>
public sealed record StartMonitor(string Target, SupervisorMode Mode) : TalkCommand
{
    // Supervision has its own words for a call that is no talk.
    [JsonIgnore]
    public override bool NeedsTalk => false;
}

/// <summary>Changes a supervisor's mode. Without a <paramref name="Target"/>, the call must have only one supervisor.</summary>
public sealed record SetMonitor(string? Target, SupervisorMode Mode) : TalkCommand
{
    [JsonIgnore]
    public override bool NeedsTalk => false;
}

/// <summary>Hangs up on a supervisor. Without a <paramref name="Target"/>, the call must have only one supervisor.</summary>
public sealed record EndMonitor(string? Target) : TalkCommand
{
    [JsonIgnore]
    public override bool NeedsTalk => false;
}
