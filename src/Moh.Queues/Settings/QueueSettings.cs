namespace Moh.Queues.Settings;

/// <summary>One queue's settings. A value that cannot be read leaves the default in force, and is named in <see cref="Problems"/>.</summary>
internal sealed class QueueSettings : IEquatable<QueueSettings>
{
    private readonly SortedDictionary<string, string> _stored = new(StringComparer.Ordinal);
    private readonly Dictionary<string, object> _values = [];

    public QueueSettings(params IEnumerable<(string Name, string Value)> stored)
    {
        foreach (var (name, value) in stored.Where(setting => !string.IsNullOrWhiteSpace(setting.Value)))
            _stored[name.Trim().ToLowerInvariant()] = value.Trim();

        List<string> problems = [];
        foreach (var (name, text) in _stored)
        {
            var parsed = Setting.Named(name)?.Read(text) ?? new Rejected("there is no such setting.");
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

    /// <summary>The prompts that these settings name.</summary>
    public IEnumerable<string> Prompts =>
        Setting.All.OfType<QueueSetting<QueueAction?>>().Select(action => Get(action)?.Prompt)
            .Concat([Get(Setting.Greeting), .. Get(Setting.Messages) ?? []])
            .OfType<string>()
            .Distinct();

    public T Get<T>(QueueSetting<T> setting) => _values.TryGetValue(setting.Name, out var value) ? (T)value : setting.DefaultValue;

    public bool Equals(QueueSettings? other) => ReferenceEquals(this, other) || (other is not null && _stored.SequenceEqual(other._stored));

    public override bool Equals(object? obj) => Equals(obj as QueueSettings);

    public override int GetHashCode() => _stored.Aggregate(0, (hash, pair) => HashCode.Combine(hash, pair.Key, pair.Value));
}
