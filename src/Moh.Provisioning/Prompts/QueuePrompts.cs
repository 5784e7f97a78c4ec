using Moh.Audio.Clips;
using Moh.Audio.Library;
using Moh.CallCentre.Queues;
using Moh.Provisioning.Speech;
using Moh.Queues.Settings;

namespace Moh.Provisioning.Prompts;

/// <summary>
/// Gives each queue the prompts that its settings need. A voice is dozens of files, so the disk is looked at only every few seconds,
/// and <paramref name="library"/> must be one that nobody else sweeps.
/// </summary>
public sealed class QueuePrompts(PromptFolders folders, AudioLibrary library, SpokenSentences speech, TimeProvider time)
{
    public static readonly TimeSpan LookInterval = TimeSpan.FromSeconds(5);

    private readonly EarlierPrompts _earlierPrompts = new();
    private Dictionary<(string? Folder, SettingValues), Entry> _current = [];
    private Dictionary<(string? Folder, SettingValues), Entry> _earlier = [];
    private PromptSearch? _search;
    private ConversionWait _wait = new();
    private long _lookedAt = time.GetTimestamp();

    /// <summary>
    /// Some operator must press 1 to accept. A retrieve or a forward can ring that operator, so all queues and menus get the prompt.
    /// </summary>
    public bool NeedsConfirmPrompt
    {
        get;
        set
        {
            if (field != value)
                _current = [];
            field = value;
        }
    }

    /// <summary>Comes before each pass over all the queues. With <paramref name="lookNow"/> the disk is read even if that is not due.</summary>
    public void BeginRound(bool lookNow = false)
    {
        _search = null;
        _wait = new();
        _earlierPrompts.BeginRound();
        if (!lookNow && time.GetElapsedTime(_lookedAt) < LookInterval)
            return;

        library.Sweep();
        _earlier = _current;
        _current = [];
        _lookedAt = time.GetTimestamp();
    }

    /// <summary>Adds the prompts and their problems. The <see cref="PromptSet"/> is the same while nothing changes.</summary>
    public QueueSetup AddTo(QueueSetup setup)
    {
        var (prompts, problem) = Load(setup.Definition.Id, setup.Definition.Settings, setup.Definition.MohDir);
        return prompts == setup.Prompts && problem is null ? setup : setup with { Prompts = prompts, Problem = Joined([setup.Problem, problem]) };
    }

    /// <summary>The prompts that the settings need, and their problems.</summary>
    /// <param name="owner">What is equal from round to round for one queue, menu or mailbox.</param>
    /// <param name="settings">Its settings.</param>
    /// <param name="folder">A queue's own folder.</param>
    public (PromptSet Prompts, string? Problem) Load(object owner, SettingValues settings, string? folder = null)
    {
        var key = (folder, settings);
        if (!_current.TryGetValue(key, out var entry) || entry.IsPending)
        {
            var before = entry ?? _earlier.GetValueOrDefault(key);
            var loaded = before?.Prompts ?? PromptSet.Empty;
            entry = Find(settings, folder, loaded);

            // Only settings that are new wait for a conversion.
            while (entry.IsPending && before is null && _wait.Pause())
            {
                _search = null;
                entry = Find(settings, folder, loaded);
            }

            _current[key] = entry;
        }

        return (_earlierPrompts.Complete(owner, settings, entry.Prompts, entry.IsPending), entry.Problem);
    }

    private static string? Joined(IEnumerable<string?> problems) =>
        string.Join("; ", problems.OfType<string>()) is { Length: > 0 } text ? text : null;

    private Entry Find(SettingValues settings, string? folder, PromptSet before)
    {
        var language = settings.Get(Setting.Language);
        var own = Find(settings, folder, language, before);
        var others = (settings.Get(Setting.Languages) ?? []).Where(other => other != language)
            .ToDictionary(other => other, other => Find(settings, folder, other, before.Translations.GetValueOrDefault(other) ?? PromptSet.Empty));
        var isSame = own.Prompts == before && others.All(other => other.Value.Prompts == before.Translations.GetValueOrDefault(other.Key));
        return new(
            isSame ? before : new(own.Prompts.Sounds) { Translations = others.ToDictionary(other => other.Key, other => other.Value.Prompts) },
            Joined(
                [own.Problem, .. others.Where(other => other.Value.Problem is not null).Select(other => $"for {other.Key}, {other.Value.Problem}")]),
            own.IsPending || others.Values.Any(other => other.IsPending));
    }

    private Entry Find(SettingValues settings, string? folder, Language language, PromptSet before)
    {
        var search = _search ??= new(folders, library, speech);
        var gain = settings.Get(Setting.Gain);
        List<FoundPrompts> parts = [];
        foreach (var name in PromptNeeds.Names(settings))
        {
            var found = search.Named(folder, PromptNeeds.LanguageOf(name, settings, language), gain, name);
            if (found is ([], { } problem, false) && language == settings.Get(Setting.Language))
                found = found with { Problem = PromptCheck.WithEffect(problem, name, settings) };
            parts.Add(found);
        }

        if (NeedsConfirmPrompt && settings is QueueSettings or MenuSettings)
        {
            var confirm = settings.Get(Setting.ConfirmPrompt)!;
            parts.Add(search.Named(folder, PromptNeeds.LanguageOf(confirm, settings, language), gain, confirm));
        }

        var words = PromptNeeds.WordsOf(settings);
        if (words != Words.None)
            parts.Add(search.Voice(folder, language, gain, words));

        // The voice comes last, so that its words win over a prompt of the same name.
        Dictionary<string, Sound> sounds = [];
        foreach (var (name, sound) in parts.SelectMany(part => part.Sounds))
            sounds[name] = sound;

        var isSame = sounds.Count == before.Sounds.Count && sounds.All(pair => before.Sounds.GetValueOrDefault(pair.Key) == pair.Value);
        return new(isSame ? before : new(sounds), Joined(parts.Select(part => part.Problem)), parts.Exists(part => part.IsPending));
    }

    private sealed record Entry(PromptSet Prompts, string? Problem, bool IsPending);
}
