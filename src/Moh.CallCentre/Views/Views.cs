using Moh.CallCentre.Recording;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Media.Sessions.Keying;
using Moh.Queues.Definitions;
using Moh.Queues.Operators;
using Moh.Queues.Records;

namespace Moh.CallCentre.Views;

/// <summary>A queue at one moment. <paramref name="Problem"/> is why it is inactive, or what is wrong with audio that still plays.</summary>
public sealed record QueueView(
    QueueDefinition Definition,
    bool Active,
    bool Closed,
    string? Problem,
    string? Progress,
    IReadOnlyList<string> Codecs,
    int Waiting,
    int Calls,
    int Talking,
    TimeSpan LongestWait)
{
    /// <summary>How many of <see cref="Calls"/> are owed a callback, and so are not on the line.</summary>
    public int Callbacks { get; init; }

    /// <summary>The calls that only listen to the queue's music.</summary>
    public int Listening { get; init; }
}

/// <summary>A call at one moment.</summary>
/// <param name="CallId">Its SIP Call-ID.</param>
/// <param name="Queue">The name of its queue. Empty for a call that has been in none.</param>
/// <param name="Position">Its place in line, from 1, or 0 if it has none.</param>
/// <param name="Status">How far it has come.</param>
/// <param name="From">The caller's URI.</param>
/// <param name="Name">The caller's name from a lookup, or else the display name.</param>
/// <param name="Contact">The caller's newest Contact.</param>
/// <param name="ArrivedAt">When its INVITE came, moved on by the time that it has spent in menus.</param>
/// <param name="Wait">The time since then, without the time spent with operators.</param>
/// <param name="Codec">What it hears, once agreed.</param>
/// <param name="OnHold">Whether the caller has put the queue on hold.</param>
/// <param name="Target">Where it is being sent, or whom it is talking to.</param>
/// <param name="LastFailure">Why the last retrieve failed, if one did.</param>
/// <param name="Priority">From 0 to 9.</param>
/// <param name="Callback">Whether the caller has hung up and is owed a callback.</param>
public sealed record CallView(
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
    string? LastFailure,
    int Priority,
    bool Callback)
{
    /// <summary>Names this call and no other, which a Call-ID need not do.</summary>
    public Guid Uuid { get; init; }

    /// <summary>The operator whose own call this is. Null for a caller's call.</summary>
    public string? DialledBy { get; init; }

    /// <summary>What a call to the announcement service asked for.</summary>
    public string? Announcement { get; init; }

    /// <summary>The menu that the caller is in, or that has forwarded the caller.</summary>
    public string? Menu { get; init; }

    /// <summary>The digits that menus have collected, without the secret ones. Null if there are none.</summary>
    public IReadOnlyDictionary<string, string>? Variables { get; init; }

    /// <summary>The arrival, moved on by all the time that was no wait. Null from a node of an earlier release.</summary>
    public DateTimeOffset? WaitingSince { get; init; }

    /// <summary>Set while a closed queue owes the caller a callback. The wait has stood still since then.</summary>
    public DateTimeOffset? ClosedSince { get; init; }

    /// <summary>When the caller last answered a callback.</summary>
    public DateTimeOffset? ReconnectedAt { get; init; }

    /// <summary>Null for a caller who needs nothing beyond the queue's settings, and has waited only in this queue.</summary>
    public RoutingView? Routing { get; init; }

    /// <summary>Of the caller's leg. Null while it has no keys.</summary>
    public EncryptionView? Encryption { get; init; }

    /// <summary>Of a bridged operator's leg.</summary>
    public EncryptionView? OperatorEncryption { get; init; }

    /// <summary>Null for a call that is not recorded, and has not been.</summary>
    public RecordingStatus? Recording { get; init; }

    /// <summary>Null for a call without a supervisor.</summary>
    public IReadOnlyList<SupervisorView>? Supervisors { get; init; }

    /// <summary>The text of a <see cref="Calls.TalkState"/>, which a node of another release need not know. Null unless there is a talk.</summary>
    public string? TalkState { get; init; }

    /// <inheritdoc cref="Calls.Talk.ColleagueName"/>
    public string? Colleague { get; init; }

    /// <summary>The node that holds the call. Null outside a cluster.</summary>
    public string? Node { get; init; }
}

/// <summary>A queue's name as it is stored, and its first ready caller, if it has one.</summary>
public sealed record LineHead(string Queue, Guid? Id, Order? Order)
{
    /// <summary>Set where skills decide who is taken: the first caller of all nodes whose skills the retrieve's operator has.</summary>
    public Guid? Suited { get; init; }
}

/// <summary>Some of the <paramref name="Total"/> calls of a list.</summary>
public sealed record CallPage(int Total, IReadOnlyList<CallView> Calls)
{
    /// <summary>One page of several lists, one after the other. Each of the <paramref name="lists"/> takes an offset and a limit.</summary>
    public static CallPage Join(IEnumerable<Func<int, int, CallPage>> lists, int offset, int limit)
    {
        var total = 0;
        List<CallView> calls = [];
        foreach (var list in lists)
        {
            var page = list(Math.Max(0, offset - total), limit - calls.Count);
            total += page.Total;
            calls.AddRange(page.Calls);
        }

        return new(total, calls);
    }

    /// <summary>One page of calls that have no place in a line, the oldest first.</summary>
    public static CallPage ByArrival(IEnumerable<CallView> calls, int offset, int limit)
    {
        List<CallView> all = [.. calls.OrderBy(call => (call.ArrivedAt, call.Uuid))];
        return new(all.Count, [.. all.Skip(offset).Take(limit)]);
    }
}

/// <summary>An operator at one moment. <paramref name="Idle"/> is the time since the last talk, or since logging in.</summary>
public sealed record OperatorView(OperatorDefinition Definition, Presence Presence, OperatorActivity Activity, TimeSpan Idle, int Missed)
{
    public string? PauseReason { get; init; }

    /// <summary>The operator has no URI, and no phone that can be rung.</summary>
    public bool IsOffline { get; init; }

    /// <summary>The calls completed since midnight UTC.</summary>
    public int CallsToday { get; init; }

    public static OperatorView Of(Operator one, LoopClock clock) =>
        new(one.Definition, one.Presence, one.ActivityAt(clock.Elapsed), clock.Elapsed - one.IdleSince, one.Missed)
        {
            PauseReason = one.PauseReason,
            IsOffline = one.Phones != PhoneState.Online,
            CallsToday = one.Calls.CountAt(clock.Now),
        };
}

/// <summary>How a retrieve went. Without an <paramref name="Outcome"/> the caller is back in line.</summary>
public sealed record RetrieveResult(bool Connected, Outcome? Outcome, string? Failure);
