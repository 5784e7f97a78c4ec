using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Sip.Sessions;

namespace Moh.CallCentre.SavedState;

/// <summary>Who has called whom. A transfer changes none of it.</summary>
/// <param name="Operator">The name of the operator who dialled.</param>
/// <param name="Callee">The colleague's name, or else the number or the URI that Moh called.</param>
/// <param name="DialledAt">When the INVITE came.</param>
/// <param name="IsToColleague">False for a call to the outside.</param>
/// <param name="IsEmergency">The number is an emergency number.</param>
public sealed record OperatorCallFacts(
    string Operator, string Callee, DateTimeOffset DialledAt, bool IsToColleague = false, bool IsEmergency = false);

/// <summary>One end of an operator's call.</summary>
/// <param name="Name">An operator's name, or else a number or a URI.</param>
/// <param name="Uri">What reaches that party.</param>
/// <param name="IsOperator">Whether <paramref name="Name"/> is an operator's.</param>
public sealed record SavedParty(string Name, string Uri, bool IsOperator = false)
{
    /// <summary>The CSeq of a REFER of this party's that was being carried out.</summary>
    public uint? ReferId { get; init; }
}

/// <summary>A call that an operator has made. The leg of <paramref name="Near"/> is <see cref="SavedCallState.Leg"/>.</summary>
/// <param name="Facts">Who has called whom.</param>
/// <param name="Invite">See <see cref="StoredInvite"/>.</param>
/// <param name="Source">Where it came from.</param>
/// <param name="Near">The operator who dialled, or whoever a transfer has put in that operator's place.</param>
/// <param name="Far">The other end.</param>
public sealed record SavedOperatorCall(OperatorCallFacts Facts, byte[] Invite, string Source, SavedParty Near, SavedParty Far)
{
    /// <summary>Null until the called side has answered.</summary>
    public SavedLeg? FarLeg { get; init; }

    public DateTimeOffset? AnsweredAt { get; init; }

    /// <summary>Null unless a command has put the call on hold.</summary>
    public DirectHold? Hold { get; init; }

    /// <summary>The INVITEs of ours that had no answer yet.</summary>
    public IReadOnlyList<SavedInvite>? Ringing { get; init; }

    /// <summary>Set while the operator's INVITE has had no final response.</summary>
    public UnansweredInvite? Unanswered { get; init; }
}

/// <summary>The calls that count toward the hourly limits.</summary>
internal sealed record HourNote(IReadOnlyList<CallsInMinute>? Calls = null);

/// <param name="Minute">Counted from 1970.</param>
/// <param name="Operator">In upper case. Empty for the calls that callers caused.</param>
/// <param name="Count">How many calls began in that minute.</param>
internal sealed record CallsInMinute(long Minute, string Operator, int Count);
