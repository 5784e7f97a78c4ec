using System.CommandLine;

namespace Moh.Server.Cli;

/// <summary>How the command line takes a queue's settings.</summary>
internal static class QueueSettingPairs
{
    public static readonly Argument<string[]> Argument = new("SETTING=VALUE")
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
                        result.AddError(Names.NotAnOption(word));
                    else if (word.IndexOf('=', StringComparison.Ordinal) < 1)
                        result.AddError($"\"{word}\" is not SETTING=VALUE. Put a value that has spaces in quotes.");
                }
            },
        },
    };

    public static IEnumerable<(string Name, string? Value)> Given(ParseResult line) =>
        (line.GetValue(Argument) ?? []).Select(word => word.Split('=', 2)).Select(parts => (parts[0], (string?)parts[1]));
}
