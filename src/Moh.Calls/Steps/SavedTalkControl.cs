using Moh.Calls.Legs;

namespace Moh.Calls.Steps;

/// <summary>What commands have done to a talk. See <see cref="TalkControl"/>.</summary>
/// <param name="State">Never <see cref="TalkState.Talking"/>, for which nothing is saved.</param>
/// <param name="Since">When that state began.</param>
/// <param name="Name">Of the colleague, or of whoever was being rung.</param>
/// <param name="Uri">What was dialled for that party.</param>
/// <param name="Leg">Null until the colleague has answered.</param>
public sealed record SavedTalkControl(TalkState State, DateTimeOffset Since, string? Name = null, string? Uri = null, SavedLeg? Leg = null);
