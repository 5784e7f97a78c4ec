using Moh.Server.Settings;

namespace Moh.Server.Logging;

internal static class ConsoleLog
{
    /// <summary>The output of a queue's <c>debug</c> switch, which no log level holds back.</summary>
    public const string DebugCategory = "Moh.Debug";

    public static ILoggerFactory Create(LogSettings settings) => LoggerFactory.Create(logging =>
    {
        logging.SetMinimumLevel(settings.Level);
        logging.AddFilter("Microsoft", settings.Level > LogLevel.Warning ? settings.Level : LogLevel.Warning);
        foreach (var (category, level) in settings.Categories)
            logging.AddFilter(category, level);
        logging.AddFilter(DebugCategory, LogLevel.Information);

        logging.Services.AddSingleton<ILoggerProvider>(
            _ => new LogWriter(settings.IsJson ? new JsonFormatter() : new LineFormatter(), Console.OpenStandardOutput()));
    });
}
