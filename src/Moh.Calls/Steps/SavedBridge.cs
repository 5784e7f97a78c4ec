using Moh.Calls.Legs;

namespace Moh.Calls.Steps;

/// <summary>What another process needs to go on with a <see cref="BridgeStep"/>.</summary>
/// <param name="Name">The operator's name, or else the URI.</param>
/// <param name="Uri">What was dialled.</param>
/// <param name="Leg">Null if the operator has hung up.</param>
/// <param name="TalkingSince">Null during the whisper.</param>
/// <param name="OnwardId">The CSeq of a REFER of the operator's that was being carried out.</param>
public sealed record SavedBridge(string Name, string Uri, SavedLeg? Leg = null, DateTimeOffset? TalkingSince = null, uint? OnwardId = null)
    : ISavedStep
{
    /// <summary>The talk's time on hold before <see cref="HeldSince"/>.</summary>
    public TimeSpan? HeldFor { get; init; }

    /// <summary>Null unless the talk is on hold.</summary>
    public DateTimeOffset? HeldSince { get; init; }

    /// <summary>Null unless a command has put the caller on hold, or has brought in a third party.</summary>
    public SavedTalkControl? Control { get; init; }

    SavedLeg? ISavedStep.ColleagueLeg => Control?.Leg;
}
