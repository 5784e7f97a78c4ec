using System.Net;

namespace Moh.CallCentre.Events;

/// <summary>An operator's phone has run a ZRTP enrolment, in a call from <paramref name="Source"/>.</summary>
public sealed record EnrolmentEvent(string Operator, string Zid, bool IsConfirmed, IPAddress Source, Guid Call)
{
    /// <summary>Why the enrolment was not stored, or null.</summary>
    public string? Error { get; init; }
}
