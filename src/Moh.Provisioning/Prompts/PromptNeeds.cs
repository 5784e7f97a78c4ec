using Moh.Queues.Settings;
using Moh.Queues.Speech;

namespace Moh.Provisioning.Prompts;

/// <summary>The phrasebook's vocabularies.</summary>
[Flags]
internal enum Words
{
    None = 0,
    PositionAndWait = 1,
    Duration = 2,
    Spelling = 4,
}

/// <summary>What a queue's settings call for. Nothing else is loaded, so a feature that speaks adds a line here.</summary>
internal static class PromptNeeds
{
    public static IEnumerable<string> Names(SettingValues settings) => settings.Prompts;

    /// <summary>The prompts that a user names, each with the setting, and for a list the place in it, that names it.</summary>
    public static IEnumerable<((string Setting, int Index) Use, string Name)> NamesByUse(SettingValues settings)
    {
        foreach (var (setting, action) in settings.Actions.Where(rule => rule.Action.Prompt is not null))
            yield return ((setting, 0), action.Prompt!);
        foreach (var (index, message) in (settings.Get(Setting.Messages) ?? []).Index())
            yield return ((Setting.Messages.Name, index), message);
        if (settings.Get(Setting.Greeting) is { } greeting)
            yield return ((Setting.Greeting.Name, 0), greeting);
        if (settings.Get(MenuSetting.Prompt) is { } prompt)
            yield return ((MenuSetting.Prompt.Name, 0), prompt);
        if (settings is MenuSettings)
            yield return ((MenuSetting.WrongKeyPrompt.Name, 0), settings.Get(MenuSetting.WrongKeyPrompt));
        if (settings.Get(Setting.WhisperPrompt) is { } whisper)
            yield return ((Setting.WhisperPrompt.Name, 0), whisper);
        if (settings.Get(Setting.RecordNotice) is { } notice)
            yield return ((Setting.RecordNotice.Name, 0), notice);
    }

    /// <summary>A file is sought in the caller's language. A sentence is not translated, and keeps the language of its setting.</summary>
    public static Language LanguageOf(string name, SettingValues settings, Language callers) =>
        Sentence.TextOf(name) is null
            ? callers
            : settings.Actions.FirstOrDefault(rule => rule.Action.Prompt == name).Action?.Language ?? settings.Get(Setting.Language);

    public static Words WordsOf(SettingValues settings) =>
        When(settings.Get(Setting.SayPosition), Words.PositionAndWait)
        | When(settings.Get(Setting.SayWait), Words.PositionAndWait)
        | When(settings.Get(Setting.Whisper), Words.Duration)
        | When(settings.Get(Setting.Whisper) && settings.Get(Setting.WhisperPrompt) is null, Words.Spelling)
        | When(settings.Get(Setting.SaySas), Words.Spelling);

    public static string[] Vocabulary(Words words, Phrasebook book) =>
    [
        .. Enumerable.Empty<string>()
            .Union(words.HasFlag(Words.PositionAndWait) ? book.Vocabulary : [])
            .Union(words.HasFlag(Words.Duration) ? book.DurationVocabulary : [])
            .Union(words.HasFlag(Words.Spelling) ? Phrasebook.SpellingVocabulary : []),
    ];

    private static Words When(bool isNeeded, Words words) => isNeeded ? words : Words.None;
}
