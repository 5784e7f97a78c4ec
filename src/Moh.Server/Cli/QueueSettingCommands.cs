using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using Moh.Server.Operations;

namespace Moh.Server.Cli;

/// <summary>How the command line takes and shows a queue's settings.</summary>
internal static class QueueSettingCommands
{
    public static readonly Argument<string[]> Pairs = new("SETTING=VALUE")
    {
        Description = "Settings, which \"moh queue show\" lists. An empty value brings the default back.",
        Arity = ArgumentArity.ZeroOrMore,
        Validators =
        {
            result =>
            {
                foreach (var word in result.Tokens.Select(token => token.Value))
                {
                    if (word.StartsWith('-'))
                        result.AddError($"{word} is not an option of this command.");
                    else if (word.IndexOf('=', StringComparison.Ordinal) < 1)
                        result.AddError($"\"{word}\" is not SETTING=VALUE. Put a value that has spaces in quotes.");
                }
            },
        },
    };

    public static IEnumerable<(string Name, string? Value)> Given(ParseResult line) =>
        (line.GetValue(Pairs) ?? []).Select(word => word.Split('=', 2)).Select(parts => (parts[0], (string?)parts[1]));

    public static void Show(Screen screen, JsonNode? result, ParseResult line)
    {
        var settings = result.Deserialize<SettingReply[]>(Replies.Json)!;
        screen.Table(
            settings,
            ("SETTING", setting => setting.Name),
            ("VALUE", setting => setting.Value.Length == 0 ? null : setting.Value),
            ("DEFAULT", setting => setting.Default.Length == 0 ? null : setting.Default),
            ("MEANING", setting => setting.Help));
        foreach (var setting in settings.Where(setting => setting.Problem is not null))
            screen.Line($"{setting.Name} is ignored: {setting.Problem}");
    }
}
