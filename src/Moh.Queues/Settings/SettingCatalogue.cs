using Moh.Core;

namespace Moh.Queues.Settings;

/// <summary>The settings that one kind of thing has, such as a queue or a menu, in the order in which they are shown.</summary>
public sealed class SettingCatalogue
{
    private readonly List<QueueSetting> _declared = [];

    public IReadOnlyList<QueueSetting> All => _declared;

    public QueueSetting? Named(string name) => _declared.Find(setting => setting.Name == name);

    public Result<object> Read(string name, string text)
    {
        if (Named(name) is { } named)
            return named.Read(text);

        var advice = SettingSpelling.Advice(name, [.. _declared.Select(setting => setting.Name)]);
        return new Failure(advice is null ? "there is no such setting." : $"there is no such setting. {advice}");
    }

    /// <summary>A setting's value as a reply, a log or an audit entry may have it.</summary>
    public string Shown(string name, string value) =>
        value.Length > 0 && Named(SettingValues.Key(name)) is { IsSecret: true } ? QueueSetting.Hidden : value;

    /// <summary>Declares a password or the like. <paramref name="parse"/> reads what is stored.</summary>
    public QueueSetting<T> DeclareSecret<T>(string name, string help, Func<string, Result<T>> parse, IStoredForm? storedForm = null) =>
        Add(new QueueSetting<T>(name, "", help, parse) { IsSecret = true, StoredForm = storedForm });

    internal QueueSetting<T> Declare<T>(string name, string fallback, string help, Func<string, Result<T>> parse, string? failSafe = null) =>
        Add(new QueueSetting<T>(name, fallback, help, parse) { FailSafe = failSafe });

    /// <summary>Takes a setting of another catalogue, with its name, its default and its grammar.</summary>
    internal QueueSetting<T> Add<T>(QueueSetting<T> setting, string? help = null)
    {
        var added = help is null ? setting : setting with { Help = help };
        _declared.Add(added);
        return added;
    }
}
