namespace Moh.Calls.Steps;

/// <summary>A hold by command in a <see cref="DirectTalkStep"/>. It is saved as it is.</summary>
/// <param name="Since">When it began.</param>
/// <param name="Operator">The party who asked for it. Null if that was somebody outside the call, such as a supervisor.</param>
public sealed record DirectHold(DateTimeOffset Since, string? Operator = null)
{
    /// <summary>After this, the two parties hear each other again.</summary>
    public static readonly TimeSpan Longest = TimeSpan.FromMinutes(10);
}
