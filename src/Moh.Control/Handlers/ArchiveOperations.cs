using System.ComponentModel.DataAnnotations;
using Moh.Accounts;
using Moh.CallCentre.Replies;
using Moh.Control.Limits;
using Moh.Control.Operations;
using Moh.Core;
using Moh.Provisioning.Archive;
using Moh.Queues.Archive;
using Moh.Queues.Reports;
using Moh.Storage;
using Moh.Storage.Archive;

namespace Moh.Control.Handlers;

internal sealed record RecordingsRequest(
    string? Queue = null,
    string? Operator = null,
    NumberParameter? Caller = null,
    string? From = null,
    string? To = null,
    [Range(1, ArchiveOperations.LargestPage)] int Limit = ArchiveOperations.UsualPage,
    [Range(1, int.MaxValue)] int? Before = null);

/// <summary><paramref name="Uuid"/> may also be a Call-ID.</summary>
internal sealed record StoredRecordingRequest([NotAudited] string Uuid);

/// <summary>The operations on the recordings that exist.</summary>
/// <param name="archive">The recordings.</param>
/// <param name="presentQueues">The names of the queues that exist now.</param>
/// <param name="time">The clock.</param>
public sealed class ArchiveOperations(RecordingArchive archive, Func<Task<IEnumerable<string>>> presentQueues, TimeProvider time)
{
    public const int UsualPage = 100;
    public const int LargestPage = 1000;

    /// <summary>How long a request waits for a recording that is being completed.</summary>
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(10);

    public IEnumerable<Operation> All =>
    [
        Operation.Query<RecordingsRequest, StoredRecordingReply[]>(
            "mohqueue.recordings",
            "Lists the recordings of calls, newest first, a page at a time.",
            Permission.OwnQueues(Role.Viewer),
            (request, context) => StoredAsync(ListAsync(request, context.Queues))),
        Operation.Query<StoredRecordingRequest, StoredRecordingReply>(
            "mohqueue.recording",
            "Describes the recording of a call.",
            Permission.OwnQueues(Role.Viewer),
            (request, context) => StoredAsync(DescribeAsync(request.Uuid, context))),
        Operation.Command<StoredRecordingRequest>(
            "mohqueue.delete_recording",
            "Deletes the recording of a call, and its file.",
            Permission.OwnQueues(Role.Supervisor),
            async (request, context) => (await StoredAsync(DeleteAsync(request.Uuid, context))).Failure),
    ];

    /// <summary>Opens the audio of a recording that the principal may hear. The caller checks the role, and makes the audit entry.</summary>
    /// <param name="id">A uuid or a Call-ID.</param>
    /// <param name="context">Who is asking.</param>
    /// <param name="found">Hears of the recording if the principal may see it, whether the audio can be had or not.</param>
    public Task<Result<RecordingStream>> OpenAudioAsync(string id, OperationContext context, Action<StoredRecording> found)
    {
        return StoredAsync(OpenAsync());

        async Task<Result<RecordingStream>> OpenAsync()
        {
            var (recording, isSettled) = await FindAsync(id, context);
            if (recording is null)
                return isSettled ? NotFound(id) : NotYet();

            found(recording);
            if (!recording.MayBeHeardBy(context.Principal))
                return new Failure(ErrorCode.ReadOnly, "An operator may hear only a recording in which every talk is their own.");
            var audio = await archive.OpenAudioAsync(recording);
            return isSettled || audio.Failure is not null ? audio : NotYet();
        }
    }

    private static Failure NotFound(string id) => new(ErrorCode.NoSuchCall, $"There is no recording of a call \"{id}\".");

    private static Failure NotYet() =>
        new(ErrorCode.Failed, "The recording is still being completed, or a node that may have it does not answer. Try again.");

    private static async Task<Result<T>> StoredAsync<T>(Task<Result<T>> work)
    {
        try
        {
            return await work;
        }
        catch (StorageException error)
        {
            return new Failure(ErrorCode.Failed, error.Message);
        }
    }

    private async Task<Result<StoredRecordingReply[]>> ListAsync(RecordingsRequest request, QueueLimit limit)
    {
        var period = Interval.Between(request.From, request.To, time);
        if (period.Failure is not null)
            return period.Failure;

        // A removed queue is no error while it has recordings.
        var present = request.Queue is { } asked
            ? (await presentQueues()).Where(name => name.Equals(asked, StringComparison.OrdinalIgnoreCase)).MinBy(name => name != asked)
            : null;
        var queue = present ?? request.Queue;
        if (queue is not null && present is null && await archive.Store.ListAsync(new(Interval.Always, queue), 1) is [])
            return new Failure(ErrorCode.NoSuchQueue, $"There is no queue named {queue}.");

        // A database that is full or locked can still be read.
        await archive.FlushAsync().ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        var filter = new RecordingFilter(period.Value, queue, request.Operator, request.Caller?.Text, request.Before) { Queues = limit.Names };
        return (await archive.Store.ListAsync(filter, request.Limit)).Select(StoredRecordingReply.Of).ToArray();
    }

    private async Task<Result<StoredRecordingReply>> DescribeAsync(string id, OperationContext context)
    {
        var (recording, isSettled) = await FindAsync(id, context);
        if (recording is null)
            return isSettled ? NotFound(id) : NotYet();
        return StoredRecordingReply.Of(recording);
    }

    private async Task<Result<bool>> DeleteAsync(string id, OperationContext context)
    {
        var (recording, isSettled) = await FindAsync(id, context);
        if (recording is null)
            return isSettled ? NotFound(id) : NotYet();

        context.Note("uuid", recording.Call.Uuid);
        context.Note("queue", recording.Queue);
        if (!await archive.Store.DeleteAsync(recording.Call.Uuid))
            return NotFound(id);
        await archive.SyncAsync();
        return true;
    }

    /// <summary>A recording that is outside the principal's queues is not found.</summary>
    private async Task<FoundRecording> FindAsync(string id, OperationContext context)
    {
        id = id.Trim();
        var found = Guid.TryParseExact(id, "D", out var uuid) ? await archive.FindAsync(uuid, Patience, context.Aborted) : null;

        // Some phones use a uuid as their Call-ID.
        if (found is not { Recording: not null } && found is not { IsSettled: false })
            found = await archive.FindByCallIdAsync(id, Patience, context.Aborted);
        return found.Recording?.IsWithin(context.Queues) == false ? new(null, IsSettled: true) : found;
    }
}
