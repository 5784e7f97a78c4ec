using System.Globalization;
using System.Text.RegularExpressions;
using Moh.Queues.Settings;

namespace Moh.Queues.Hours;

/// <summary>Whole days, once or every year, as in <c>2027-03-26, may 1, dec 24 to jan 2</c>.</summary>
internal sealed partial class Dates : ITimes
{
    private const int LeapYear = 2000;

    private readonly (Date First, Date Last)[] _ranges;

    private Dates((Date, Date)[] ranges) => _ranges = ranges;

    public IEnumerable<TimeSpan> Edges => [];

    public static Parsed<Dates?> Parse(string text)
    {
        Parsed<(Date, Date)>[] ranges = [.. Typed.Tidy(text).Split(',').Select(Range)];
        return ranges.FirstOrDefault(range => range.Problem is not null).Problem is { } problem
            ? new Rejected(problem)
            : new Dates([.. ranges.Select(range => range.Value)]);
    }

    /// <summary>Whether the text is meant as dates, right or wrong, and not as weekly times.</summary>
    public static bool AreMeant(string text) => Hint().IsMatch(Typed.Tidy(text));

    public bool Covers(DateTime local) => _ranges.Any(range =>
    {
        var day = new Date(range.First.IsYearly ? 0 : local.Year, local.Month, local.Day).Order;
        var (first, last) = (range.First.Order, range.Last.Order);
        return first <= last ? day >= first && day <= last : day >= first || day <= last;
    });

    private static Parsed<(Date, Date)> Range(string text)
    {
        if (Read(text) is { } only)
            return (only, only);

        // A date may hold hyphens itself, so each is tried as the range's.
        foreach (var dash in Enumerable.Range(0, text.Length).Where(index => text[index] == '-'))
        {
            var (left, right) = (text[..dash], text[(dash + 1)..]);
            var (from, to) = (Read(left), Read(right));
            if ((from ?? DayBeside(to, left), to ?? DayBeside(from, right)) is not ({ } first, { } last))
                continue;
            if (first.IsYearly != last.IsYearly)
                return new Rejected($"\"{text}\" needs a year on both dates, or on neither.");
            var crossesNewYear = first.IsYearly && last.Month < first.Month;
            return last.Order < first.Order && !crossesNewYear ? new Rejected($"\"{text}\" ends before it starts.") : (first, last);
        }

        return new Rejected($"\"{text}\" is not a date such as 2027-03-26, a yearly date such as dec 25, or a range such as dec 24 to jan 2.");
    }

    // The bare day in "dec 24-26" or "24-26 dec".
    private static Date? DayBeside(Date? other, string text) =>
        other is { } date && int.TryParse(text, NumberStyles.None, CultureInfo.InvariantCulture, out var day)
            ? (date with { Day = day }).IfReal()
            : null;

    // Day and month as two numbers are never read: 01/02 is January in one office and February in the next.
    private static Date? Read(string text)
    {
        if (Grammar().Match(text) is not { Success: true, Groups: var parts })
            return null;
        var month = parts["name"].Success
            ? 1 + Array.FindIndex(
                DateTimeFormatInfo.InvariantInfo.MonthNames, name => name.StartsWith(parts["name"].Value, StringComparison.OrdinalIgnoreCase))
            : Typed.Number(parts["month"]);
        return new Date(Typed.Number(parts["year"]), month, Typed.Number(parts["day"])).IfReal();
    }

    [GeneratedRegex(
        """
        ^( (?<year>2[0-9]{3}) [-/.] (?<month>[0-9]{1,2}) [-/.] (?<day>[0-9]{1,2})
         | ( (?<name>[a-z]{3,9})\.?[ ]? (?<day>[0-9]{1,2})(st|nd|rd|th)? | (?<day>[0-9]{1,2})(st|nd|rd|th|\.)?[ ]? (?<name>[a-z]{3,9})\.? )
           ([ ](?<year>2[0-9]{3}))? )$
        """,
        RegexOptions.ExplicitCapture | RegexOptions.IgnorePatternWhitespace)]
    private static partial Regex Grammar();

    [GeneratedRegex(@"jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|[0-9]{4}[-/.][0-9]{1,2}[-/.]")]
    private static partial Regex Hint();

    private readonly record struct Date(int Year, int Month, int Day)
    {
        public bool IsYearly => Year == 0;

        public int Order => (Year * 10_000) + (Month * 100) + Day;

        public Date? IfReal() => Month is >= 1 and <= 12 && Day >= 1 && Day <= DateTime.DaysInMonth(IsYearly ? LeapYear : Year, Month) ? this : null;
    }
}
