using System.ComponentModel.DataAnnotations;
using System.Globalization;
using Moh.Accounts;
using Moh.Accounts.Audit;
using Moh.Control.Operations;
using Moh.Core;
using Moh.Queues.Reports;
using Moh.Storage;
using Moh.Storage.Audit;

namespace Moh.Control.Handlers;

internal sealed record AuditRequest(
    string? From = null,
    string? To = null,
    string? Name = null,
    string? Action = null,
    string? Outcome = null,
    string? Queue = null,
    [NotAudited] string? Uuid = null,
    string? Address = null,
    [Range(1, AuditOperations.LargestPage)] int Limit = AuditOperations.UsualPage,
    string? Before = null);

/// <summary>Entries, newest first. <paramref name="Next"/> is the <c>before</c> of the page after, if there is one.</summary>
public sealed record AuditPageReply(IReadOnlyList<AuditRecord> Entries, string? Next);

/// <summary>The operation that reads the audit log.</summary>
public sealed class AuditOperations(AuditStore store, AuditWriter writer, TimeProvider time)
{
    public const int UsualPage = 100;
    public const int LargestPage = 1000;

    /// <summary>The actions of sign-ins and enrolments, of routes that run no operation, and of the log itself.</summary>
    private static readonly string[] OtherActions =
    [
        "authenticate", "sign_in", "sign_out", "change_password", "audio", "upload_audio", "preview_audio", "remove_audio", "omitted",
        "zrtp_enrol", "recording_audio", "call_media",
    ];

    /// <summary>All operations of the server, whose names are the other actions.</summary>
    public Func<IEnumerable<Operation>> Operations { get; init; } = () => [];

    public IEnumerable<Operation> All =>
    [
        Operation.Query<AuditRequest, AuditPageReply>(
            "mohqueue.audit", "Lists who did what, newest first, a page at a time.", Permission.WholeServer(Role.Admin), ListAsync),
    ];

    private Result<AuditFilter> FilterOf(AuditRequest request)
    {
        var period = Interval.Between(request.From, request.To, time);
        if (period.Failure is not null)
            return period.Failure;

        var outcome = EnumText.Parse<AuditOutcome>(request.Outcome?.Trim().ToLowerInvariant());
        if (request.Outcome is not null && outcome is null)
            return new Failure("The parameter outcome must be done, refused or failed.");

        var before = long.MaxValue;
        if (request.Before is not null && !long.TryParse(request.Before, NumberStyles.None, CultureInfo.InvariantCulture, out before))
            return new Failure("The parameter before must be the \"next\" of an earlier page.");

        return new AuditFilter(period.Value)
        {
            Name = request.Name,
            Action = request.Action is null ? null : Operation.ActionOf(request.Action.Trim()),
            Outcome = outcome,
            Queue = request.Queue,
            CallUuid = request.Uuid,
            Address = request.Address,
            Before = before,
        };
    }

    private Failure? CheckAction(string action)
    {
        List<string> known = [.. Operations().Select(operation => operation.Action), .. OtherActions];
        if (known.Contains(action, StringComparer.OrdinalIgnoreCase))
            return null;

        var advice = Spelling.Nearest(action, known) is { } meant ? $"Did you mean {meant}?" : "Give a method's name, such as set_queue.";
        return new Failure($"There is no action named {action}. {advice}");
    }

    private async Task<Result<AuditPageReply>> ListAsync(AuditRequest request, OperationContext context)
    {
        var filter = FilterOf(request);
        if (filter.Failure is not null)
            return filter.Failure;

        // A database that is full or locked can still be read, and the writer logs its own failures.
        await writer.FlushAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        try
        {
            var entries = await store.ListAsync(filter.Value!, request.Limit + 1, context.Aborted);

            // The log is searched first, since a node of another release may have written actions that this one does not know.
            if (entries.Count == 0 && filter.Value!.Action is { } action && CheckAction(action) is { } unknown)
                return unknown;
            return entries.Count > request.Limit
                ? new AuditPageReply(entries[..request.Limit], entries[request.Limit - 1].Id.ToString(CultureInfo.InvariantCulture))
                : new AuditPageReply(entries, null);
        }
        catch (StorageException error)
        {
            return new Failure(ErrorCode.Failed, error.Message);
        }
    }
}
