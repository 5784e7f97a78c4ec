using System.CommandLine;
using System.Text.RegularExpressions;
using Moh.Core;
using Moh.Server.Cli;
using Moh.Testing;

namespace Moh.UnitTests.Cli;

/// <summary>Walks every command. The tree is shared and not made for threads, so all that use it are in one collection.</summary>
[Collection(nameof(CommandLine))]
public sealed partial class CommandTreeTests
{
    private static readonly string Docs = Path.Combine(TestEnvironment.Checkout, "docs");

    [Fact]
    public void The_version_is_printed() => Assert.StartsWith(Release.Version, Run(["--version"]));

    [Fact]
    public void Every_help_ends_with_an_example_that_parses_as_that_command() => Assert.All(Tree(), each =>
    {
        var help = Run([.. each.Words, "--help"]).TrimEnd().Split('\n', StringSplitOptions.TrimEntries);
        Assert.Equal("Example:", help[^2]);
        string[] example = [.. help[^1].Split(' ').Select(word => word.Trim('\''))];
        Assert.Equal(["moh", .. each.Words], example[..(each.Words.Length + 1)]);

        var line = CommandLine.Parse(example[1..]);
        Assert.Empty(line.Errors);
        Assert.Contains(line.CommandResult.Command, each.Command.Subcommands.Append(each.Command));
        Assert.DoesNotContain(
            line.CommandResult.Children.OfType<System.CommandLine.Parsing.ArgumentResult>().SelectMany(argument => argument.Tokens),
            token => token.Value.StartsWith('-'));
    });

    [Fact]
    public void Every_command_and_flag_is_in_the_reference()
    {
        var page = File.ReadAllLines(Path.Combine(Docs, "control.md"));
        var general = string.Join('\n', page.Where(line => !line.StartsWith('|')));
        List<string> missing = [];
        foreach (var (words, command) in Tree().Where(each => each.Command.Action is not null))
        {
            var name = string.Join(' ', ["moh", .. words]);
            if (page.FirstOrDefault(row => row.StartsWith("| `moh", StringComparison.Ordinal) && Lists(row, words)) is not { } row)
            {
                missing.Add(name);
                continue;
            }

            // A flag counts in the command's row, on a page that the row links to, or in the text about all commands.
            var text = string.Join('\n', [row, general, .. Link().Matches(row).Select(link => File.ReadAllText(Path.Combine(Docs, link.Value)))]);
            missing.AddRange(
                from flag in command.Options
                where !Regex.IsMatch(text, $"(?<![\\w-]){flag.Name}(?![\\w-])")
                select $"{name} {flag.Name}");
        }

        Assert.True(missing.Count == 0, $"docs/control.md and the pages that it links to lack: {string.Join(", ", missing)}");
    }

    [Fact]
    public void No_command_argument_or_flag_of_the_snapshot_has_gone()
    {
        var stored = File.ReadAllLines(Path.Combine(TestEnvironment.Checkout, "tests", "Moh.UnitTests", "Cli", "commands.txt"));
        List<string> now = [.. Tree().SelectMany(each => Spellings(each.Words, each.Command))];

        Assert.True(!stored.Except(now).Any(), $"Scripts rely on these, so keep them as aliases:\n{string.Join('\n', stored.Except(now))}");
        Assert.True(!now.Except(stored).Any(), $"Add these lines to commands.txt:\n{string.Join('\n', now.Except(stored))}");
    }

    private static List<(string[] Words, Command Command)> Tree() => [.. Below([], CommandLine.Root)];

    private static IEnumerable<(string[] Words, Command Command)> Below(string[] words, Command command) =>
        command.Subcommands.SelectMany(sub => Below([.. words, sub.Name], sub)).Prepend((words, command));

    private static IEnumerable<string> Spellings(string[] words, Command command)
    {
        var name = string.Join(' ', ["moh", .. words]);
        return
        [
            string.Join(' ', [name, .. command.Arguments.Select(Spelled)]),
            .. command.Aliases.Select(alias => string.Join(' ', ["moh", .. words[..^1], alias])),
            .. from flag in command.Options
               from spelling in flag.Aliases.Prepend(flag.Name)
               select $"{name} {spelling}{(flag.Arity.MinimumNumberOfValues > 0 ? " VALUE" : "")}",
        ];
    }

    private static string Spelled(Argument argument) =>
        (argument.Arity.MinimumNumberOfValues == 0 ? $"[{argument.Name}]" : argument.Name) + (argument.Arity.MaximumNumberOfValues > 1 ? "..." : "");

    // The first cell spells commands as `moh queue add QUEUE` or `moh operator login\|logout NAME`.
    private static bool Lists(string row, string[] words) => Spelling().Matches(row.Split(" | ")[0])
        .Select(match => match.Groups[1].Value.Split(' ', StringSplitOptions.RemoveEmptyEntries))
        .Any(listed => listed.Length == words.Length && listed.Zip(words).All(pair => pair.First.Split("\\|").Contains(pair.Second)));

    private static string Run(string[] arguments)
    {
        using var output = new StringWriter();
        Assert.Equal(0, CommandLine.Parse(arguments).Invoke(new InvocationConfiguration { Output = output }));
        return output.ToString();
    }

    [GeneratedRegex(@"`moh((?: [a-z][a-z\\|-]*)*)")]
    private static partial Regex Spelling();

    [GeneratedRegex(@"(?<=\]\()[a-z-]+\.md")]
    private static partial Regex Link();
}
