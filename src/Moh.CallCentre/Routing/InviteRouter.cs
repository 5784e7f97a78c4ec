using Moh.CallCentre.Operators;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Reporting;
using Moh.Calls.Legs;
using Moh.Calls.Steps;
using Moh.Sip;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;

namespace Moh.CallCentre.Routing;

/// <summary>Decides what each new INVITE is for: a replacement, a queue, a pickup, a menu, an announcement or an operator's code or call.</summary>
internal sealed class InviteRouter(
    QueueDirectory queues,
    MenuDirectory menus,
    CapacityGuard capacity,
    OverloadDetector overload,
    QueueCalls queueCalls,
    MenuCalls menuCalls,
    TrunkCalls trunkCalls,
    Pickup pickup,
    AnnouncementService announcements,
    CodeCalls codes,
    EnrolmentCalls enrolments,
    OperatorAuthenticator operators,
    OperatorCalls operatorCalls,
    IncomingReplaces replaces,
    RefusedCalls refusals,
    CallLog log) : ISipApplication
{
    // A server that is only full stays up for the proxy, which would otherwise keep away the pickups that empty it.
    public bool IsAvailable => capacity.ClosedBecause is null;

    public void Invited(IncomingInvite invite)
    {
        overload.Watch();
        if (invite.Request.Headers["Replaces"] is not null)
        {
            Refuse(invite, replaces.Take(invite));
        }
        else if (invite.Trunk is not null)
        {
            Refuse(invite, trunkCalls.Route(invite, queue => TakeForQueue(invite, queue), menu => Refuse(invite, menuCalls.Take(invite, menu))));
        }
        else if (operators.IsEnabled && operatorCalls.IsEmergency(invite) && operators.MayBeFromOperator(invite))
        {
            TakeFromOperator(invite);
        }
        else if (queues.For(invite.Request) is { } queue)
        {
            TakeForQueue(invite, queue);
        }
        else
        {
            TakeOther(invite, refusal => Refuse(invite, refusal));
        }
    }

    public void Refused(RefusedInvite invite) => refusals.Add(invite, queues.For(invite.Request) ?? queues.Of(queues.Numbers.For(invite.Request)));

    private void TakeForQueue(IncomingInvite invite, CallQueue queue)
    {
        log.Follow(invite, queue);
        if (queueCalls.Take(invite, queue) is not { } refusal)
            return;
        Refuse(invite, refusal, queue);
        log.Unfollow(invite.Request.CallId);
    }

    private void TakeOther(IncomingInvite invite, Action<Refusal?> refuse)
    {
        var uri = TelephoneNumber.AsSipUri(invite.Request.Uri);
        if (uri is not null && queues.PickedUpAt(uri) is { } queue)
            pickup.Take(invite, queue, refuse);
        else if (uri is not null && menus.For(uri) is { } menu)
            refuse(menuCalls.Take(invite, menu));
        else if (uri is not null && AnnouncementRequest.IsFor(uri))
            announcements.Take(invite, uri, refuse);
        else if (uri is not null && codes.CodeIn(uri) is { } code)
            codes.Take(invite, code, refuse);
        else if (uri is not null && enrolments.IsFor(uri))
            enrolments.Take(invite, refuse);
        else if (uri is not null && OutranksPatterns(invite, uri))
            TakeFromOperator(invite);
        else if (queues.Of(queues.Numbers.For(invite.Request)) is { } numbered)
            TakeForQueue(invite, numbered);
        else if (menus.Of(queues.Numbers.For(invite.Request)) is { } numberedMenu)
            refuse(menuCalls.Take(invite, numberedMenu));
        else if (!operators.MayBeFromOperator(invite))
            refuse(new(404, "No such queue"));
        else
            TakeFromOperator(invite);
    }

    /// <summary>A queue whose numbers are a pattern, such as <c>*</c>, must not take an operator's call to a colleague or a customer.</summary>
    private bool OutranksPatterns(IncomingInvite invite, SipUri uri) =>
        operators.IsEnabled && operators.IsFromOperatorsPhone(invite) && queues.Numbers.Exactly(uri) is null && operatorCalls.HasTarget(invite);

    private void TakeFromOperator(IncomingInvite invite)
    {
        // The authenticator itself responds to an INVITE that it does not admit.
        if (operators.Admit(invite) is { } name)
            Refuse(invite, operatorCalls.Take(invite, name));
    }

    /// <summary>Does nothing for a null refusal, which means that the INVITE was taken.</summary>
    private void Refuse(IncomingInvite invite, Refusal? refusal, CallQueue? queue = null)
    {
        if (refusal is null)
            return;
        log.Refused(invite, queue, refusal.Status, refusal.Cause);
        invite.Refuse(refusal.Status, refusal.Cause);
    }
}
