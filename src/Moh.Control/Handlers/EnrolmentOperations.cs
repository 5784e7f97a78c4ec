using Moh.Accounts;
using Moh.Accounts.Audit;
using Moh.CallCentre.Events;
using Moh.Control.Operations;
using Moh.Core;
using Moh.Provisioning.Zrtp;
using Moh.Storage.Zrtp;

namespace Moh.Control.Handlers;

/// <summary>A ZRTP phone's enrolment, without its secret. Scripts read these fields, so their names never change.</summary>
public sealed record EnrolmentReply(
    string Zid, string Operator, string Client, string Sas, string State, DateTime EnrolledAt, DateTime? ConfirmedAt, string? Node)
{
    public static EnrolmentReply Of(Enrolment one) => new(
        one.Zid,
        one.Operator,
        one.Client,
        one.Sas,
        one.ConfirmedAt is null ? "pending" : "confirmed",
        one.EnrolledAt,
        one.ConfirmedAt,
        one.Node.Length == 0 ? null : one.Node);
}

/// <summary>The operations on ZRTP enrolments. Each covers every node of a cluster.</summary>
public sealed class EnrolmentOperations(EnrolledPhones phones)
{
    public IEnumerable<Operation> All =>
    [
        Operation.Query<EmptyRequest, EnrolmentReply[]>(
            "mohqueue.zrtp_enrolments", "Lists the ZRTP phones that have enrolled.", Permission.WholeServer(Role.Viewer), ListAsync),
        Operation.Command<VerifyPeerRequest, EnrolmentReply>(
            "mohqueue.zrtp_confirm",
            "Puts an enrolment into use, given the SAS that the phone showed.",
            Permission.WholeServer(Role.Admin),
            ConfirmAsync),
        Operation.Command<ForgetPeerRequest>(
            "mohqueue.zrtp_revoke", "Deletes a phone's enrolment.", Permission.WholeServer(Role.Admin), RevokeAsync),
    ];

    /// <summary>The audit entry of an enrolment call.</summary>
    public static AuditEntry EntryOf(EnrolmentEvent enrolled)
    {
        var who = new Principal(enrolled.Operator, Role.Operator, Front.Sip, enrolled.Source) { Kind = PrincipalKind.Operator };
        List<(string, string)> details = [("operator", enrolled.Operator), ("zid", enrolled.Zid), ("uuid", $"{enrolled.Call}")];
        if (enrolled.Error is not null)
            return new(who, "zrtp_enrol", AuditOutcome.Failed) { Details = details, Reason = enrolled.Error };
        return new(who, "zrtp_enrol", AuditOutcome.Done) { Details = [.. details, ("state", enrolled.IsConfirmed ? "confirmed" : "pending")] };
    }

    private async Task<Result<EnrolmentReply[]>> ListAsync(EmptyRequest request, OperationContext context)
    {
        var all = await phones.ListAsync();
        return all.Failure is null ? all.Value!.Select(EnrolmentReply.Of).ToArray() : all.Failure;
    }

    private async Task<Result<EnrolmentReply>> ConfirmAsync(VerifyPeerRequest request, OperationContext context)
    {
        context.Note("zid", request.Zid.Hex);
        var confirmed = await phones.ConfirmAsync(request.Zid.Hex, request.Sas.Trim());
        return confirmed.Failure is null ? EnrolmentReply.Of(confirmed.Value!) : confirmed.Failure;
    }

    private Task<Failure?> RevokeAsync(ForgetPeerRequest request, OperationContext context)
    {
        context.Note("zid", request.Zid.Hex);
        return phones.RevokeAsync(request.Zid.Hex);
    }
}
