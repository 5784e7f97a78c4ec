using Moh.Core;
using Moh.Provisioning.Speech;
using Moh.Queues.Settings;

namespace Moh.Provisioning.Prompts;

/// <summary>Says whether prompts can be had, without loading audio or running a program.</summary>
public sealed class PromptCheck(PromptFolders folders, SpeechOptions speech)
{
    // The search for a similar name is slow, so these two limit it.
    private const int MaxLengthDifference = 2;
    private const int MostCompared = 1000;

    /// <summary>Why a prompt that the settings name cannot be had, or null. A file needs to exist in only one of their languages.</summary>
    public string? Problem(string name, SettingValues settings, string? queueFolder, FolderView view)
    {
        var own = settings.Get(Setting.Language);
        if (Sentence.TextOf(name) is { } text)
        {
            var command = SpeechCommand.For(text, PromptNeeds.LanguageOf(name, settings, own), speech);
            return command.Error is { } problem ? WithEffect(NotSpoken(name, problem), name, settings) : null;
        }

        var ofActions = settings.Actions.Select(rule => rule.Action.Language).OfType<Language>();
        Language[] languages = [own, .. settings.Get(Setting.Languages) ?? [], .. ofActions];
        var exists = languages.Any(language => folders.Find(name, queueFolder, language, view) is not null);
        return exists ? null : WithEffect(Missing(name), name, settings);
    }

    /// <summary>The audio file that was probably meant by the name of a missing prompt, or null.</summary>
    public string? Nearest(string name, SettingValues settings, string? queueFolder, FolderView view)
    {
        var searched = folders.For(queueFolder, settings.Get(Setting.Language), view).Append(folders.BundledPrompts);
        var candidates = searched.SelectMany(view.NamesIn).Where(known => Math.Abs(known.Length - name.Length) <= MaxLengthDifference);
        return Spelling.Nearest(name, [.. candidates.Take(MostCompared)]);
    }

    /// <summary>Most prompts that cannot be had are only left out. The problem of one that has a greater effect says so.</summary>
    internal static string WithEffect(string problem, string name, SettingValues settings) =>
        name == settings.Get(Setting.RecordNotice) ? $"{problem}, and the queue records nothing without its record_notice" : problem;

    internal static string Missing(string name) => $"the prompt {name} is missing";

    internal static string NotSpoken(string name, string problem) => $"the prompt {Sentence.Label(name)} cannot be spoken: {problem}";
}
