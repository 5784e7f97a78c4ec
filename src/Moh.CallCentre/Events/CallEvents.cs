using Moh.Core.CallRecords;
using Moh.Queues.Records;

namespace Moh.CallCentre.Events;

/// <summary>Tells the outside what happens to calls, and to the staff of queues.</summary>
public sealed class CallEvents
{
    /// <summary>Runs on the signalling loop, in the middle of a call's work: a handler only hands the event on, and never blocks or throws.</summary>
    public event Action<CallEvent>? Happened;

    /// <inheritdoc cref="Happened"/>
    public event Action<StaffingEvent>? StaffingChanged;

    /// <inheritdoc cref="Happened"/>
    public event Action<VoicemailEvent>? VoicemailLeft;

    /// <inheritdoc cref="Happened"/>
    public event Action<ArchiveEvent>? RecordingCompleted;

    /// <inheritdoc cref="Happened"/>
    public event Action<TrunkEvent>? TrunkChanged;

    /// <inheritdoc cref="Happened"/>
    public event Action<CodeEvent>? CodeDialled;

    /// <inheritdoc cref="Happened"/>
    public event Action<EnrolmentEvent>? PhoneEnrolled;

    /// <summary>The end of a call that failed raises <see cref="CallEventKind.Failed"/> first.</summary>
    public void Raise(CallEvent happened)
    {
        if (happened is { Kind: CallEventKind.Ended, Row: { } row } && HasFailed(row))
            Happened?.Invoke(happened with { Kind = CallEventKind.Failed, Warning = FatalWarningOf(row) });
        Happened?.Invoke(happened);
    }

    public void Raise(StaffingEvent happened) => StaffingChanged?.Invoke(happened);

    public void Raise(VoicemailEvent happened) => VoicemailLeft?.Invoke(happened);

    public void Raise(ArchiveEvent happened) => RecordingCompleted?.Invoke(happened);

    public void Raise(TrunkEvent happened) => TrunkChanged?.Invoke(happened);

    public void Raise(CodeEvent happened) => CodeDialled?.Invoke(happened);

    public void Raise(EnrolmentEvent happened) => PhoneEnrolled?.Invoke(happened);

    private static bool HasFailed(EndedCall row) => row.Outcome == Outcome.Failed || FatalWarningOf(row) is not null;

    /// <summary>The last warning that tells of a leg which a fault ended.</summary>
    private static CallWarning? FatalWarningOf(EndedCall row) =>
        row.Detail?.Warnings.LastOrDefault(warning => warning.Kind is WarningKind.NoAck or WarningKind.CutByMoh or WarningKind.PeerFailure);
}
