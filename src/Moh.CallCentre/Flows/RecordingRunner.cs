using Moh.CallCentre.Events;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.TalkCommands;
using Moh.Calls;
using Moh.Calls.Steps;
using Moh.Core;
using Moh.Media.Recording;

namespace Moh.CallCentre.Flows;

/// <summary>
/// Gives a call its <see cref="CallRecording"/> when a queue's settings, a command, a transfer or a restart first calls for one. Call the
/// methods only inside <see cref="Call.Run(Action)"/>.
/// </summary>
public sealed class RecordingRunner(ITalkRecorder? recorder, Random random, CallReporter reporter, CallEvents events, CallStore store)
{
    /// <summary>The caller has come to a queue or a menu, or the queue's settings have changed.</summary>
    public void FollowQueue(QueueFlow flow)
    {
        if (flow.Caller.Settings.Recording.IsInUse)
            Ensure(flow.Call).Review();
        else
            CallRecording.Of(flow.Call)?.Review();
    }

    public void Restore(Call call, SavedRecording? saved)
    {
        if (saved is not null)
            Attach(call, saved);
    }

    /// <summary><paramref name="call"/> takes a place, a talk or a party over from the call that <paramref name="other"/> was saved of.</summary>
    public void Inherit(Call call, SavedRecording? other)
    {
        if (other is not null)
            Ensure(call).Inherit(other);
    }

    /// <summary>Null for success. A command that finds the recording as it asks for it succeeds, so a screen may repeat one.</summary>
    public Failure? Apply(Call call, TalkRequester requester, RecordingCommand command)
    {
        if (RefusalOf(call, requester, command) is { } refusal)
            return refusal;

        var recording = Ensure(call);
        Action<string> act = command switch
        {
            StartRecording => recording.Start,
            PauseRecording => recording.Pause,
            ResumeRecording => recording.Resume,
            _ => recording.StopRecording,
        };
        act(requester.Command);
        return null;
    }

    private static Failure? RefusalOf(Call call, TalkRequester requester, RecordingCommand command) => (command, CallRecording.Of(call)) switch
    {
        (StartRecording, { IsOptedOut: true }) => new(ErrorCode.WrongCallState, "The caller has opted out of recording"),
        (StartRecording, { IsDeleted: true }) => new(ErrorCode.WrongCallState, "The call's recording was deleted, so it is recorded no more"),
        (StartRecording, _) when call.Step is ReferStep =>
            new(ErrorCode.BeingTransferred, "The caller's phone is being transferred, and its audio will not pass through Moh"),
        (StopRecording, { IsChosenByQueue: true }) when requester.IsOperator =>
            new(ErrorCode.ReadOnly, "The queue records this call, so an operator may pause the recording but not stop it."),
        _ => null,
    };

    private CallRecording Ensure(Call call) => CallRecording.Of(call) ?? Attach(call, saved: null);

    private CallRecording Attach(Call call, SavedRecording? saved)
    {
        IRecordedCall recorded = call.Flow is QueueFlow flow
            ? new RecordedCaller(flow, reporter, store)
            : new RecordedOperatorCall(((OperatorCallFlow)call.Flow).Made, events, store);
        var recording = new CallRecording(recorded, recorder, random, saved);
        call.Attach(recording);
        return recording;
    }
}
