using Moh.CallCentre.Queues;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Records;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Queues.Records;

namespace Moh.CallCentre.Reporting;

/// <summary>Puts a call's record together, when the call has ended or for a look at a live one.</summary>
public static class CallDetails
{
    public static CallDetail Of(QueueCaller caller) => Of(caller.Call, CallKind.Queued, caller.Party, caller.Cdr.CalledAt) with
    {
        Kind = caller.Queue.IsNoQueue ? CallKind.Menu : CallKind.Queued,
        Name = caller.Name is { } name ? CallTimeline.Shorten(name) : null,
        Variables = caller.Input?.Variables,
        Queue = caller.Queue.IsNoQueue ? null : caller.Queue.Name,
        Segments = caller.Queue.IsNoQueue ? [] : caller.Cdr.Segments.Closed,
    };

    public static CallDetail Of(ListeningCaller listener) =>
        Of(listener.Call, CallKind.Listening, listener.Party, listener.ArrivedAt) with { Queue = listener.Queue?.Name };

    /// <summary>The row for the history with the whole record, for a call that has ended in this way.</summary>
    public static EndedCall Ended(QueueCaller caller, Outcome ending)
    {
        // To leave a menu is not to abandon a queue.
        var counted = caller.Menu is not null && ending is Outcome.Abandoned or Outcome.Vanished ? Outcome.Moved : ending;
        var row = caller.HistoryRow(counted);
        var cdr = caller.Cdr;
        var detail = Of(caller);
        detail = detail with
        {
            Outcome = row.Outcome,
            Segments = [.. detail.Segments, cdr.Segments.Last(row.Queue, cdr.Verdict, counted, row.LeftQueueAt ?? row.EndedAt)],
        };
        var hasFailed = ending is Outcome.Failed or Outcome.Vanished && cdr.Verdict is null;
        return row with { Detail = Close(detail, caller.Call, EndingOf(caller, ending), row.EndedAt, hasFailed) };
    }

    /// <summary>The record of a call that has ended in this way, and had reached no queue.</summary>
    public static CallDetail EndedInMenu(QueueCaller caller, Outcome ending)
    {
        var hasFailed = ending is Outcome.Failed or Outcome.Vanished;
        return Close(Of(caller), caller.Call, EndingOf(caller, ending), caller.Cdr.LastPresent(caller.Call.Clock.Now), hasFailed);
    }

    public static CallDetail Ended(ListeningCaller listener)
    {
        var call = listener.Call;
        var ending = call.Timeline.Ending ?? LegStory.EndingOf(call.CallerLeg!) ?? new(EndedBy.Command, "a command dropped the call");
        return Close(Of(listener), call, ending, call.Clock.Now, hasFailed: false);
    }

    public static CallDetail Of(OperatorCall made)
    {
        var facts = made.Facts;
        var callee = CallTimeline.Shorten(facts.Callee);
        return Of(made.Call, facts.IsToColleague ? CallKind.Internal : CallKind.Outgoing, made.Origin.Party, facts.DialledAt) with
        {
            Name = facts.Operator,
            Number = facts.IsToColleague ? facts.Operator : CallerNumber.UserOf(callee) ?? callee,
            Outgoing = new(callee, made.AnsweredAt),
        };
    }

    public static CallDetail Ended(OperatorCall made, DateTimeOffset at)
    {
        var ending = made.Call.Timeline.Ending ?? new(EndedBy.Moh, "the call failed");
        return Close(Of(made), made.Call, ending, at, hasFailed: made.AnsweredAt is null && ending.By == EndedBy.Moh);
    }

    public static CallDetail Bare(Guid id, CallKind kind, string callId, Party party, DateTimeOffset arrivedAt) =>
        new(id, kind, callId, CallTimeline.Shorten(party.From.Uri), party.Number, CallTimeline.Shorten(party.Dialled), arrivedAt)
        {
            Name = party.From.DisplayName is { } name ? CallTimeline.Shorten(name) : null,
        };

    private static CallDetail Of(Call call, CallKind kind, Party party, DateTimeOffset arrivedAt) => Bare(
        call.Id, kind, call.CallId, party, arrivedAt) with
    {
        Events = call.Timeline.Events,
        Legs =
        [
            .. call.Timeline.PastLegs.Concat(call.Legs.Select(LegStory.Describe))
                .OrderBy(leg => EnumText.Parse<LegRole>(leg.Role))
                .ThenBy(leg => leg.Consulted),
        ],
        LegCallIds = call.Timeline.LegCallIds,
        Warnings = call.Timeline.Warnings,
    };

    private static CallDetail Close(CallDetail detail, Call call, CallEnding ending, DateTimeOffset at, bool hasFailed)
    {
        // A restart may be noted after the moment at which the call is taken to have ended.
        var last = detail.Events is [.., var latest] && latest.At > at ? latest.At : at;
        return detail with
        {
            EndedAt = at,
            Ending = ending,
            Events = [.. detail.Events, new(last, TimelineKind.Ended, ending.Cause)],
            SipMessages = hasFailed || detail.Warnings.Count > 0 ? call.Timeline.ReadMessages(call.CallerLeg is { } leg ? [leg.Messages] : []) : [],
        };
    }

    private static CallEnding EndingOf(QueueCaller caller, Outcome ending)
    {
        if (caller.Call.Timeline.Ending is { } stated)
            return stated;

        // A caller who is owed a callback hung up long ago, and that did not end the call.
        var byLeg = caller.Call.CallerLeg is { } leg ? LegStory.EndingOf(leg) : null;
        var reached = caller.Cdr.Operator;
        return ending switch
        {
            Outcome.CallbackFailed => new(EndedBy.Moh, "the caller could not be called back"),
            Outcome.Redialled => new(EndedBy.Caller, "the caller rang again, and the new call took the place"),
            Outcome.Replaced => new(EndedBy.Caller, "the caller handed the place to another call"),
            Outcome.Dropped => new(EndedBy.Command, "a command dropped the call"),
            Outcome.Transferred => new(byLeg?.By ?? EndedBy.Moh, $"the caller was transferred to {reached}"),
            Outcome.TransferredUnconfirmed =>
                new(byLeg?.By ?? EndedBy.Moh, $"the caller's phone took the transfer to {reached}, and did not say how it went"),
            _ when byLeg is not null => byLeg,
            Outcome.Vanished => new(EndedBy.Moh, "the caller's phone stopped answering"),
            _ => new(EndedBy.Moh, caller.Cdr.LastFailure ?? "the call failed"),
        };
    }
}
