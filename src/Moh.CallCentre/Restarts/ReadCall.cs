using Moh.CallCentre.Flows;
using Moh.CallCentre.SavedState;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Core;
using Moh.Queues.Records;

namespace Moh.CallCentre.Restarts;

/// <summary>A stored row whose JSON has been read.</summary>
public sealed record ReadCall(StoredCall Row, SavedCallState State, ISavedStep? Step)
{
    /// <summary>The legs that need ports. A damaged row may lack a leg's stream.</summary>
    public IEnumerable<SavedLeg> Legs =>
        new[] { State.Leg, Step?.Leg, Step?.ColleagueLeg, State.OperatorCall?.FarLeg }.Concat(State.Supervisors?.Select(one => one?.Leg) ?? [])
            .OfType<SavedLeg>().Where(leg => leg.Stream is not null);

    /// <summary>The last time at which the earlier process is known to have run. Null if it runs on, and has handed the call over.</summary>
    public DateTimeOffset? LastAliveAt { get; init; }

    public static Result<ReadCall> Of(StoredCall row)
    {
        if (row.State.Length == 0)
            return new Failure("its row is damaged");
        var state = SavedJson.Read(row.State, SavedJson.Default.SavedCallState);
        if (state.Value is null)
            return state.Failure!;
        if (state.Value.Format > SavedCallState.CurrentFormat)
            return new Failure("a later release saved it");
        if (state.Value is { Queued: null, Playback: null, OperatorCall: null })
            return new Failure("it describes no call");
        var step = StepTypes.Read(state.Value.Queued?.Steps);
        if (step.Failure is not null)
            return step.Failure;
        return new ReadCall(row, state.Value, step.Value);
    }
}
