using Moh.CallCentre.Queues;
using Moh.Provisioning.Definitions;
using Moh.Queues.Definitions;
using Moh.Queues.Numbers;
using Moh.Queues.Settings;

namespace Moh.Provisioning.Queues;

/// <summary>Finds queue settings that can be read but cannot work, given the other queues and the server's settings.</summary>
public sealed class SettingsCheck(bool hasPickupUsers, bool mayDial)
{
    /// <summary>The names of the server's lookups.</summary>
    public IReadOnlyList<string> Lookups { get; init; } = [];

    public bool HasMailServer { get; init; }

    public DialPlan? DialPlan { get; init; }

    /// <summary>The problems of each queue, in the queues' order, and after them those of each menu and mailbox.</summary>
    /// <param name="queues">All of them.</param>
    /// <param name="definitions">The menus and mailboxes.</param>
    /// <param name="hasSipPasswords">Whether some operator has a <c>sip_password</c>, with which to pick up.</param>
    public IReadOnlyList<string>[] Problems(IReadOnlyList<QueueDefinition> queues, DefinitionSet? definitions = null, bool hasSipPasswords = false)
    {
        definitions ??= DefinitionSet.Empty;
        var actions = new ActionCheck(queues, definitions);
        var byUri = queues.ToLookup(queue => QueueDirectory.Address.Parse(queue.Uri));
        var byPickup = queues.ToLookup(PickupAddress);
        var menus = definitions.All.Where(each => each.Settings is MenuSettings)
            .Select(menu => new MenuDefinition(menu.Name, (MenuSettings)menu.Settings));
        var numbers = NumberOwner.Directory(DialPlan, queues, menus);
        return
        [
            .. queues.Select(queue => (string[])
            [
                .. OfPickup(queue, byUri, byPickup, hasSipPasswords), .. actions.Of(queue.Settings).Select(problem => problem.Text),
                .. OfCallbacks(queue.Settings), .. OfLookup(queue.Settings), .. new NumberOwner(queue.Name, IsMenu: false).ProblemsIn(numbers),
                .. queue.Settings.Recording.KeyClashes, .. queue.Settings.Recording.UnusedSettings,
            ]),
            .. definitions.All.Select(definition => (string[])
            [
                .. OfUri(definition.Settings, byUri), .. actions.Of(definition).Select(problem => problem.Text),
                .. OfCallbacks(definition.Settings), .. OfLookup(definition.Settings), .. OfMail(definition.Settings),
                .. OfTrunk(definition.Settings),
                .. definition.Settings is MenuSettings ? new NumberOwner(definition.Name, IsMenu: true).ProblemsIn(numbers) : [],
            ]),
        ];
    }

    // A menu that is only entered from others may well have a queue's name, and so its URI.
    private static IEnumerable<string> OfUri(SettingValues menu, ILookup<QueueDirectory.Address?, QueueDefinition> byUri)
    {
        if (menu.Get(MenuSetting.Uri) is { } uri && byUri[QueueDirectory.Address.Parse(uri)].FirstOrDefault() is { } queue)
            yield return $"its uri is also that of queue {queue.Name}";
    }

    private static QueueDirectory.Address? PickupAddress(QueueDefinition queue) =>
        QueueDirectory.Address.Parse(queue.Settings.Get(Setting.PickupUri) ?? "");

    private IEnumerable<string> OfPickup(
        QueueDefinition queue,
        ILookup<QueueDirectory.Address?, QueueDefinition> byUri,
        ILookup<QueueDirectory.Address?, QueueDefinition> byPickup,
        bool hasSipPasswords)
    {
        if (PickupAddress(queue) is not { } address)
            yield break;
        if (!hasPickupUsers && !hasSipPasswords && queue.Settings.Get(Setting.PickupFrom) is null)
            yield return "nobody may use its pickup_uri: set pickup_from or Pickup:Users";
        if (byUri[address].FirstOrDefault() is { } dialled)
            yield return $"its pickup_uri is also the uri of queue {dialled.Name}";
        if (byPickup[address].FirstOrDefault(other => other.Id != queue.Id) is { } twin)
            yield return $"its pickup_uri is also that of queue {twin.Name}";
    }

    private IEnumerable<string> OfLookup(SettingValues settings)
    {
        if (settings.Get(Setting.Lookup) is { } name && !Lookups.Contains(name, StringComparer.OrdinalIgnoreCase))
            yield return $"its lookup {name} is not among the Lookups in the server's settings";
    }

    private IEnumerable<string> OfTrunk(SettingValues settings)
    {
        if ((settings as TrunkSettings)?.ErrorWith(DialPlan) is { } error)
            yield return error;
    }

    private IEnumerable<string> OfMail(SettingValues settings)
    {
        if (settings.Get(MailboxSetting.MailTo) is not null && !HasMailServer)
            yield return "its mail_to gets no mail until Mail:Server is set";
    }

    private IEnumerable<string> OfCallbacks(SettingValues settings) =>
        from rule in settings.Actions
        where rule.Action.Kind == ActionKind.Callback && !mayDial
        select $"its {rule.Name} can call nobody back, because Dial:Allowed is empty";
}
