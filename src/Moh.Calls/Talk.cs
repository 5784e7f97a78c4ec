using Moh.Calls.Legs;
using Moh.Media.Sessions;

namespace Moh.Calls;

/// <summary>The parties of a talk that has begun, and which of them hear each other now. The others hear their own music and prompts.</summary>
/// <param name="Caller">The call's <see cref="Call.CallerLeg"/>.</param>
/// <param name="Operator">It may have ended, as while its transfer is still being carried out.</param>
public sealed record Talk(Leg Caller, Leg Operator)
{
    /// <summary>A third party whom the operator has consulted, once that party has answered.</summary>
    public Leg? Colleague { get; init; }

    public TalkState State { get; init; }

    /// <summary>The name of the colleague, also while that phone rings, or of the target of a transfer by command.</summary>
    public string? ColleagueName { get; init; }

    /// <summary>Each of these hears all the others. It is empty in hold.</summary>
    public IReadOnlyList<Leg> Connected { get; init; } = [];

    /// <summary>
    /// A recording and live audio take this party and all whom it hears. It is the caller, or in an operator's call to the outside the party
    /// called. It is null in a hold by either side.
    /// </summary>
    public Leg? ConnectedCaller
    {
        get
        {
            var leg = Operator.RoleInRecord == LegRole.Caller ? Operator : Caller;
            return Connected.Contains(leg) && leg is { IsEnded: false, Route.Sending: true } ? leg : null;
        }
    }

    /// <summary>The routing table of the parties.</summary>
    public IEnumerable<AudioPath> Paths =>
        Connected.SelectMany(listener => Connected.Where(talker => talker != listener).Select(talker => new AudioPath(listener.Media, talker.Media)));

    /// <summary>A talk of two, who hear each other only if <paramref name="isConnected"/>.</summary>
    public static Talk Between(Leg caller, Leg other, bool isConnected) => new(caller, other) { Connected = isConnected ? [caller, other] : [] };
}
