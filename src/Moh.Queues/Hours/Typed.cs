using System.Globalization;
using System.Text.RegularExpressions;

namespace Moh.Queues.Hours;

/// <summary>What times and dates have in common as people type or paste them.</summary>
internal static partial class Typed
{
    /// <summary>Lower case, single spaces, a bare hyphen for every way to write a range, and a comma for every way to write a list.</summary>
    public static string Tidy(string text)
    {
        var spaced = Spaces().Replace(text.ToLowerInvariant().ReplaceLineEndings(","), " ");
        return Commas().Replace(Dashes().Replace(spaced, "-"), ",").Trim(' ', ',');
    }

    public static int Number(Group digits) => digits.Success ? int.Parse(digits.ValueSpan, CultureInfo.InvariantCulture) : 0;

    [GeneratedRegex(@"[\s\u200b\ufeff]+")]
    private static partial Regex Spaces();

    [GeneratedRegex(@" ?([\p{Pd}\u2212]|\.\.|\b(to|through|thru|until)\b) ?")]
    private static partial Regex Dashes();

    [GeneratedRegex(@"( ?([,;&]|\band\b) ?)+")]
    private static partial Regex Commas();
}
