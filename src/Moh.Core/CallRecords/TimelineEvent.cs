namespace Moh.Core.CallRecords;

/// <summary>The kinds of event in a call's timeline. Scripts see their names in snake case, so none is ever renamed.</summary>
public enum TimelineKind
{
    Arrived,
    Refused,
    Answered,
    Prompt,
    Digit,
    Queued,
    Rule,
    Lookup,
    Routing,
    Callback,
    Voicemail,
    Transfer,
    Ring,
    RingResult,
    Connected,
    Hold,
    Unhold,
    Failed,
    Restart,
    Warning,
    Omitted,
    Ended,
    Menu,
    Recording,
    Supervision,
    Consult,
    Encryption,
    LiveAudio,
}

/// <summary>One line of a call's story. <paramref name="Text"/> is a plain clause, and may hold a stranger's text.</summary>
public sealed record TimelineEvent(DateTimeOffset At, TimelineKind Kind, string Text);
