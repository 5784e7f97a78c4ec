namespace Moh.Calls;

/// <summary>How a <see cref="Talk"/> stands. Replies and saved calls hold these names, so none is ever renamed.</summary>
public enum TalkState
{
    /// <summary>The caller and the operator hear each other.</summary>
    Talking,

    /// <summary>A command has put the caller on hold.</summary>
    Held,

    /// <summary>Only the operator's phone keeps the two apart, so only that phone can end the hold.</summary>
    HeldByPhone,

    /// <summary>The caller hears music while the phone rings that will take the talk over. The operator may have left.</summary>
    Transferring,

    /// <summary>The caller hears music while a colleague's phone rings.</summary>
    RingingColleague,

    /// <summary>The operator talks to a colleague, and the caller hears music.</summary>
    Consulting,

    /// <summary>The caller and the operator talk while a colleague's phone rings. That colleague will join them.</summary>
    Joining,

    /// <summary>All three hear each other.</summary>
    Conference,
}
