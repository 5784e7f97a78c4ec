using Microsoft.Extensions.Logging;

namespace Moh.Audio.Library.Converting;

internal static partial class ConversionLog
{
    [LoggerMessage(LogLevel.Information, "Converting {File} to {Codec}: {Percent}%")]
    public static partial void Converting(this ILogger log, string file, string codec, int percent);

    [LoggerMessage("Converted {File} to {Codec} in {Seconds:F1} s")]
    public static partial void Converted(this ILogger log, LogLevel level, string file, string codec, double seconds);

    [LoggerMessage(LogLevel.Warning, "Only the start of {File} plays in {Codec}: the whole is over the limit of {Limit} MiB")]
    public static partial void Shortened(this ILogger log, string file, string codec, int limit);

    [LoggerMessage(LogLevel.Error, "Converting {File} failed")]
    public static partial void ConversionFailed(this ILogger log, string file, Exception error);

    [LoggerMessage(LogLevel.Warning, "The cache entry {File} is damaged, and is made again")]
    public static partial void CacheDamaged(this ILogger log, string file);

    [LoggerMessage(LogLevel.Warning, "The audio cache {Folder} cannot be written, so audio is converted again at each start: {Problem}")]
    public static partial void CacheUnwritable(this ILogger log, string folder, string problem);
}
