using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Views;
using Moh.Core;

namespace Moh.CallCentre.Commands;

/// <summary>The call that a retrieve chose, and for one that waited, how it ended.</summary>
public sealed record Retrieved(CallView Call, RetrieveResult? Outcome);

/// <summary>The commands that change a call, wherever it is held.</summary>
public interface ICallControl
{
    /// <summary><paramref name="gone"/> ends a wait, and leaves the transfer running.</summary>
    Task<Result<Retrieved>> RetrieveAsync(string queue, string uri, string? callId, bool waits, CancellationToken gone);

    Task<Result<CallView>> SetPriorityAsync(string queue, string callId, int priority);

    /// <summary>Without a queue, the call is looked for among all.</summary>
    Task<Failure?> DropAsync(string? queue, string callId, bool isLiteral);

    /// <summary>Runs a command on the live talk that a uuid or a Call-ID names, if the requester may act on that talk.</summary>
    Task<Result<CallView>> RunOnTalkAsync(string id, TalkRequester requester, TalkCommand command);
}
