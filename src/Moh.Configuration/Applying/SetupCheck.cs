using System.Text.RegularExpressions;
using Moh.CallCentre.Queues;
using Moh.Configuration.Sections;
using Moh.Core;
using Moh.Provisioning.Definitions;
using Moh.Provisioning.Queues;
using Moh.Queues.Definitions;
using Moh.Queues.Settings;

namespace Moh.Configuration.Applying;

/// <summary>A problem of one entry.</summary>
internal sealed record SetupProblem(Section Section, string Name, SettingProblem Problem)
{
    /// <summary>The entry that the problem is shared with, which is as much its cause.</summary>
    public string? Other { get; init; }

    /// <summary>The database or a command would refuse it, so that nothing can force it.</summary>
    public bool CannotBeStored { get; init; }

    /// <summary>It stops nothing, because it may be meant, or because the remedy is in the server's settings and not in the file.</summary>
    public bool IsWarning { get; init; }
}

/// <summary>Finds what cannot work in a set-up as a whole, without looking at the disk.</summary>
internal sealed partial class SetupCheck(Setup setup, SettingsCheck server)
{
    private const int MaxUriLength = 100;

    public IReadOnlyList<QueueDefinition> Queues { get; } =
        [.. setup[KnownSections.Queues].Select((entry, index) => KnownSections.Queues.DefinitionOf(entry, index + 1))];

    public DefinitionSet Definitions { get; } = new(KnownSections.Definitions.SelectMany(section => setup[section].Select(section.RowOf)));

    /// <summary>The queues, and then the menus and mailboxes.</summary>
    public IEnumerable<(Section Section, string Name, SettingValues Settings, string? Folder)> Owners =>
    [
        .. Queues.Select(queue => ((Section)KnownSections.Queues, queue.Name, (SettingValues)queue.Settings, queue.MohDir)),
        .. Definitions.All.Select(one => ((Section)SectionOf(one.Kind), one.Name, one.Settings, (string?)null)),
    ];

    public IEnumerable<SetupProblem> Problems() =>
    [
        .. OfSettings(), .. OfUris(), .. OfOperators(), .. OfExtensions(), .. OfAccounts(), .. OfMissingPasswords(), .. OfSkills(),
        .. OfSilentMenus(),
    ];

    private static DefinitionSection SectionOf(DefinitionKind kind) => KnownSections.Definitions.First(section => section.Kind == kind);

    [GeneratedRegex(@"\bits (\w+)")]
    private static partial Regex SettingInText();

    /// <summary>A key of the server's settings, such as Dial:Allowed.</summary>
    [GeneratedRegex(@" (Dial|Pickup|Mail|Speech):[A-Z]")]
    private static partial Regex ServerKey();

    // The server's own check has every problem as a text. Those of the actions come with a suggestion as well.
    private IEnumerable<SetupProblem> OfSettings()
    {
        var actions = new ActionCheck(Queues, Definitions);
        var ofActions = Queues.Select(queue => actions.Of(queue.Settings)).Concat(Definitions.All.Select(actions.Of));
        var hasSipPasswords = setup[KnownSections.Operators].Any(entry => entry.Values.ContainsKey(OperatorSetting.SipPassword.Name));
        foreach (var ((section, name, settings, _), texts, detailed) in Owners.Zip(server.Problems(Queues, Definitions, hasSipPasswords), ofActions))
        {
            var known = detailed.ToLookup(problem => problem.Text);
            foreach (var text in texts)
            {
                var word = SettingInText().Match(text).Groups[1].Value;
                var setting = section.Named(word) ?? section.Named($"{word}s");
                var isServers = ServerKey().IsMatch(text);
                var suggestion = isServers ? "See the server's settings." : "Change it, or what it names.";
                if (setting?.Name == Setting.Lookup.Name)
                    suggestion = $"Define it under Lookups there{PlanCheck.OrForce} to apply the file before it is defined.";
                var isHarmless = settings is QueueSettings queue && queue.Recording.UnusedSettings.Contains(text);
                yield return new(section, name, known[text].FirstOrDefault() ?? new(setting?.Name, text, suggestion))
                {
                    IsWarning = isServers || isHarmless,
                };
            }
        }
    }

    private IEnumerable<SetupProblem> OfSkills()
    {
        var skills = new SkillCheck(setup[KnownSections.Operators], Queues, Definitions);
        var problems =
            from owner in Owners
            from problem in skills.Of(owner.Name, owner.Settings)
            select new SetupProblem(owner.Section, owner.Name, problem) { IsWarning = true };
        return problems.Take(Syntax.Findings.MaxErrors);
    }

    private IEnumerable<SetupProblem> OfSilentMenus()
    {
        var problem = new SettingProblem(null, "it has keys but no prompt, so it does not tell callers what to press", "Give it a prompt.");
        return
            from menu in Definitions.Of(DefinitionKind.Menu)
            where menu.Settings.Get(MenuSetting.Prompt) is null && MenuSetting.OnKey.Values.Any(key => menu.Settings.Get(key) is not null)
            select new SetupProblem(SectionOf(DefinitionKind.Menu), menu.Name, problem) { IsWarning = true };
    }

    private IEnumerable<SetupProblem> OfUris()
    {
        const string Advice = "Give one of them another uri. To rename a queue, use \"moh queue set OLD --name NEW\".";
        foreach (var queue in Queues.Where(queue => queue.Uri.EnumerateRunes().Count() > MaxUriLength))
        {
            var problem = new SettingProblem("uri", $"its uri is longer than {MaxUriLength} characters", "Give it a shorter uri.");
            yield return new(KnownSections.Queues, queue.Name, problem) { CannotBeStored = true };
        }

        foreach (var twins in Queues.GroupBy(queue => QueueDirectory.Address.Parse(queue.Uri)).Where(twins => twins.Key is not null))
        {
            var first = twins.First();
            foreach (var queue in twins.Skip(1))
            {
                yield return new(KnownSections.Queues, queue.Name, new("uri", $"its uri is also that of queue {first.Name}", Advice))
                {
                    Other = first.Name,
                    CannotBeStored = queue.Uri == first.Uri,
                };
            }
        }

        var menus = Definitions.Of(DefinitionKind.Menu).Select(menu => new MenuDefinition(menu.Name, (MenuSettings)menu.Settings));
        foreach (var twins in menus.GroupBy(menu => QueueDirectory.Address.Parse(menu.Uri), menu => menu.Name))
        {
            foreach (var name in twins.Skip(1))
            {
                var problem = new SettingProblem("uri", $"its uri is also that of menu {twins.First()}", "Give one of them another uri.");
                yield return new(SectionOf(DefinitionKind.Menu), name, problem) { Other = twins.First() };
            }
        }
    }

    private IEnumerable<SetupProblem> OfExtensions()
    {
        var setting = OperatorSetting.Extension.Name;
        var byExtension = setup[KnownSections.Operators].GroupBy(entry => entry.Values.GetValueOrDefault(setting), entry => entry.Name);
        return
            from twins in byExtension
            where !string.IsNullOrEmpty(twins.Key)
            from name in twins.Skip(1)
            let text = $"its extension {twins.Key} is also that of operator {twins.First()}"
            select new SetupProblem(KnownSections.Operators, name, new(setting, text, "Give one of them another extension."))
            {
                Other = twins.First(),
                CannotBeStored = true,
            };
    }

    // A list keeps a queue that has been removed, and its export must still apply to a new server.
    private IEnumerable<SetupProblem> OfAccounts()
    {
        var known = Queues.Select(queue => queue.Name).ToHashSet(StringComparer.OrdinalIgnoreCase);
        return
            from account in Definitions.Of(DefinitionKind.Account)
            from queue in account.Settings.Get(AccountSetting.Queues) ?? []
            where !known.Contains(queue)
            let text = $"it is limited to the queue {queue}, which does not exist"
            let problem = new SettingProblem("queues", text, "Add that queue, or take it off the list.")
            select new SetupProblem(KnownSections.Accounts, account.Name, problem) { IsWarning = true };
    }

    // An export has no passwords, so a copy of a server lacks them.
    private IEnumerable<SetupProblem> OfMissingPasswords()
    {
        string[] waysIn = [AccountSetting.Password.Name, AccountSetting.Email.Name, AccountSetting.OidcSubject.Name];
        foreach (var account in setup[KnownSections.Accounts].Where(entry => !waysIn.Any(entry.Values.ContainsKey)))
        {
            var problem = new SettingProblem(null, "nobody can sign in with it", "Set a password, or an email for single sign-on.");
            yield return new(KnownSections.Accounts, account.Name, problem) { IsWarning = true };
        }

        foreach (var trunk in Definitions.Of(DefinitionKind.Trunk))
        {
            if (!trunk.Settings.Get(TrunkSetting.Register) || trunk.Settings.Get(TrunkSetting.Password) is not null)
                continue;
            var problem = new SettingProblem(null, "it registers without a password", "Set its password, unless the carrier asks for none.");
            yield return new(SectionOf(DefinitionKind.Trunk), trunk.Name, problem) { IsWarning = true };
        }
    }

    private IEnumerable<SetupProblem> OfOperators()
    {
        var section = KnownSections.Operators;
        List<string> names = [.. Queues.Select(queue => queue.Name)];
        var known = names.ToHashSet(StringComparer.OrdinalIgnoreCase);
        Dictionary<string, string?> nearest = [];
        foreach (var entry in setup[section])
        {
            // An export has no passwords, and must still apply to a new server.
            if (!entry.Values.ContainsKey(OperatorSection.Uri.Name) && !entry.Values.ContainsKey(OperatorSetting.SipPassword.Name))
            {
                var unreachable = new SettingProblem(null, "it has no phone", "Set a uri, or a sip_password for its phones to register with.");
                yield return new(section, entry.Name, unreachable) { IsWarning = true };
            }

            var served = OperatorSection.QueuesOf(entry);
            foreach (var queue in served.Where(queue => !known.Contains(queue)))
            {
                // The search is slow, and no more errors than these are listed.
                if (nearest.Count < Syntax.Findings.MaxErrors && !nearest.ContainsKey(queue))
                    nearest[queue] = Spelling.Nearest(queue, names);
                var suggestion = nearest.GetValueOrDefault(queue) is { } meant
                    ? $"Did you mean {meant}?"
                    : "Add that queue, or take it off the list.";
                yield return new(section, entry.Name, new("queues", $"it serves the queue {queue}, which does not exist", suggestion));
            }

            var tiers = new OperatorSettings(entry.Values.Where(pair => pair.Key == "tiers").Select(pair => (pair.Key, pair.Value)));
            foreach (var queue in tiers.Get(OperatorSetting.Tiers)?.Keys.Except(served, StringComparer.OrdinalIgnoreCase) ?? [])
                yield return new(section, entry.Name, new("tiers", $"it has a tier for {queue}, which it does not serve", "Add that to its queues."));
        }
    }
}
