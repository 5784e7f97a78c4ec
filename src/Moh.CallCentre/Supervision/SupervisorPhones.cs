using Moh.CallCentre.Flows;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Options;
using Moh.CallCentre.Outgoing;
using Moh.CallCentre.Queues;
using Moh.CallCentre.TalkCommands;
using Moh.CallCentre.Transfers;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Queues.Operators;
using Moh.Queues.Settings;
using Moh.Sip.Messages;

namespace Moh.CallCentre.Supervision;

/// <summary>Decides which phone a command's <c>uri</c> stands for, and describes the call to it.</summary>
internal sealed class SupervisorPhones(
    Roster roster, TargetResolver targets, AllowList allowed, DialRequests requests, OutgoingLimits limits, OutgoingOptions outgoing)
{
    private const int MaxForwards = 70;

    /// <summary>A stored operator by name or by URI, or else a number or a URI that the principal may have Moh ring.</summary>
    public Result<SupervisorPhone> Find(string target, TalkRequester requester)
    {
        // To a limited principal, an operator of other queues looks the same as a name that nobody has.
        if (targets.Identify(target, target) is { Definition: var stored } && IsSeenBy(requester, stored))
        {
            if (stored.Target.Contains('$', StringComparison.Ordinal))
                return new Failure($"The URI of operator {stored.Name} is filled in for each caller, so it cannot be a supervisor's");
            return new SupervisorPhone(stored.Name, stored.Target, IsOperator: true);
        }

        var number = TelephoneNumber.Digits(target);
        if (number is null && SipUri.SchemeOf(target) is null)
            return new Failure(ErrorCode.NoSuchOperator, $"There is no operator {LogLimit.Shorten(target)}, and it is no number or URI");
        if ((number is null ? allowed.Admit(target) ?? AnyPhone(target, requester) : allowed.AdmitNumber(number)) is { } uri)
            return new SupervisorPhone(number ?? uri, uri);
        return new Failure($"{LogLimit.Shorten(target)} is no stored operator's phone, and is not in Dial:Allowed");
    }

    public bool IsOffline(SupervisorPhone phone) => targets.IsOffline(phone.Uri);

    /// <summary>The phone's display shows the mode and the operator. The caller's identity is not sent.</summary>
    public DialRequest Request(Call call, SupervisorPhone phone, SupervisorMode mode, string requester)
    {
        var request = call.Flow is QueueFlow flow ? ForQueue(flow.Caller, phone, mode) : ForOwnCall(((OperatorCallFlow)call.Flow).Made, phone, mode);
        return request with
        {
            MaxForwards = MaxForwards,
            IsConfigured = phone.IsOperator,
            AdmitToTrunks = phone.IsOperator ? null : () => limits.Admit(requester, phone.Uri),
        };
    }

    private static bool IsSeenBy(TalkRequester requester, OperatorDefinition stored) =>
        requester.Queues is null || stored.Queues.Any(requester.Sees) || stored.Name.Equals(requester.Name, StringComparison.OrdinalIgnoreCase);

    private static string Shown(SupervisorMode mode, string? operatorName) =>
        $"{mode.Text()}: {string.Concat((operatorName ?? "").Where(letter => !char.IsControl(letter)))}";

    /// <summary>A principal of the whole server may name any SIP phone, as in a retrieve, but not one at a trunk, which costs money.</summary>
    private string? AnyPhone(string target, TalkRequester requester)
    {
        if (requester.Queues is not null || TargetResolver.ErrorOf(target) is not null || SipUri.Parse(target) is not { } uri)
            return null;
        return allowed.IsAtCarrier(uri) ? null : (uri with { Headers = null }).ToString();
    }

    private DialRequest ForQueue(QueueCaller caller, SupervisorPhone phone, SupervisorMode mode)
    {
        var mustConfirm = phone.IsOperator && roster.Named(phone.Name)?.Definition.Settings.Get(OperatorSetting.Confirm) == true;
        return requests.ToSupervisor(caller, phone.Uri, Shown(mode, caller.Call.Step?.Target), mustConfirm);
    }

    private DialRequest ForOwnCall(OperatorCall made, SupervisorPhone phone, SupervisorMode mode) =>
        new(phone.Uri, new NameAddress(made.Origin.Party.From.Uri, Shown(mode, made.Operator)))
        {
            Encryption = outgoing.Encryption,
            RingTime = outgoing.RingTime,
            MaxForwards = MaxForwards,
            MediaAddress = made.Call.CallerLeg!.Media.Local,
        };
}
