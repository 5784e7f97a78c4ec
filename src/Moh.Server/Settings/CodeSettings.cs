using Moh.Core;
using Moh.Queues.Operators;

namespace Moh.Server.Settings;

/// <summary>The section <c>Codes</c>: what operators dial to log in, log out, pause and resume.</summary>
internal static class CodeSettings
{
    private const int MaxLength = 16;

    public static IReadOnlyDictionary<string, CodeAction> Read(SettingsReader read)
    {
        Dictionary<string, CodeAction> codes = [];
        foreach (var (fallback, action) in CodeActions.DefaultCodes)
        {
            var key = $"Codes:{action}";
            if (read.Optional(key, Parse, fallback) is { } code && !codes.TryAdd(code, action))
                read.Report(key, $"{key} and Codes:{codes[code]} are both {code}. Change one, or switch one off with null.");
        }

        // A bad enrolment code is reported with the ZRTP settings, and must not be reported twice.
        var enrolmentCode = read.HasProblem(ZrtpSettings.EnrolmentKey) ? null : read.Optional(ZrtpSettings.EnrolmentKey, Parse);
        if (enrolmentCode is not null && codes.TryGetValue(enrolmentCode, out var taken))
            read.Report(ZrtpSettings.EnrolmentKey, $"{ZrtpSettings.EnrolmentKey} and Codes:{taken} are both {enrolmentCode}. Change one.");
        return codes;
    }

    public static Result<string> Parse(string text) =>
        text.Length is >= 2 and <= MaxLength && text.All(key => char.IsAsciiDigit(key) || key is '*' or '#')
            ? text
            : new Failure($"\"{text}\" is not 2 to {MaxLength} of a phone's keys, such as *45.");
}
