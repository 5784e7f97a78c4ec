using Moh.Queues.Definitions;
using Moh.Queues.Records;

namespace Moh.Calls.Operations;

/// <summary>A queue at one moment. <paramref name="Problem"/> is why it is inactive, or what is wrong with audio that still plays.</summary>
internal sealed record QueueView(
    QueueDefinition Definition,
    bool Active,
    bool Closed,
    string? Problem,
    string? Progress,
    IReadOnlyList<string> Codecs,
    int Waiting,
    int Calls,
    TimeSpan LongestWait);

/// <summary>A call at one moment.</summary>
/// <param name="CallId">Its SIP Call-ID.</param>
/// <param name="Queue">The name of its queue.</param>
/// <param name="Position">Its place in line, from 1.</param>
/// <param name="Status">How far it has come.</param>
/// <param name="From">The caller's URI.</param>
/// <param name="Name">The caller's display name.</param>
/// <param name="Contact">The caller's newest Contact.</param>
/// <param name="ArrivedAt">When its INVITE came.</param>
/// <param name="Wait">The time since then.</param>
/// <param name="Codec">What it hears, once agreed.</param>
/// <param name="OnHold">Whether the caller has put the queue on hold.</param>
/// <param name="Target">Where it is being sent, while it is leaving.</param>
/// <param name="LastFailure">Why the last retrieve failed, if one did.</param>
internal sealed record CallView(
    string CallId,
    string Queue,
    int Position,
    CallStatus Status,
    string From,
    string? Name,
    string? Contact,
    DateTimeOffset ArrivedAt,
    TimeSpan Wait,
    string? Codec,
    bool OnHold,
    string? Target,
    string? LastFailure);
