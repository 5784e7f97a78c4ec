using Moh.CallCentre.Flows;
using Moh.CallCentre.Queues;
using Moh.CallCentre.TalkCommands;
using Moh.Calls;
using Moh.Calls.Steps;
using Moh.Core;

namespace Moh.CallCentre;

/// <summary>Finds the live call that a uuid or a Call-ID names, and decides whether a principal may act on its talk.</summary>
internal sealed class TalkFinder(CallRegistry calls, CallFinder finder)
{
    /// <summary>A call of this node's. <see cref="ErrorCode.NoSuchCall"/> if another node holds it, or the requester may not see it.</summary>
    public Result<Call> Find(string id, TalkRequester requester, bool needsTalk)
    {
        var found = Identify(id, requester);
        if (found.Failure is not null)
            return found.Failure;
        if (calls.Find(found.Value) is not { } call)
            return NoSuchCall(id);

        var isOwn = OperatorsIn(call).Any(requester.Is);
        if (!isOwn && !requester.Sees(QueueOf(call)))
            return NoSuchCall(id);
        if (!isOwn && requester.IsOperator)
            return new Failure(ErrorCode.ReadOnly, $"With the role operator, {requester.Name} can act only on their own talk.");
        if (call.Flow is ListeningFlow || (needsTalk && call.Step is not (BridgeStep { HasTalkBegun: true } or DirectTalkStep)))
            return new Failure(ErrorCode.WrongCallState, $"Call {id} is not connected to an operator");
        return call;
    }

    /// <summary>The call, if another node holds it. That node decides what the requester may do.</summary>
    public FoundCall? FindElsewhere(string id, TalkRequester requester)
    {
        var found = Identify(id, requester);
        return found.Failure is null && finder.Find(null, found.Value.ToString()).Value is { Node: not null } remote ? remote : null;
    }

    private static Failure NoSuchCall(string id) => new(ErrorCode.NoSuchCall, $"There is no call {id}");

    private static string? QueueOf(Call? call) => call?.Flow switch
    {
        QueueFlow flow => flow.Caller.Queue.Name,
        ListeningFlow flow => flow.Listener.Queue?.Name,
        _ => null,
    };

    private static IEnumerable<string> OperatorsIn(Call call) => call.Flow switch
    {
        OperatorCallFlow flow => call.Legs.Where(leg => leg == call.CallerLeg || leg == call.Step?.OperatorLeg)
            .Select(flow.PartyOn).Where(party => party.IsOperator).Select(party => party.Name),
        _ => call.Step is BridgeStep bridge ? [bridge.Callee.Name] : [],
    };

    /// <summary>A uuid goes before a Call-ID, since a caller chooses the Call-ID and could copy another call's uuid into it.</summary>
    private Result<Guid> Identify(string id, TalkRequester requester)
    {
        if (Guid.TryParseExact(id, "D", out var uuid) && (calls.Find(uuid) is not null || finder.All().Any(call => call.Uuid == uuid)))
            return uuid;

        var matches = finder.All().Where(call => call.CallId == id).DistinctBy(call => call.Uuid).ToList();
        if (matches.Count > 1)
            matches.RemoveAll(call => !requester.Sees(call.RemoteQueue ?? QueueOf(calls.Find(call.Uuid))));
        return matches switch
        {
            [] => NoSuchCall(id),
            [var only] => only.Uuid,
            _ => new Failure($"Nothing was done: several calls have the Call-ID {id}. Give the uuid of one instead."),
        };
    }
}
