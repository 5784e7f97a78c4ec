using System.Text.RegularExpressions;

namespace Moh.Queues.Settings;

internal enum ActionKind
{
    Hangup,
    Forward,
}

/// <summary>What a rule does with a caller: perhaps a prompt, and then one step, as in <c>play closed then forward sip:night@pbx</c>.</summary>
internal sealed partial record QueueAction(string? Prompt, ActionKind Kind, string? Target = null)
{
    public static Parsed<QueueAction?> Parse(string text)
    {
        var match = Grammar().Match(text.Trim());
        if (!match.Success || text.Any(char.IsControl))
            return new Rejected($"\"{text}\" is not an action such as \"play closed then hangup\" or \"forward sip:night@pbx.example.com\".");

        var prompt = match.Groups["prompt"] is { Success: true } named ? named.Value : null;
        return match.Groups["uri"] is { Success: true } uri ? new QueueAction(prompt, ActionKind.Forward, uri.Value) : new QueueAction(prompt, ActionKind.Hangup);
    }

    [GeneratedRegex("""^(play +(?<prompt>.+?) +then +)?(hang ?up|forward +(?<uri>(sips?|tel):[^\s<>"*]+))$""", RegexOptions.IgnoreCase | RegexOptions.ExplicitCapture)]
    private static partial Regex Grammar();
}
