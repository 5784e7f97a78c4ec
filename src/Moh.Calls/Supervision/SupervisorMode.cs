using Moh.Calls.Legs;
using Moh.Media.Sessions.Keying;

namespace Moh.Calls.Supervision;

/// <summary>Who hears a supervisor. Scripts and saved calls have these names, so none is ever renamed.</summary>
public enum SupervisorMode
{
    /// <summary>Nobody.</summary>
    Listen,

    /// <summary>The operator, and never the caller.</summary>
    Whisper,

    /// <summary>The operator, and everybody whom the operator is talking to.</summary>
    Barge,
}

/// <summary>How far a supervisor has come. Scripts see these names.</summary>
public enum SupervisorState
{
    Ringing,
    Connected,

    /// <summary>The supervisor has stopped barging, and that is not stored yet. Nobody hears the supervisor meanwhile.</summary>
    Changing,
}

/// <summary>Whose phone a supervisor's is.</summary>
/// <param name="Name">A stored operator's name, or else the number or the URI.</param>
/// <param name="Uri">What is dialled.</param>
/// <param name="IsOperator">Whether <paramref name="Name"/> is a stored operator's.</param>
public sealed record SupervisorPhone(string Name, string Uri, bool IsOperator = false);

/// <summary>A supervisor as it is stored. <paramref name="Leg"/> is null while the phone rings.</summary>
public sealed record SavedSupervisor(SupervisorPhone Phone, SupervisorMode Mode, SavedLeg? Leg = null);

/// <summary>A supervisor of a live call, as replies and events show it. Scripts read these fields, so their names never change.</summary>
public sealed record SupervisorView(string Name, string Mode, string State, EncryptionView? Encryption = null);
