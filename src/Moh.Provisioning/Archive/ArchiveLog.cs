using Microsoft.Extensions.Logging;
using Moh.Storage;

namespace Moh.Provisioning.Archive;

/// <summary>The archive's log lines. None names a caller.</summary>
internal sealed partial class ArchiveLog(ILogger log)
{
    private string? _lastDiskError;

    /// <summary>The journal reports a database that fails, and the next round tries again.</summary>
    public void RoundFailed(Exception error, bool isRepeat)
    {
        if (isRepeat || error is OperationCanceledException)
            return;
        if (error is StorageException || error.IsDiskError())
            Postponed(error.Message);
        else
            Bug(error);
    }

    public void NotSaved(string reason)
    {
        // The message names a file, so only its start tells one failure from another.
        var kind = reason.Split('\'', '/')[0];
        if (Interlocked.Exchange(ref _lastDiskError, kind) != kind)
            LogNotSaved(reason);
    }

    [LoggerMessage(LogLevel.Information, "The recording of call {Uuid} is {State}: {Seconds} s, {Bytes} bytes, {EndedBy}.")]
    public partial void Completed(Guid uuid, string state, long seconds, long bytes, string endedBy);

    [LoggerMessage(LogLevel.Information, "Deleted {Count} recordings that were past their retention.")]
    public partial void Pruned(int count);

    [LoggerMessage(LogLevel.Warning, "The file of the recording of call {Uuid} cannot be repaired: {Reason}")]
    public partial void NotRepaired(Guid uuid, string reason);

    [LoggerMessage(LogLevel.Warning, "The recording of call {Uuid} still lacks another node's part, and Moh keeps trying. {Reason}")]
    public partial void NotJoined(Guid uuid, string reason);

    [LoggerMessage(LogLevel.Warning, "{File} is damaged and was deleted. That call's recording may be missing from the list.")]
    public partial void DamagedReport(string file);

    [LoggerMessage(LogLevel.Warning, "The recordings that wait for the database cannot be read before the next start: {Reason}")]
    public partial void NotLoaded(string reason);

    [LoggerMessage(LogLevel.Warning, "The folder of recordings cannot be written, so a crash now may leave a recording unlisted: {Reason}")]
    private partial void LogNotSaved(string reason);

    [LoggerMessage(LogLevel.Warning, "Listing, completing or deleting recordings failed, and is tried again. {Reason}")]
    private partial void Postponed(string reason);

    [LoggerMessage(LogLevel.Error, "Listing, completing or deleting recordings failed, and is tried again.")]
    private partial void Bug(Exception error);
}
