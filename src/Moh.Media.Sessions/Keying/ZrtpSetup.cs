using Moh.Zrtp;

namespace Moh.Media.Sessions.Keying;

/// <summary>What all of a server's ZRTP handshakes share.</summary>
public sealed record ZrtpSetup(IZrtpCache Cache, ZrtpOptions Options)
{
    /// <summary>How long a call that must be encrypted waits for its keys.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(15);

    /// <summary>Null turns enrolment and SAS relay off.</summary>
    public IEnrolments? Enrolments { get; init; }

    /// <summary>Runs key arithmetic in place of the worker thread, for a loop that is turned by hand.</summary>
    public Action<Action>? Offload { get; init; }
}
