namespace Moh.Queues.Records;

/// <summary>How a call ended.</summary>
internal enum Outcome
{
    /// <summary>The caller reported that the operator answered.</summary>
    Transferred,

    /// <summary>The caller accepted the REFER and hung up without saying how it went.</summary>
    TransferredUnconfirmed,

    /// <summary>The caller hung up while waiting.</summary>
    Abandoned,

    /// <summary>Ended by a command, or by the server stopping.</summary>
    Dropped,

    /// <summary>The call came outside opening hours.</summary>
    Closed,

    /// <summary>The caller stopped answering.</summary>
    Vanished,

    /// <summary>The call never got working audio.</summary>
    Failed,
}
