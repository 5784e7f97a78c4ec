using Microsoft.Extensions.Logging;
using Moh.CallCentre.Cluster;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Records;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.SavedState;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Queues.Records;

namespace Moh.CallCentre.Outgoing;

/// <summary>Tells the lists, the journal and the log what becomes of operators' calls. They have a record, and no part in any report.</summary>
public sealed partial class OperatorCallReporter(QueueDirectory queues, ServerState server, ICallJournal journal, CallReporter reporter, ILogger log)
{
    public void List(OperatorCall made)
    {
        queues.OperatorCalls.Add(made);
        made.Call.Timeline.Warned = warning => reporter.Warned(made.Call, made.View(), made.Origin.Invite, warning);
    }

    public void Dialled(OperatorCall made)
    {
        var (name, callee, _, _, isEmergency) = made.Facts;
        made.Call.Timeline.Add(TimelineKind.Arrived, $"the operator {name} dialled {made.Origin.Party.Dialled}, through {made.Origin.Invite.Source}");
        LogDialled(log, name, LogLimit.Shorten(made.Call.CallId), LogLimit.Shorten(callee));
        if (isEmergency)
            Alert(made, $"the operator {name} dialled the emergency number {callee}");
    }

    /// <summary>A call's warnings are logged only once a second, so an emergency has a line of its own.</summary>
    public void Alert(OperatorCall made, string text)
    {
        LogEmergency(log, text, made.Call.Id);
        made.Call.Timeline.Warn(WarningKind.Emergency, text);
    }

    public void TalkChanged(OperatorCall made) => reporter.TalkChanged(made);

    public void Save(OperatorCall made, SavedOperatorCall saved)
    {
        var call = made.Call;
        var state = new SavedCallState(SavedCallState.CurrentFormat, call.CallerLeg?.Save())
        {
            OperatorCall = saved,
            Timeline = call.Timeline.Save(),
            Recording = CallRecording.Of(call)?.Save(),
            Supervisors = CallSupervision.Of(call)?.Save(),
            IsLastSave = server.IsStopping ? true : null,
        };
        journal.SaveState(new SavedCall(
            new CallSummary(call.Id, SavedCallState.NoQueue, call.CallId, made.Status, IsReady: false, default),
            SavedJson.Later(made.View(), SavedJson.Default.CallView),
            SavedJson.Later(state, SavedJson.Default.SavedCallState),
            call.Clock.Now));
    }

    public void Ended(OperatorCall made, DateTimeOffset at)
    {
        queues.OperatorCalls.Remove(made);
        var record = CallDetails.Ended(made, at);
        journal.Recorded(record);
        var talk = (long)CdrBuilder.Between(made.AnsweredAt ?? at, at).TotalSeconds;
        LogEnded(log, made.Facts.Operator, LogLimit.Shorten(made.Call.CallId), record.Ending!.Cause, talk, record.Id);
    }

    /// <summary>Another node has the call.</summary>
    public void Released(OperatorCall made)
    {
        queues.OperatorCalls.Remove(made);
        journal.DeleteState(made.Call.Id);
    }

    [LoggerMessage(LogLevel.Information, "Operator {Operator}: call {CallId} goes to {Target}")]
    private static partial void LogDialled(ILogger log, string @operator, string callId, string target);

    [LoggerMessage(LogLevel.Information, "Operator {Operator}: call {CallId} ended: {Cause}; talked {Seconds} s (uuid {Uuid})")]
    private static partial void LogEnded(ILogger log, string @operator, string callId, string cause, long seconds, Guid uuid);

    [LoggerMessage(LogLevel.Warning, "Emergency call: {Event} (uuid {Uuid})")]
    private static partial void LogEmergency(ILogger log, string @event, Guid uuid);
}
