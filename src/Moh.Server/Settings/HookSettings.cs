using Moh.CallCentre.Events;
using Moh.Core;
using Moh.Integrations.Hooks;
using Moh.Integrations.Outbound;
using Moh.Queues.Templates;

namespace Moh.Server.Settings;

/// <summary>Reads the sections under <c>Hooks</c>.</summary>
internal static class HookSettings
{
    private const int MaxHooks = 32;
    private const int MinSecretLength = 16;

    private static readonly Enum[] EventKinds =
    [
        .. Enum.GetValues<CallEventKind>(), .. Enum.GetValues<StaffingEventKind>(), .. Enum.GetValues<VoicemailEventKind>(),
        .. Enum.GetValues<TrunkEventKind>(), .. Enum.GetValues<ArchiveEventKind>(),
    ];

    public static IReadOnlyList<HookOptions> ReadAll(SettingsReader read, string folder)
    {
        var names = read.Sections("Hooks");
        if (names.Count > MaxHooks)
            read.Report("Hooks", $"Hooks has {names.Count} hooks. The most is {MaxHooks}.");
        return [.. names.Select(name => Read(read, name, folder))];
    }

    private static HookOptions Read(SettingsReader read, string name, string folder)
    {
        var key = $"Hooks:{name}";
        var events = read.List($"{key}:Events", [], Scalars.Choice([.. EventKinds.Select(kind => (kind.Text(), kind))]));
        var hook = new HookOptions
        {
            Name = name,
            Events = [.. events.OfType<CallEventKind>()],
            StaffingEvents = [.. events.OfType<StaffingEventKind>()],
            VoicemailEvents = [.. events.OfType<VoicemailEventKind>()],
            ArchiveEvents = [.. events.OfType<ArchiveEventKind>()],
            TrunkEvents = [.. events.OfType<TrunkEventKind>()],
            Queues = read.List($"{key}:Queues", [], Scalars.Text),
            Url = read.Optional($"{key}:Url", UrlTemplate.Parse),
            Secret = read.Optional($"{key}:Secret", ParseSecret),
            Timeout = read.One($"{key}:TimeoutSeconds", TimeSpan.FromSeconds(10), Scalars.Seconds(1, 300)),
            Attempts = read.One($"{key}:Attempts", 10, Scalars.Integer(1, 10)),
            Concurrency = read.One($"{key}:Concurrency", 4, Scalars.Integer(1, 16)),
            Backlog = read.One($"{key}:Backlog", 10_000, Scalars.Integer(1, 100_000)),
        };

        var words = read.List($"{key}:Command", [], Template.Parse);
        var hasUrl = hook.Url is not null;
        var hasCommand = words.Count > 0;
        if (hasCommand && !read.HasProblem($"{key}:Command"))
        {
            var command = CommandTemplate.Of(words, folder);
            hook = hook with { Command = command.Value };
            Require(command.Error is null, "Command", $"cannot be run: {command.Error}");
        }

        Require(events.Count > 0, "Events", "is empty. Name at least one, such as entered.");
        Require(!hasUrl || hook.Secret is not null, "Secret", "is missing. A webhook is always signed.");
        Require(hasUrl != hasCommand || read.HasProblem($"{key}:Command"), "Url", $"or {key}:Command must be given, and not both.");
        return hook;

        void Require(bool holds, string member, string error)
        {
            if (!holds && !read.HasProblem($"{key}:{member}"))
                read.Report($"{key}:{member}", $"{key}:{member} {error}");
        }
    }

    private static Result<string> ParseSecret(string text) =>
        text.Length >= MinSecretLength ? text : new Failure($"it needs at least {MinSecretLength} characters.");
}
