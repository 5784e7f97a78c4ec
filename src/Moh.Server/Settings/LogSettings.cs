using Moh.Queues.Settings;

namespace Moh.Server.Settings;

internal sealed class LogSettings
{
    private static readonly Func<string, Parsed<LogLevel?>> ParseLevel =
        Scalars.Choice([.. Enum.GetValues<LogLevel>().Select(level => (level.ToString(), (LogLevel?)level))]);

    public LogSettings(SettingsReader read)
    {
        var levels = new Dictionary<string, LogLevel>(StringComparer.OrdinalIgnoreCase);
        foreach (var (category, level) in read.Map("Logging:LogLevel", ParseLevel).Concat(read.Map("Logging:Console:LogLevel", ParseLevel)))
            levels[category] = level!.Value;

        var standard = levels.Remove("Default", out var given) ? given : LogLevel.Information;
        Level = read.One("LogLevel", null, ParseLevel) ?? standard;
        Categories = levels;
        IsJson = read.One("LogFormat", false, Scalars.Choice([("text", false), ("json", true)]));

        foreach (var category in levels.Keys.Where(category => category.AsSpan().Count('*') > 1).ToList())
        {
            levels.Remove(category);
            read.Report("Logging", $"The log category \"{category}\" has more than one *.");
        }
    }

    public LogLevel Level { get; }

    public bool IsJson { get; }

    /// <summary>Levels for single categories, from the standard <c>Logging</c> section.</summary>
    public IReadOnlyDictionary<string, LogLevel> Categories { get; }
}
