using Moh.Accounts;
using Moh.Configuration.Sections;
using Moh.Configuration.Syntax;
using Moh.Core;
using Moh.Queues.Settings;

namespace Moh.Configuration.Applying;

/// <summary>Finds the sections, entries and values in a file, and checks each by itself. It goes on after an error.</summary>
/// <param name="stored">A name or a value that is stored already is no error, so that an export can always be applied again.</param>
/// <param name="variables">The values of <c>${NAME}</c>.</param>
/// <param name="findings">Gets the errors.</param>
internal sealed class FileReader(Setup stored, IReadOnlyDictionary<string, string> variables, Findings findings)
{
    /// <summary>Null if there is no telling what the file means.</summary>
    public Dictionary<Section, List<FileEntry>>? Read(string text)
    {
        if (YamlReader.Read(text, findings) is not { } root)
            return null;

        List<string> names = [.. stored.Sections.Select(section => section.Name)];
        var pairs = (root as MapNode)?.Pairs.Where(pair => !IsForOtherTools(pair.Key.Text)).ToList();
        if (pairs is null or [])
        {
            findings.Error(root.At, $"The file has no sections. Start with one of {string.Join(", ", names)}, as \"moh export\" does.");
            return null;
        }

        var allSections = $"There are {string.Join(", ", names)}.";
        Dictionary<Section, List<FileEntry>> sections = [];
        foreach (var (key, value) in pairs)
        {
            var section = stored.Sections.FirstOrDefault(section => section.Name == SettingValues.Key(key.Text));
            if (section is null)
                findings.Error(key.At, $"There is no section {key.Text}. {Suggest(Spelling.Nearest(key.Text, names), allSections)}");
            else if (!sections.TryAdd(section, ReadSection(section, value)))
                findings.Error(key.At, $"{section.Name} is given twice. Join the two.");
        }

        return sections;
    }

    // An editor's schema, and a place for YAML anchors.
    private static bool IsForOtherTools(string key) => key == "$schema" || key.StartsWith("x-", StringComparison.Ordinal);

    private static string Suggest(string? meant, string otherwise) => meant is null ? otherwise : $"Did you mean {meant}?";

    private static Result<string> TextOf(QueueSetting? setting, Node node)
    {
        if (node is ScalarNode scalar)
            return scalar.IsNull ? "" : scalar.Text.Trim();
        if (node is MapNode map && setting is not null && SettingText.TakesMapping(setting))
            return TextOf(map);
        if (node is not ListNode list || setting is null || !SettingText.TakesList(setting))
        {
            var found = node is ListNode ? "a list" : "a mapping";
            return new Failure($"it takes text, and not {found}. Write it as on the command line, in quotes if it holds a colon or a bracket.");
        }

        // An empty value would mean every queue, so an empty list goes to the setting's parser, which refuses it.
        if (list.Items.Count == 0 && setting == AccountSetting.Queues)
            return ",";
        if (list.Items.Any(item => item is not ScalarNode { IsNull: false }))
            return new Failure("each item of its list must be text. Delete an empty item, and put one that holds a colon in quotes.");

        List<string> items = [.. list.Items.Select(item => Sentence.InList(((ScalarNode)item).Text.Trim()))];
        var text = string.Join(", ", items);
        if (SettingText.CountOf(setting, text) > items.Count)
            return new Failure("an item of its list holds a comma, and would be read as two. Make it two items, or take the comma out.");
        return text;
    }

    private static Result<string> TextOf(MapNode map)
    {
        List<string> items = [];
        foreach (var (key, value) in map.Pairs)
        {
            if (value is not ScalarNode number || $"{key.Text}{number.Text}".Contains(',', StringComparison.Ordinal))
                return new Failure("each item of its mapping must be one name with one number, as NAME: 2 is.");
            items.Add(number.IsNull ? key.Text.Trim() : $"{key.Text.Trim()}:{number.Text.Trim()}");
        }

        return string.Join(", ", items);
    }

    private List<FileEntry> ReadSection(Section section, Node node)
    {
        if (node is not MapNode map)
        {
            if (node is not ScalarNode { IsNull: true })
                findings.Error(node.At, $"{section.Name} must map names to settings. Write each {section.Noun} as NAME: {{ SETTING: VALUE }}.");
            return [];
        }

        var storedByName = stored[section].ToLookup(entry => entry.Name, StringComparer.OrdinalIgnoreCase);
        Dictionary<string, FileEntry> seen = [];
        List<FileEntry> entries = [];
        foreach (var (key, value) in map.Pairs.TakeWhile(_ => !findings.IsFull))
        {
            // Plain SQL can store two names that differ only in letter case.
            var old = storedByName[key.Text].MinBy(entry => entry.Name != key.Text);
            var entry = new FileEntry(old?.Name ?? key.Text, key.At, old);
            var identity = old?.Name ?? key.Text.ToUpperInvariant();
            if (!seen.TryAdd(identity, entry))
            {
                findings.Error(
                    key.At, $"The {section.Noun} {key.Text} is in line {seen[identity].At.Line} too: letter case does not count. Rename one.");
                continue;
            }

            if (old is null && section.NameError(key.Text) is { } error)
                findings.Error(key.At, $"{section.Noun} {key.Text}: {error} Choose another name.");
            ReadEntry(section, entry, value);
            entries.Add(entry);
        }

        return entries;
    }

    private void ReadEntry(Section section, FileEntry entry, Node node)
    {
        if (node is MapNode map)
        {
            foreach (var (key, value) in map.Pairs.TakeWhile(_ => !findings.IsFull))
                ReadSetting(section, entry, key, value, map.HasBraces);
        }
        else if (node is not ScalarNode { IsNull: true })
        {
            var advice = section.Named(entry.Name) is null
                ? "Write them as SETTING: VALUE, with a space after the colon."
                : $"If {entry.Name} is meant as a setting, indent it under the {section.Noun}'s name.";
            Refuse(section, entry, node.At, $"its settings must be a mapping. {advice}");
        }
    }

    private void ReadSetting(Section section, FileEntry entry, ScalarNode key, Node node, bool isInBraces)
    {
        var name = SettingValues.Key(key.Text);
        var setting = section.Named(name);
        var old = entry.Stored?.Values.GetValueOrDefault(name);
        var (written, error) = TextOf(setting, node);
        var text = "";
        if (written is not null)
            (text, error) = Variables.Expand(written, variables.GetValueOrDefault);
        var value = new FileValue(node.At, text?.Trim() ?? "", written is not null && Variables.AreIn(written) ? written : null);

        // An empty variable must not give a new account all queues.
        if (setting == AccountSetting.Queues && entry.Stored is null && value.Text.Length == 0 && node is not ScalarNode { IsNull: true })
            error ??= QueueLimit.EmptyListError;
        var isStored = error is null && old is not null && (value.Text.Length == 0 || (value.Text == old && setting?.StoredForm is null));

        if (setting is null && !isStored)
        {
            var otherwise = isInBraces && node is ScalarNode { IsNull: true }
                ? "Inside braces, put a space after each colon, and put a value that holds a comma in quotes."
                : "\"moh schema\" lists the settings.";
            var suggestion = SettingSpelling.Advice(name, [.. section.Settings.Select(known => known.Name)]) ?? otherwise;
            Refuse(section, entry, key.At, $"there is no setting {key.Text}. {suggestion}");
        }
        else if (error is not null)
        {
            Refuse(section, entry, node.At, $"{name}: {error}");
        }
        else if (!isStored && value.Text.Length > 0 && setting!.ErrorOf(entry.Name, value.Text) is { } invalid)
        {
            // The error of a setting that is no secret may quote the value, which came from a variable.
            var cause = value.Written is not null && !setting.IsSecret ? $"the value of {value.Written} cannot be used." : invalid;
            Refuse(section, entry, node.At, $"{name}: {cause} ({setting.Help})");
        }
        else if (!entry.Values.TryAdd(name, value))
        {
            Refuse(section, entry, key.At, $"{name} is given twice: letter case does not count. Delete one.");
        }
    }

    private void Refuse(Section section, FileEntry entry, Position at, string text)
    {
        entry.IsIncomplete = true;
        findings.Error(at, $"{section.Noun} {entry.Name}: {text}");
    }
}
