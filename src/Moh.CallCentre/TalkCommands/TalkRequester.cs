using System.Text.Json.Serialization;
using Moh.Accounts;

namespace Moh.CallCentre.TalkCommands;

/// <summary>What the node that holds a call must know of the principal who sent a <see cref="TalkCommand"/>.</summary>
/// <param name="Name">For the call's record.</param>
/// <param name="IsOperator">The principal has the role operator, and so may act only on a talk of the operator of that name.</param>
/// <param name="Queues">The queues that the principal is limited to, or null for all.</param>
public sealed record TalkRequester(string Name, bool IsOperator = false, IReadOnlyList<string>? Queues = null)
{
    /// <summary>What a call's record calls a command of this principal's.</summary>
    [JsonIgnore]
    public string Command => Name == Principal.Anonymous ? "a command" : $"a command from {Name}";

    public static TalkRequester Of(Principal principal) => new(principal.Name, principal.Role == Role.Operator, principal.Queues.Names);

    /// <summary>A call that is in no queue is outside every list.</summary>
    public bool Sees(string? queue) => Queues is null || (queue is not null && Queues.Contains(queue));

    /// <summary>Whether the principal is the stored operator of this name.</summary>
    public bool Is(string? operatorName) => IsOperator && Name.Equals(operatorName, StringComparison.OrdinalIgnoreCase);
}
