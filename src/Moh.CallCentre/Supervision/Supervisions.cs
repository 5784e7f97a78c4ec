using Moh.CallCentre.Events;
using Moh.CallCentre.Flows;
using Moh.CallCentre.Outgoing;
using Moh.CallCentre.SavedState;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Streams;

namespace Moh.CallCentre.Supervision;

/// <summary>Gives a call its <see cref="CallSupervision"/>: with the first supervisor, or again after a restart.</summary>
/// <param name="loop">Where the calls run.</param>
/// <param name="transfers">Bridges a supervisor who takes a queue's caller over.</param>
/// <param name="dialling">Keeps a stored operator who supervises from queues' callers.</param>
/// <param name="legs">Brings saved legs back.</param>
/// <param name="events">Hears of each change.</param>
/// <param name="flush">Says whether all saves so far are in the database, after a short wait for that.</param>
public sealed class Supervisions(
    SignallingLoop loop, TransferRunner transfers, OperatorDialling dialling, LegRestorer legs, CallEvents events, Func<Task<bool>> flush)
{
    public CallSupervision Ensure(Call call)
    {
        if (CallSupervision.Of(call) is { } present)
            return present;
        var supervision = new CallSupervision(call, new SupervisedCall(call, loop, transfers, dialling, events, flush));
        call.Attach(supervision);
        return supervision;
    }

    public ICallee Reserve(SupervisorPhone phone) => dialling.Reserve(new SavedParty(phone.Name, phone.Uri, phone.IsOperator));

    /// <summary>Brings a resumed call's supervisors back if its talk goes on, and hangs up on them otherwise.</summary>
    /// <param name="call">Null for a call that has not been resumed.</param>
    /// <param name="supervisors">As they were saved. An INVITE to one who was still ringing has been cancelled with the call's others.</param>
    /// <param name="mode">Whether the call has come from another node.</param>
    public void Restore(Call? call, IEnumerable<SavedSupervisor> supervisors, RestoreMode mode)
    {
        foreach (var saved in supervisors.Take(CallSupervision.MaxSupervisors))
        {
            var leg = saved.Leg is null ? null : legs.Restore(saved.Leg, Relaying.Transcoded, mode, call?.Media);
            if (leg is not null && call is { Talk: not null })
            {
                Ensure(call).Resume(saved, Reserve(saved.Phone), leg);
                continue;
            }

            leg?.HangUp();
            var what = saved.Leg is null ? "stopped ringing" : "hung up on";
            call?.Timeline.Add(TimelineKind.Supervision, $"Moh {what} the supervisor {saved.Phone.Name}: the server restarted");
        }
    }
}
