using Moh.CallCentre.Outgoing;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.SavedState;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Core.CallRecords;
using Moh.Queues.Settings;
using Moh.Sip.Messages;
using Moh.Sip.Transactions;
using Moh.Sip.Transfers;

namespace Moh.CallCentre.Flows;

/// <summary>
/// Decides on a REFER in a call that an operator has made. Only an operator may send one, and it never connects two parties who are both
/// outside. So such a REFER makes Moh dial nobody but a colleague.
/// </summary>
/// <param name="queues">For a transfer to a queue.</param>
/// <param name="targets">For a transfer to a colleague.</param>
/// <param name="dialling">Rings that colleague.</param>
/// <param name="replaces">Finds the other call of an attended transfer.</param>
/// <param name="consultations">Joins the two.</param>
/// <param name="flows">Makes a queue's call.</param>
/// <param name="recordings">Lets a pause or a recording follow a party into another call.</param>
/// <param name="ranks">Gives that call its place.</param>
/// <param name="legs">Counts its leg toward MaxCalls.</param>
/// <param name="log">Follows it.</param>
public sealed class OperatorCallTransfers(
    QueueDirectory queues,
    DialledTargets targets,
    OperatorDialling dialling,
    ReplacesFinder replaces,
    Consultations consultations,
    FlowFactory flows,
    RecordingRunner recordings,
    RankSource ranks,
    LegRegistry legs,
    CallLog log)
{
    /// <summary>Answers the REFER, and starts what it asks for.</summary>
    public void Take(OperatorCallFlow flow, Leg transferor, ServerTransaction transaction)
    {
        if (Start(new(flow, transferor, transaction)) is not { } refusal)
            return;

        transaction.Respond(transaction.Request.Response(refusal.Status).Because(refusal.Cause));
        flow.Call.Timeline.Add(TimelineKind.Failed, $"a transfer by {transferor.Label} was refused: {refusal.Cause}");
    }

    private Refusal? Start(Transfer transfer)
    {
        var flow = transfer.Flow;
        if (!flow.PartyOn(transfer.Transferor).IsOperator || flow.Made.Facts.IsEmergency)
            return new(403, "Only an operator may transfer a call, and nobody an emergency call");
        if (ReferTarget.Of(transfer.Transaction.Request) is not { } target)
            return new(400, "Refer-To is missing or malformed");
        if (replaces.FlowOf(target.Replaces, LegRole.Operator) is { } customer)
            return ToCustomer(transfer, customer);
        if (replaces.ConsultationOf(target.Replaces) is { } consultation)
            return ToConsulted(transfer, consultation);
        if (target.Replaces is not null)
            return new(403, "Replaces names no call that this one can be joined to");
        if (SipUri.Parse(target.Uri) is { } uri && queues.For(uri) is { } queue)
            return ToQueue(transfer, queue);
        if (targets.ColleaguesAt(target.Uri) is not [var colleague])
            return new(403, "This call can be transferred only to a colleague or a queue");

        ToColleague(transfer, DialledTargets.To(colleague).Party);
        return null;
    }

    private void ToColleague(Transfer transfer, SavedParty colleague)
    {
        var flow = transfer.Flow;
        transfer.Accept(dialling.Ring(flow.Made, flow.PartyOn(transfer.Transferee), dialling.Reserve(colleague)));
    }

    /// <summary>Some phones send the REFER of an attended transfer in the second call, and name the first in Replaces.</summary>
    private Refusal? ToCustomer(Transfer transfer, QueueFlow customer)
    {
        var consultation = new Consultation(transfer.Flow, transfer.Transferor);
        if (customer.Call.Step is not BridgeStep { HasTalkBegun: true, IsTransferring: false } || !customer.Call.IsCallerOnLine)
            return new(491, "The call in Replaces is not connected, or is being transferred");
        if (Consultations.RefusalOf(consultation, customer.Call.CallerLeg!, customer.Caller.Queue.RequiresEncryption) is { } refusal)
            return refusal;

        transfer.Accept(dial: null);
        consultations.Join(customer, consultation);
        return null;
    }

    private Refusal? ToConsulted(Transfer transfer, Consultation consultation)
    {
        var flow = transfer.Flow;
        var other = consultation.Flow;
        if (other == flow)
            return new(403, "A call cannot replace itself");
        if (other.Ringing is { IsOperator: true } colleague)
        {
            other.GiveWayToTransfer();
            ToColleague(transfer, colleague.Identity);
            return null;
        }

        if (Consultations.RefusalOf(consultation, transfer.Transferee, requiresEncryption: false) is { } refusal)
            return refusal;
        if (!flow.PartyOn(transfer.Transferee).IsOperator && !other.PartyOn(other.Talk!.OtherThan(consultation.Own)).IsOperator)
            return new(403, "Moh does not connect two outside parties to each other");

        transfer.Accept(dial: null);
        var recording = CallRecording.Of(other.Call)?.Save();
        var (leg, party) = consultations.Take(consultation, flow.Call);
        if (leg is not null)
        {
            recordings.Inherit(flow.Call, party.IsOperator ? null : recording);
            flow.Replace(leg, dialling.Reserve(party));
            return null;
        }

        flow.Call.Timeline.EndedBy(EndedBy.Moh, $"the leg of {party.Name} was lost in the transfer");
        flow.Finish();
        return null;
    }

    /// <summary>The transferee becomes a new caller of the queue, in a call of its own.</summary>
    private Refusal? ToQueue(Transfer transfer, CallQueue queue)
    {
        var leg = transfer.Transferee;
        if (queue.Music is null || queue.Settings.Get(Setting.MusicOnly) || EntryRules.RuleFor(queue) is not null)
            return new(480, "That queue takes no callers now");
        if ((queue.RequiresEncryption && leg.Media.Security.IsClear) || !QueueAdmission.CanPlay(queue.Music, leg))
            return new(488, "That queue needs encryption, or another codec");

        var party = transfer.Flow.PartyOn(leg);
        var origin = CallOrigin.AsIfFrom(leg, dialling.AddressOf(transfer.Flow.Made, party).ToString(), transfer.Flow.Made.Origin.Party with
        {
            Dialled = ReferTarget.Of(transfer.Transaction.Request)!.Uri,
        });
        transfer.Accept(dial: null);
        var recording = CallRecording.Of(transfer.Flow.Call)?.Save();
        transfer.Flow.HandOver(leg, $"queue {queue.Name}");
        if (!leg.CountsAsCaller)
            legs.CountAsCaller(leg);
        log.Follow(leg.CallId, queue);
        var flow = flows.NewQueueFlow(leg.CallId, origin, queue, ranks.Next());
        flow.Call.Run(() =>
        {
            flow.Call.Timeline.Add(TimelineKind.Transfer, $"the caller came from call {transfer.Flow.Call.Id}");
            flow.Call.AddLeg(leg, LegRole.Caller);
            flow.InheritRecording(recording);
            flow.EnterQueue(queue);
        });
        return null;
    }

    private sealed record Transfer(OperatorCallFlow Flow, Leg Transferor, ServerTransaction Transaction)
    {
        public Leg Transferee { get; } = Flow.Talk!.OtherThan(Transferor);

        public void Accept(ParallelDial? dial)
        {
            var refer = Transaction.Request;
            Transaction.Respond(refer.Response(202).With("Contact", Transferor.Session.Dialog.State.LocalContact));
            Flow.Talk!.BeginTransfer(Transferor, refer, dial);
        }
    }
}
