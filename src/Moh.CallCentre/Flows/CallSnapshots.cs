using System.Text.Json;
using Moh.CallCentre.Cluster;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.SavedState;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Supervision;
using Moh.Queues.Records;
using Moh.Sip.Sessions;

namespace Moh.CallCentre.Flows;

/// <summary>Takes the snapshot from which a queue's caller is resumed. The JSON is made later, on the database's thread.</summary>
public sealed class CallSnapshots(ICallJournal journal, ServerState server)
{
    public void Save(QueueCaller caller, QueueEntry? entry, CallerReplacement? replacement)
    {
        var call = caller.Call;
        var invite = caller.Origin.Invite;
        var step = call.Step?.Save();
        var queued = new QueuedCall(
            SavedQueue.Of(caller.Queue.Definition, caller.Queue.IsRemoved),
            new SavedCaller(invite.Head, invite.Source.ToString(), caller.MediaAddress.ToString(), caller.Contact),
            SavedRank.Of(caller.Place.Rank),
            caller.Cdr.Save())
        {
            Profile = caller.Profile.Save(),
            ChosenLanguage = caller.Profile.ChosenLanguage?.ToString(),
            MenuVisit = caller.Menu?.Save(),
            Input = caller.Input?.Save(),
            Visited = [.. caller.Visited.Select(queue => queue.Name)],
            LastLine = caller.LastLine?.Name,
            Entry = entry?.Save(),
            Callback = caller.Callback?.Save(),
            Target = step is null ? call.Step?.Target : null,
            Ringing = call.PendingInvites.Count == 0 ? null : [.. call.PendingInvites.Select(pending => pending.Save()).OfType<SavedInvite>()],
            Unaccepted = call.UnacceptedLegs.Count == 0 ? null : [.. call.UnacceptedLegs.Select(leg => leg.Save()).OfType<SavedLeg>()],
            Routing = CallerRouting.ViewOf(caller),
            MenuSkills = caller.Profile.Required.SavePath(),
            Replaces = replacement?.Predecessor,
            CallerReferId = replacement?.ReferId,
        };
        var state = new SavedCallState(SavedCallState.CurrentFormat, call.CallerLeg?.Save(), queued)
        {
            Timeline = call.Timeline.Save(),
            Recording = CallRecording.Of(call)?.Save(),
            Supervisors = CallSupervision.Of(call)?.Save(),
            IsLastSave = server.IsStopping ? true : null,
        };
        var isReady = caller.Status == CallStatus.Waiting && !caller.Place.IsResting;
        journal.SaveState(new SavedCall(
            new CallSummary(call.Id, caller.Queue.Name, call.CallId, caller.Status, isReady, caller.Place.Rank.Order),
            SavedJson.Later(caller.View(), SavedJson.Default.CallView),
            new Lazy<string>(() => Write(state, step)),
            call.Clock.Now));
    }

    private static string Write(SavedCallState state, ISavedStep? step)
    {
        if (step is not null)
            state.Queued!.Steps = StepTypes.Write(step);
        return JsonSerializer.Serialize(state, SavedJson.Default.SavedCallState);
    }
}
