using Moh.Core;

namespace Moh.Queues.Settings;

/// <summary>Checks what a user asks to change, before any of it is stored.</summary>
public static class SettingChanges
{
    /// <summary>The changes by each setting's own name and as they are to be stored, or all their errors together. An empty value resets.</summary>
    /// <param name="owner">The name of the queue, operator or definition.</param>
    /// <param name="current">Its settings.</param>
    /// <param name="asked">The values as they were typed.</param>
    public static Result<Dictionary<string, string>> Check(string owner, SettingValues current, IEnumerable<(string Name, string Value)> asked)
    {
        Dictionary<string, string> changes = [];
        List<string> errors = [];
        foreach (var (name, value) in asked.Select(change => (SettingValues.Key(change.Name), change.Value.Trim())))
        {
            // A misspelt name that came in by SQL can be reset too.
            var setting = current.Catalogue.Named(name);
            var isReset = value.Length == 0 && (setting is not null || current.Stored.ContainsKey(name));
            if (!changes.TryAdd(name, value))
                errors.Add($"{name}: it is given twice.");
            else if (isReset)
                continue;
            else if (setting is null)
                errors.Add($"{name}: {current.Catalogue.Read(name, value).Error}");
            else if (setting.ErrorOf(owner, value) is { } error)
                errors.Add($"{name}: {error}");
            else
                changes[name] = setting.ToStored(owner, value);
        }

        if (errors.Count == 0 && current is QueueSettings queue)
            errors.AddRange(NewKeyClashes(queue, changes));
        return errors.Count == 0 ? changes : new Failure(string.Join(' ', errors));
    }

    /// <summary>A clash that came in by SQL does not stand in the way of other changes.</summary>
    private static IEnumerable<string> NewKeyClashes(QueueSettings current, Dictionary<string, string> changes)
    {
        var kept = current.Stored.Where(setting => !changes.ContainsKey(setting.Key));
        var changed = new QueueSettings(kept.Concat(changes).Select(setting => (setting.Key, setting.Value)));
        return changed.Recording.KeyClashes.Except(current.Recording.KeyClashes).Select(clash => $"The queue cannot be stored, since {clash}.");
    }
}
