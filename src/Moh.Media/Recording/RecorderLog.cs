using Microsoft.Extensions.Logging;
using Moh.Core;

namespace Moh.Media.Recording;

/// <summary>The log lines and the count of the recordings' troubles. A bad disk meets all recordings at once, so each line is rate-limited.</summary>
internal sealed partial class RecorderLog(ILogger log, TimeProvider time)
{
    private static readonly TimeSpan Interval = TimeSpan.FromMinutes(1);

    private readonly LogLimitByKind _troubles = new(Interval, time);
    private readonly LogLimit _bugs = new(Interval, time);
    private readonly LogLimit _recoveries = new(Interval, time);
    private long _troubled;

    /// <summary>How many recordings have had a warning or have failed.</summary>
    public long Troubled => Interlocked.Read(ref _troubled);

    public void Trouble(Guid uuid, string kind, string text, bool isFirst)
    {
        if (isFirst)
            Interlocked.Increment(ref _troubled);
        if (_troubles.IsDue(kind, out var count))
            LogTrouble(log, uuid, text, count);
    }

    public void Bug(Guid uuid, Exception bug)
    {
        if (_bugs.IsDue(out _))
            LogBug(log, bug, uuid);
    }

    public void Recovered()
    {
        if (_recoveries.IsDue(out _))
            LogRecovered(log);
    }

    public void Unwritten(int count) => LogUnwritten(log, count);

    [LoggerMessage(LogLevel.Warning, "Recording of call {Uuid}: {Text} (recordings with this warning since the last such line: {Count})")]
    private static partial void LogTrouble(ILogger log, Guid uuid, string text, long count);

    [LoggerMessage(LogLevel.Error, "The recording of call {Uuid} met a bug")]
    private static partial void LogBug(ILogger log, Exception exception, Guid uuid);

    [LoggerMessage(LogLevel.Information, "Recordings are being written again")]
    private static partial void LogRecovered(ILogger log);

    [LoggerMessage(LogLevel.Warning, "Moh stops without the last audio of {Count} recordings, because their disk does not answer")]
    private static partial void LogUnwritten(ILogger log, int count);
}
