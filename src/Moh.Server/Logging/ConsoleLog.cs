using Microsoft.Extensions.Logging.Console;
using Moh.Server.Settings;

namespace Moh.Server.Logging;

internal static class ConsoleLog
{
    /// <summary>The output of a queue's <c>debug</c> switch, which no log level holds back.</summary>
    public const string DebugCategory = "Moh.Debug";

    private const int MaxWaitingEntries = 10_000;

    public static ILoggerFactory Create(LogSettings settings) => LoggerFactory.Create(logging =>
    {
        logging.SetMinimumLevel(settings.Level);
        logging.AddFilter("Microsoft", settings.Level > LogLevel.Warning ? settings.Level : LogLevel.Warning);
        foreach (var (category, level) in settings.Categories)
            logging.AddFilter(category, level);
        logging.AddFilter(DebugCategory, LogLevel.Information);

        logging.Services.AddSingleton<ConsoleFormatter, LineFormatter>().AddSingleton<ConsoleFormatter, JsonFormatter>();
        logging.AddConsole(console =>
        {
            console.FormatterName = settings.IsJson ? JsonFormatter.FormatName : LineFormatter.FormatName;
            // A stalled terminal or pipe must not stall calls. The log says how many entries it lost.
            console.QueueFullMode = ConsoleLoggerQueueFullMode.DropWrite;
            console.MaxQueueLength = MaxWaitingEntries;
        });
    });
}
