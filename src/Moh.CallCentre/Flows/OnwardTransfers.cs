using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Transfers;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Core;
using Moh.Queues.Settings;
using Moh.Sip.Messages;
using Moh.Sip.Transactions;
using Moh.Sip.Transfers;

namespace Moh.CallCentre.Flows;

/// <summary>
/// Decides on an operator's REFER: the caller goes to a queue or a menu, takes the place of the operator's own call, or is rung through.
/// </summary>
public sealed class OnwardTransfers(
    QueueDirectory queues,
    MenuDirectory menus,
    TargetResolver targets,
    OperatorPool operators,
    TransferSteps steps,
    ReplacesFinder replaces,
    Consultations consultations)
{
    /// <summary>The operator has chosen the queue, whose operators need not have the skills that led the caller here.</summary>
    public static void EnterChosenQueue(QueueFlow flow, CallQueue queue)
    {
        flow.Caller.Profile.Required.Replace(SkillSet.None);
        flow.Caller.Visited.Clear();
        flow.EnterQueue(queue, isReturning: true);
    }

    /// <summary>Answers the REFER, and starts what it asks for.</summary>
    public void Take(QueueFlow flow, BridgeStep bridge, ServerTransaction transaction)
    {
        var refer = transaction.Request;
        var caller = flow.Caller;
        if (ReferTarget.Of(refer) is not { } target)
        {
            Refuse(bridge, transaction, new(400, "Refer-To is missing or malformed"));
            return;
        }

        if (replaces.ConsultationOf(target.Replaces) is { } ownCall)
        {
            ToConsulted(flow, bridge, transaction, ownCall);
            return;
        }

        // In an attended transfer into a queue, Replaces names the operator's own call to that queue.
        var consultation = replaces.FlowOf(target.Replaces, LegRole.Caller);
        var dialled = target.Replaces is null && SipUri.Parse(target.Uri) is { } parsed ? queues.For(parsed) : null;
        if (dialled is null && consultation != flow && MenuOf(target, consultation) is { } menu)
        {
            ToMenu(flow, bridge, transaction, menu, consultation);
            return;
        }

        var queue = consultation?.Caller.Queue ?? dialled;
        var uri = targets.Referred(caller, target.Uri);
        if (RefusalOf(flow, queue, uri, consultation) is { } refusal)
        {
            Refuse(bridge, transaction, refusal);
            return;
        }

        transaction.Respond(refer.Response(202).With("Contact", bridge.OperatorLeg.Session.Dialog.State.LocalContact));
        if (queue is null)
        {
            var referredBy = NameAddress.Parse(refer.Headers["Referred-By"]) is { } by ? $"<{by.Uri}>" : null;
            bridge.BeginTransfer(
                refer, steps.Ring(caller, [operators.Reserve(caller, uri!)], [("Replaces", target.Replaces), ("Referred-By", referredBy)]));
            return;
        }

        bridge.BeginTransfer(refer, dial: null);
        if (consultation is not null)
        {
            consultation.Replacement.YieldTo(flow);
            return;
        }

        EnterChosenQueue(flow, queue);
    }

    /// <summary>Replaces names a call that the operator has made through Moh, to a colleague or to the outside.</summary>
    private void ToConsulted(QueueFlow flow, BridgeStep bridge, ServerTransaction transaction, Consultation consultation)
    {
        var refer = transaction.Request;
        var caller = flow.Caller;
        var ringing = consultation.Flow.Made.Facts.IsEmergency ? null : consultation.Flow.Ringing;
        if (ringing is null && Consultations.RefusalOf(consultation, flow.Call.CallerLeg!, caller.Queue.RequiresEncryption) is { } refusal)
        {
            Refuse(bridge, transaction, refusal);
            return;
        }

        transaction.Respond(refer.Response(202).With("Contact", bridge.OperatorLeg.Session.Dialog.State.LocalContact));
        if (ringing is null)
        {
            bridge.BeginTransfer(refer, dial: null);
            consultations.Join(flow, consultation);
            return;
        }

        consultation.Flow.GiveWayToTransfer();
        var callee = operators.Reserve(caller, ringing.Uri, ringing.IsOperator ? ringing.Name : null);
        bridge.BeginTransfer(refer, steps.Ring(caller, [callee], referHeaders: []));
    }

    private MenuSetup? MenuOf(ReferTarget target, QueueFlow? consultation)
    {
        if (target.Replaces is not null)
            return consultation?.Caller.Menu?.Setup;
        return SipUri.Parse(target.Uri) is { } uri ? menus.For(uri) ?? menus.Of(queues.Numbers.Exactly(uri)) : null;
    }

    private void ToMenu(QueueFlow flow, BridgeStep bridge, ServerTransaction transaction, MenuSetup menu, QueueFlow? consultation)
    {
        flow.Caller.EnsureInput().MenusWithoutKey = 0;
        if (MenuAdmission.Destination(menus, flow.Caller, menu.Name).Error is { } error)
        {
            Refuse(bridge, transaction, new(480, error));
            return;
        }

        var refer = transaction.Request;
        transaction.Respond(refer.Response(202).With("Contact", bridge.OperatorLeg.Session.Dialog.State.LocalContact));
        bridge.BeginTransfer(refer, dial: null);
        flow.Caller.Profile.Required.Replace(SkillSet.None);
        if (consultation is null)
            flow.EnterMenu(menu);
        else
            consultation.Replacement.YieldTo(flow);
    }

    private static void Refuse(BridgeStep bridge, ServerTransaction transaction, Refusal refusal)
    {
        // The headers of a URI, such as Replaces, are no part of the target's address.
        var target = ReferTarget.Of(transaction.Request) is { } named ? $" to {LogLimit.Shorten(named.Uri.Split('?')[0])}" : "";
        transaction.Respond(transaction.Request.Response(refusal.Status).Because(refusal.Cause));
        bridge.RefuseTransfer($"the operator's transfer{target} was refused with {refusal.Status}: {refusal.Cause}");
    }

    private Refusal? RefusalOf(QueueFlow flow, CallQueue? queue, string? uri, QueueFlow? consultation)
    {
        if (consultation == flow)
            return new(403, "A call cannot replace itself");
        if (queue is null && uri is not null && targets.IsOffline(uri))
            return new(480, "That operator is offline");
        if (queue is null)
            return uri is null ? new(403, "The target is no queue or operator, and is not in Dial:Allowed") : null;
        if (QueueAdmission.Check(flow.Caller, queue) is { } refusal)
            return refusal;
        var hasPlace = queue == flow.Caller.Queue || consultation?.Replacement.HasPlace == true;
        return hasPlace || EntryRules.RuleFor(queue) is null ? null : new(480, "That queue takes no callers now");
    }
}
