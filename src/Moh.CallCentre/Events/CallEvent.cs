using Moh.CallCentre.Views;
using Moh.Calls.Legs;
using Moh.Core.CallRecords;
using Moh.Queues.Records;

namespace Moh.CallCentre.Events;

public enum CallEventKind
{
    /// <summary>The caller has begun to wait in a queue's line.</summary>
    Entered,

    /// <summary>The caller has reached an operator, by REFER or by a bridge.</summary>
    Answered,

    /// <summary>The caller hung up or vanished unserved. <see cref="Ended"/> follows.</summary>
    Abandoned,
    Ended,

    /// <summary>The caller has been in line for the queue's <c>alert_wait_seconds</c>.</summary>
    LongWait,

    /// <summary>The line has grown to the queue's <c>alert_length</c>.</summary>
    LongLine,

    /// <summary>Something has gone wrong in the call, as <see cref="CallEvent.Warning"/> says.</summary>
    Warning,

    /// <summary>The call never got working audio, or a fault ended one of its legs. <see cref="Ended"/> follows.</summary>
    Failed,

    /// <summary>A call that came to a menu has ended, and had reached no queue. It has no <see cref="Ended"/>.</summary>
    MenuEnded,

    /// <summary>The call's <see cref="CallView.Recording"/> has changed.</summary>
    RecordingChanged,

    /// <summary>A supervisor is being rung, has joined or left, or has another mode.</summary>
    SupervisorsChanged,

    /// <summary>A talk has a new state, such as hold or a consultation.</summary>
    TalkChanged,
}

/// <summary>
/// Something that happened to a call. It is immutable, so any thread may keep it. <paramref name="Row"/> is set once the call is over.
/// A call that only listens has no <paramref name="StoredInvite"/>.
/// </summary>
public sealed record CallEvent(CallEventKind Kind, DateTimeOffset At, CallView Call, StoredInvite? StoredInvite, EndedCall? Row)
{
    /// <summary>Of <see cref="CallEventKind.Warning"/>, and of <see cref="CallEventKind.Failed"/> where a warning gives the cause.</summary>
    public CallWarning? Warning { get; init; }
}
