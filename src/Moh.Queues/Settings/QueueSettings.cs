namespace Moh.Queues.Settings;

/// <summary>One queue's settings. A value that cannot be read leaves the default in force, and is named in <see cref="Problems"/>.</summary>
internal sealed class QueueSettings : IEquatable<QueueSettings>
{
    private readonly SortedDictionary<string, string> _stored;
    private readonly Dictionary<string, object> _values = [];

    public QueueSettings(params IEnumerable<(string Name, string Value)> stored)
    {
        _stored = Tidy(stored);
        List<string> problems = [];
        foreach (var (name, text) in _stored)
        {
            var parsed = Read(name, text);
            if (parsed.Problem is not null)
                problems.Add($"the setting {name} is ignored: {parsed.Problem}");
            else if (parsed.Value is not null)
                _values[name] = parsed.Value;
        }

        Problems = problems;
    }

    public static QueueSettings Default { get; } = new();

    public IReadOnlyDictionary<string, string> Stored => _stored;

    public IReadOnlyList<string> Problems { get; }

    public bool CanClose => Get(Setting.Hours) is not null || Get(Setting.Holidays) is not null;

    /// <summary>The prompts that these settings name.</summary>
    public IEnumerable<string> Prompts =>
        Setting.All.OfType<QueueSetting<QueueAction?>>()
            .Where(action => CanClose || action != Setting.OnClosed)
            .Select(action => Get(action)?.Prompt)
            .Concat([Get(Setting.Greeting), .. Get(Setting.Messages) ?? []])
            .OfType<string>()
            .Distinct();

    /// <summary>A setting's name as it is compared.</summary>
    public static string Key(string name) => name.Trim().ToLowerInvariant();

    public static Parsed<object> Read(string name, string text) =>
        Setting.Named(name)?.Read(text)
        ?? new Rejected($"there is no such setting.{Spelling.Hint(name, [.. Setting.All.Select(setting => setting.Name)])}");

    /// <summary>This same instance if nothing differs, so that what was worked out from it can be kept.</summary>
    public QueueSettings ReplacedBy(IEnumerable<(string Name, string Value)> stored) => Tidy(stored).SequenceEqual(_stored) ? this : new(stored);

    public T Get<T>(QueueSetting<T> setting) => _values.TryGetValue(setting.Name, out var value) ? (T)value : setting.DefaultValue;

    public bool Equals(QueueSettings? other) => ReferenceEquals(this, other) || (other is not null && _stored.SequenceEqual(other._stored));

    public override bool Equals(object? obj) => Equals(obj as QueueSettings);

    public override int GetHashCode() => _stored.Aggregate(0, (hash, pair) => HashCode.Combine(hash, pair.Key, pair.Value));

    private static SortedDictionary<string, string> Tidy(IEnumerable<(string Name, string Value)> stored)
    {
        SortedDictionary<string, string> tidy = new(StringComparer.Ordinal);
        foreach (var (name, value) in stored.Where(setting => !string.IsNullOrWhiteSpace(setting.Value)))
            tidy[Key(name)] = value.Trim();
        return tidy;
    }
}
