using Moh.Calls.Resume;
using Moh.Calls.Rules;
using Moh.Queues.Records;

namespace Moh.Calls;

/// <summary>What is noted about a call for its row in the history.</summary>
internal sealed class Tally(DateTimeOffset arrivedAt)
{
    public DateTimeOffset ArrivedAt => arrivedAt;

    public DateTimeOffset? AnsweredAt { get; private set; }

    public string? Operator { get; private set; }

    /// <summary>Null until the call has been bridged.</summary>
    public TimeSpan? Talk { get; private set; }

    /// <summary>Why a rule is sending the caller away. The call counts as that, however it then ends.</summary>
    public Outcome? Verdict { get; set; }

    /// <summary>The present queue gave the caller no place.</summary>
    public bool WasTurnedAway => Rule.GivesNoPlace(Verdict);

    public string? LastFailure { get; set; }

    /// <summary>Set where the call ended at some time before now.</summary>
    public DateTimeOffset? EndedAt { get; set; }

    public static Tally Restore(SavedTally saved) => new(saved.ArrivedAt)
    {
        AnsweredAt = saved.AnsweredAt,
        Operator = saved.Operator,
        Talk = saved.Talk,
        Verdict = saved.Verdict,
        LastFailure = saved.LastFailure,
    };

    public SavedTally Save() => new(arrivedAt, AnsweredAt, Operator, Talk, Verdict, LastFailure);

    public TimeSpan WaitAt(DateTimeOffset now) => (AnsweredAt ?? now) - arrivedAt is { Ticks: > 0 } wait ? wait : TimeSpan.Zero;

    public void Answered(string? name, DateTimeOffset now) => (Operator, AnsweredAt) = (name, AnsweredAt ?? now);

    public void Talked(TimeSpan time) => Talk = Talk.GetValueOrDefault() + time;

    /// <summary>A caller who has talked to an operator was served, even if sent back to a queue afterwards.</summary>
    public EndedCall Close(Call call, Outcome outcome)
    {
        outcome = Verdict ?? (Talk is null ? outcome : call.Callback is null ? Outcome.Bridged : Outcome.CalledBack);
        return new(
            call.Id,
            call.Queue.Name,
            call.CallId,
            call.Caller.From.Uri,
            call.Profile.Name,
            arrivedAt,
            AnsweredAt,
            EndedAt ?? call.Exchange.Now,
            Talk,
            Operator,
            outcome);
    }
}
