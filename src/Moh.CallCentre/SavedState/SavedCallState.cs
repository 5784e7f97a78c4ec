using System.Text.Json;
using System.Text.Json.Serialization;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Views;
using Moh.Calls.Legs;
using Moh.Calls.Records;
using Moh.Calls.Supervision;
using Moh.Queues.Definitions;
using Moh.Queues.Lines;
using Moh.Queues.Records;
using Moh.Sip.Sessions;

namespace Moh.CallCentre.SavedState;

/// <summary>
/// All that it takes to go on with a call in another process. Later releases must read it, and the nodes of a cluster may be of different
/// releases, so members are only ever added, and with a default. Times are on the wall clock.
/// </summary>
/// <param name="Format">Rises only for a change that an earlier release would misread.</param>
/// <param name="Leg">Null while the call is unanswered, and once the caller is off the line.</param>
/// <param name="Queued">Set for a queue's caller.</param>
/// <param name="Playback">Set for one who only listens.</param>
public sealed record SavedCallState(int Format, SavedLeg? Leg = null, QueuedCall? Queued = null, SavedPlayback? Playback = null)
{
    public SavedTimeline? Timeline { get; init; }

    public SavedRecording? Recording { get; init; }

    /// <summary>Set for a call that an operator has made.</summary>
    public SavedOperatorCall? OperatorCall { get; init; }

    public IReadOnlyList<SavedSupervisor>? Supervisors { get; init; }

    /// <summary>True if the server was stopping cleanly at this save, and otherwise null.</summary>
    public bool? IsLastSave { get; init; }

    public const int CurrentFormat = 1;

    /// <summary>The queue in the row of a call that only listens, and so is in no line. Its view names the queue whose music it hears.</summary>
    public const string NoQueue = "";
}

/// <summary>A queue's caller without the leg.</summary>
public sealed record QueuedCall(SavedQueue Queue, SavedCaller Caller, SavedRank Rank, [property: JsonPropertyName("tally")] SavedCdr Cdr)
{
    public SavedProfile? Profile { get; init; }

    /// <summary>The language that an action has set.</summary>
    public string? ChosenLanguage { get; init; }

    /// <summary>Set while a menu has the caller. If the caller has been in no queue, <see cref="Queue"/> has no name.</summary>
    public SavedMenuVisit? MenuVisit { get; init; }

    public SavedInput? Input { get; init; }

    public IReadOnlyList<string>? Visited { get; init; }

    /// <summary>The last queue that gave the caller a place.</summary>
    public string? LastLine { get; init; }

    /// <summary>Null for a caller who is out of line.</summary>
    [JsonPropertyName("stay")]
    public SavedQueueEntry? Entry { get; init; }

    public SavedCallback? Callback { get; init; }

    /// <summary>Whom the caller was being sent to, by a step that saves no state.</summary>
    public string? Target { get; init; }

    /// <summary>The INVITEs of ours that had no answer yet.</summary>
    public IReadOnlyList<SavedInvite>? Ringing { get; init; }

    /// <summary>The phones that had answered, and had yet to press 1.</summary>
    public IReadOnlyList<SavedLeg>? Unaccepted { get; init; }

    public RoutingView? Routing { get; init; }

    public IReadOnlyList<SavedMenuSkills>? MenuSkills { get; init; }

    /// <summary>The call that is hung up on once this one has audio.</summary>
    public SavedPredecessor? Replaces { get; init; }

    /// <summary>The CSeq of a REFER of the caller's that was being carried out.</summary>
    public uint? CallerReferId { get; init; }

    /// <summary>The state of the current step, as a member that is named by the step's tag. Members of later releases land here too.</summary>
    [JsonExtensionData]
    public Dictionary<string, JsonElement>? Steps { get; set; }
}

/// <summary>Enough of a queue to hold its callers if its row is gone.</summary>
public sealed record SavedQueue(int Id, string Name, string Uri, string MohFile, bool IsRemoved = false)
{
    public static SavedQueue Of(QueueDefinition queue, bool isRemoved = false) => new(queue.Id, queue.Name, queue.Uri, queue.MohFile, isRemoved);

    public QueueDefinition ToDefinition() => new(Id, Name, Uri, MohDir: null, MohFile, Debug: false);
}

/// <param name="Invite">See <see cref="StoredInvite"/>.</param>
/// <param name="Source">Where it came from.</param>
/// <param name="MediaAddress">Our address that served the caller.</param>
/// <param name="Contact">The caller's newest Contact.</param>
public sealed record SavedCaller(byte[] Invite, string Source, string MediaAddress, string Contact);

public sealed record SavedRank(long SinceTicks, long Arrival, int Priority = 0, TimeSpan HeadStart = default)
{
    public static SavedRank Of(Rank rank) => new(rank.Since.Ticks, rank.Arrival, rank.Priority, rank.HeadStart);

    public Rank ToRank() => new(TimeSpan.FromTicks(SinceTicks), Arrival) { Priority = Priority, HeadStart = HeadStart };
}

/// <summary>A menu that the caller has passed, and the skills that were required on entering it.</summary>
public sealed record SavedMenuSkills(string Menu, string? Skills = null);

public sealed record SavedPredecessor(Guid Id, SavedRank Rank);

public sealed record SavedCdr(
    DateTimeOffset ArrivedAt,
    DateTimeOffset? AnsweredAt = null,
    string? Operator = null,
    TimeSpan? Talk = null,
    Outcome? Verdict = null,
    string? LastFailure = null)
{
    /// <summary>Set once the caller has been sent back to a queue. It is the arrival, moved on by the time spent with operators.</summary>
    public DateTimeOffset? WaitingSince { get; init; }

    /// <summary>Set while such a caller talks again.</summary>
    public DateTimeOffset? WaitEndedAt { get; init; }

    public DateTimeOffset? ReconnectedAt { get; init; }

    /// <summary>Set once the caller has hung up during a transfer.</summary>
    public DateTimeOffset? HungUpAt { get; init; }

    /// <summary>When the INVITE came, where that is not the arrival.</summary>
    public DateTimeOffset? CalledAt { get; init; }

    /// <summary>Since when the caller has been in menus or a mailbox.</summary>
    public DateTimeOffset? PausedAt { get; init; }

    /// <summary>Since when a closed queue has owed the caller a callback.</summary>
    public DateTimeOffset? ClosedSince { get; init; }

    /// <summary>The sum of such times that ended before the first answer.</summary>
    public TimeSpan? ClosedTime { get; init; }

    /// <summary>The segments that are over.</summary>
    public IReadOnlyList<CallSegment>? Segments { get; init; }

    public SavedOpenSegment? OpenSegment { get; init; }
}

/// <summary>The segment that a call is in. <paramref name="Talk"/> leaves out a talk that is still going on.</summary>
public sealed record SavedOpenSegment(
    DateTimeOffset StartedAt,
    string? Operator = null,
    DateTimeOffset? AnsweredAt = null,
    TimeSpan? Talk = null,
    TimeSpan Hold = default,
    bool IsCalledBack = false)
{
    /// <summary>The segment is the talk with a further operator, to whom the one before passed the caller.</summary>
    public bool IsPassedOn { get; init; }

    /// <summary>For how long the queue was closed while it owed the caller a callback.</summary>
    public TimeSpan? ClosedTime { get; init; }
}

/// <summary>The answer to a lookup.</summary>
public sealed record SavedProfile(string? Name = null, string? Language = null);

/// <param name="WaitCounts">From when the longest wait is counted.</param>
/// <param name="UnstaffedCounts">From when a wait without operators is counted, at the earliest.</param>
/// <param name="Alerts">What the hooks have been told.</param>
/// <param name="Announcements">What the caller has been told.</param>
public sealed record SavedQueueEntry(
    DateTimeOffset WaitCounts, DateTimeOffset UnstaffedCounts, SavedAlerts Alerts, SavedAnnouncements Announcements)
{
    /// <summary>The hooks have heard that the caller entered.</summary>
    public bool HasBegun { get; init; }

    public string? Notice { get; init; }

    public DateTimeOffset? RestsUntil { get; init; }

    public DateTimeOffset? UnstaffedSince { get; init; }

    public IReadOnlyList<string>? Tried { get; init; }
}

public sealed record SavedAlerts(DateTimeOffset Since, bool IsWaitTold = false);

public sealed record SavedAnnouncements(
    DateTimeOffset Start, bool IsGreeted = false, DateTimeOffset? ProgressTold = null, DateTimeOffset? MessageTold = null, int Messages = 0);

/// <summary><paramref name="OwedUntil"/> is null once the caller has been reached.</summary>
public sealed record SavedCallback(string Uri, int Attempts = 0, DateTimeOffset? OwedUntil = null)
{
    /// <summary>The menu that promised it.</summary>
    public string? Menu { get; init; }
}

public sealed record SavedMenuVisit(string Name, int Failures = 0, bool IsLastAction = false, bool WantsCallback = false);

public sealed record SavedInput(
    IReadOnlyDictionary<string, string>? Variables = null,
    IReadOnlyDictionary<string, string>? Secrets = null,
    bool HidesKeys = false,
    int MenusWithoutKey = 0,
    int AskedPriority = 0);

/// <param name="Name">The announcement, or with <paramref name="IsQueue"/> the queue whose music it is.</param>
/// <param name="IsQueue">The call is to a queue that only plays music.</param>
/// <param name="IsMusic">It plays in a loop.</param>
/// <param name="Repeat">How many rounds are left, with the one that was playing.</param>
/// <param name="Delay">Between rounds.</param>
/// <param name="Duration">As asked for.</param>
/// <param name="Until">When it must end, once it has begun.</param>
/// <param name="Locale">As asked for.</param>
public sealed record SavedPlayback(
    string Name,
    bool IsQueue = false,
    bool IsMusic = false,
    int Repeat = 1,
    TimeSpan Delay = default,
    TimeSpan? Duration = null,
    DateTimeOffset? Until = null,
    string? Locale = null)
{
    public DateTimeOffset? ArrivedAt { get; init; }

    /// <summary>The Request-URI.</summary>
    public string? Dialled { get; init; }

    /// <summary>The operator who has dialled a code, and hears its confirmation.</summary>
    public string? Operator { get; init; }

    /// <summary>The queue that only plays music.</summary>
    public SavedQueue? Queue { get; init; }
}
