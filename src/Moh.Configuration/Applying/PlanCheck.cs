using Moh.Configuration.Sections;
using Moh.Provisioning.Prompts;
using Moh.Provisioning.Queues;
using Moh.Queues.Definitions;
using Moh.Queues.Settings;

namespace Moh.Configuration.Applying;

/// <summary>
/// Checks the set-up that a plan leads to. A problem that the file brings is an error. One that was there before is a warning, so that it
/// keeps no other change from being applied.
/// </summary>
/// <param name="server">What the server's settings allow.</param>
/// <param name="prompts">Which prompts the server can have.</param>
/// <param name="calendarFolder">Where it seeks holiday calendars.</param>
/// <param name="musicProblem">Why a queue would have no music, or null.</param>
public sealed class PlanCheck(SettingsCheck server, PromptCheck prompts, string calendarFolder, Func<QueueDefinition, Task<string?>> musicProblem)
{
    /// <summary>Begins the end of a suggestion. A warning stops nothing, so it leaves that end out.</summary>
    internal const string OrForce = ", or add --force";

    private const string AudioAdvice = $"Put the audio on the server{OrForce} to apply the file before it is there.";

    /// <summary>Adds to the plan's findings. With <paramref name="force"/>, only what cannot be stored is an error.</summary>
    public async Task RunAsync(ApplyPlan plan, bool force)
    {
        if (plan.Findings.IsFull || plan.After == plan.Before)
            return;

        var view = new FolderView();
        var before = new SetupCheck(plan.Before, server);
        var after = new SetupCheck(plan.After, server);
        var known = Problems(before, view).Select(KeyOf).ToHashSet();
        foreach (var problem in Problems(after, view).Concat(await MissingMusicAsync(before, after)))
        {
            var isNew = !known.Contains(KeyOf(problem));
            Report(plan, problem, isNew, isError: isNew && !problem.IsWarning && (!force || problem.CannotBeStored));
        }
    }

    private static (Section, string, string, bool) KeyOf(SetupProblem found) => (found.Section, found.Name, found.Problem.Text, found.CannotBeStored);

    private static void Report(ApplyPlan plan, SetupProblem found, bool isNew, bool isError)
    {
        var (section, name, (setting, text, suggestion)) = found;
        var entry = plan.InFile(section, name) ?? (found.Other is null ? null : plan.InFile(section, found.Other));
        if ((entry is null && !isNew) || (entry is { IsIncomplete: true } && setting is null))
            return;

        if (!isError && suggestion.Split(OrForce) is [var remedy, _])
            suggestion = $"{remedy}.";

        var value = setting is null ? null : entry?.Values.GetValueOrDefault(setting);
        var message = $"{section.Noun} {name}: {text.TrimEnd('.')}. {suggestion}";
        if (setting is not null && (value?.Written is not null || section.Named(setting) is { IsSecret: true }))
            message = $"{section.Noun} {name}: its {setting} names something that is missing or taken. Check the value, which is not shown.";
        else if (entry?.Values.Values.Any(one => one.Written is not null && text.Contains(one.Text, StringComparison.Ordinal)) == true)
            message = $"{section.Noun} {name}: its {setting} names something that is missing or taken. Check the variables in its settings.";

        var at = value?.At ?? entry?.At;
        if (isError)
            plan.Findings.Error(at, message);
        else
            plan.Findings.Warning(at, message);
    }

    private static IEnumerable<(string Setting, QueueDefinition Queue)> MusicOf(QueueDefinition queue) =>
    [
        (QueueSection.MohFile.Name, queue),
        .. (queue.Settings.Get(Setting.MusicSchedule)?.MohFiles ?? []).Select(name => (Setting.MusicSchedule.Name, queue with { MohFile = name })),
    ];

    private IEnumerable<SetupProblem> Problems(SetupCheck setup, FolderView view) =>
        [.. setup.Problems(), .. MissingPrompts(setup, view), .. MissingCalendars(setup)];

    private IEnumerable<SetupProblem> MissingCalendars(SetupCheck setup) =>
        from owner in setup.Owners
        let name = owner.Settings.Get(Setting.HolidayCalendar)
        where name is not null && !File.Exists(Path.Combine(calendarFolder, name))
        select new SetupProblem(
            owner.Section,
            owner.Name,
            new(Setting.HolidayCalendar.Name, $"its holiday_calendar {name} is missing", $"Copy the file to {calendarFolder} on the server."));

    private IEnumerable<SetupProblem> MissingPrompts(SetupCheck setup, FolderView view)
    {
        foreach (var (section, name, settings, folder) in setup.Owners)
        {
            foreach (var prompt in settings.Prompts)
            {
                if (prompts.Problem(prompt, settings, folder, view) is not { } problem)
                    continue;
                if (Sentence.TextOf(prompt) is { } text)
                {
                    var named = settings.Stored.FirstOrDefault(pair => pair.Value.Contains(text, StringComparison.Ordinal)).Key;
                    yield return new(section, name, new(named, problem, "Callers hear nothing in its place.")) { IsWarning = true };
                    continue;
                }

                var setting = settings.Stored.Where(pair => pair.Value.Contains(prompt, StringComparison.Ordinal))
                    .OrderBy(pair => pair.Value != prompt).ThenBy(pair => !pair.Value.Contains($"play {prompt}", StringComparison.Ordinal))
                    .Select(pair => pair.Key).FirstOrDefault();
                yield return new(section, name, new(setting, problem, AdviceFor(prompt, settings, folder, view)));
            }
        }
    }

    private string AdviceFor(string prompt, SettingValues settings, string? folder, FolderView view)
    {
        if (prompts.Nearest(prompt, settings, folder, view) is { } meant)
            return $"Did you mean {meant}? {AudioAdvice}";
        if (prompt.Contains(' ', StringComparison.Ordinal))
            return $"To have these words spoken, write \"say:{prompt}\", or in an action say \"{prompt}\". Otherwise they name an audio file.";
        return AudioAdvice;
    }

    // Music is read to see whether it plays, so only what a queue did not have before is checked, and each name once.
    private async Task<List<SetupProblem>> MissingMusicAsync(SetupCheck before, SetupCheck after)
    {
        var inUse = before.Queues.SelectMany(MusicOf).Select(use => (use.Queue.Name, use.Queue.MohDir, use.Queue.MohFile)).ToHashSet();
        Dictionary<(string?, string), string?> checkedMusic = [];
        List<SetupProblem> problems = [];
        foreach (var (setting, queue) in after.Queues.SelectMany(MusicOf))
        {
            if (inUse.Contains((queue.Name, queue.MohDir, queue.MohFile)))
                continue;
            if (!checkedMusic.TryGetValue((queue.MohDir, queue.MohFile), out var problem))
            {
                problem = await musicProblem(queue);
                checkedMusic[(queue.MohDir, queue.MohFile)] = problem;
            }

            if (problem is not null)
                problems.Add(new(KnownSections.Queues, queue.Name, new(setting, $"its music {queue.MohFile} cannot play: {problem}", AudioAdvice)));
        }

        return problems;
    }
}
