using System.Collections;
using System.Text.RegularExpressions;
using Moh.Queues.Settings;

namespace Moh.Queues.Hours;

/// <summary>Times that come back every week, as in <c>mon-fri 09:00-12:00 13:00-17:30, sat 22:00-02:00</c>.</summary>
internal sealed partial class WeeklyTimes : ITimes
{
    private const int Week = 7 * TimeRange.Day;
    private const string Example = "mon-fri 09:00-17:30, sat 10:00-14:00";

    private readonly BitArray _minutes = new(Week);
    private readonly HashSet<TimeSpan> _edges = [];
    private readonly Dictionary<DayOfWeek, bool> _hasTimes = [];

    private WeeklyTimes()
    {
    }

    public IEnumerable<TimeSpan> Edges => _edges;

    public static Parsed<WeeklyTimes?> Parse(string text)
    {
        var tidy = Typed.Tidy(text);
        var times = new WeeklyTimes();
        var read = 0;
        foreach (Match entry in Entry().Matches(tidy))
        {
            // Times without days stand for every day, which would misread "09:00-17:00 mon-fri, ...".
            if (!entry.Groups["days"].Success && entry.Length < tidy.Length)
                return new Rejected($"the days must come before their times, as in \"{Example}\".");
            if (times.Add(entry) is { } problem)
                return new Rejected(problem);
            read += entry.Length;
        }

        return read > 0 && read == tidy.Length ? times : new Rejected($"\"{tidy[read..]}\" is not days and times such as \"{Example}\".");
    }

    public bool Covers(DateTime local) => _minutes[((int)local.DayOfWeek * TimeRange.Day) + (local.Hour * 60) + local.Minute];

    private static Parsed<DayOfWeek[]> Days(string text) => text.Split('-') switch
    {
        ["daily" or "every day" or "everyday"] => Span(DayOfWeek.Monday, DayOfWeek.Sunday),
        ["weekdays"] => Span(DayOfWeek.Monday, DayOfWeek.Friday),
        ["weekend" or "weekends"] => Span(DayOfWeek.Saturday, DayOfWeek.Sunday),
        [var only] when Day(only) is { } day => Span(day, day),
        [var first, var last] when (Day(first), Day(last)) is ({ } from, { } to) && from != to => Span(from, to),
        _ => new Rejected($"\"{text}\" is not a day or a range of days, such as sat or mon-fri."),
    };

    private static DayOfWeek? Day(string word) => Enum.GetValues<DayOfWeek>().Cast<DayOfWeek?>()
        .FirstOrDefault(day => word.TrimEnd('.') is { Length: > 1 } start && $"{day}s".StartsWith(start, StringComparison.OrdinalIgnoreCase));

    private static DayOfWeek[] Span(DayOfWeek from, DayOfWeek to) =>
        [.. Enumerable.Range((int)from, ((to - from + 7) % 7) + 1).Select(day => (DayOfWeek)(day % 7))];

    private static IEnumerable<string> All(Match entry, string group) => entry.Groups[group].Captures.Select(capture => capture.Value);

    private string? Add(Match entry)
    {
        List<Parsed<DayOfWeek[]>> days = [.. All(entry, "days").DefaultIfEmpty("daily").Select(Days)];
        List<Parsed<TimeRange>> ranges = entry.Groups["whole"].Success
            ? [TimeRange.AllDay]
            : [.. All(entry, "from").Zip(All(entry, "to"), TimeRange.Parse)];
        return days.Select(day => day.Problem).Concat(ranges.Select(range => range.Problem)).FirstOrDefault(problem => problem is not null)
            ?? days.SelectMany(day => day.Value!).Distinct()
                .Select(day => Add(day, [.. ranges.Select(range => range.Value)]))
                .FirstOrDefault(problem => problem is not null);
    }

    // "mon-fri 09:00-17:00, fri 09:00-13:00" may mean that Friday is shorter, so a second say on the same minutes is refused.
    private string? Add(DayOfWeek day, TimeRange[] ranges)
    {
        if (!_hasTimes.TryAdd(day, ranges.Length > 0) && _hasTimes[day] != ranges.Length > 0)
            return $"{day} is both closed and given times. Leave it out of the range of days.";
        foreach (var (start, end) in ranges)
        {
            foreach (var minute in Enumerable.Range(((int)day * TimeRange.Day) + start, end - start))
            {
                if (_minutes[minute % Week])
                    return $"the times for {day} overlap with others. Give each time once.";
                _minutes[minute % Week] = true;
            }

            _edges.UnionWith([TimeSpan.FromMinutes(start), TimeSpan.FromMinutes(end % TimeRange.Day)]);
        }

        return null;
    }

    private const string Word = @"(?!closed|all day|always|noon|midnight)(?>every day|\p{L}+\.?)";
    private const string Range = $"(?<from>{TimeRange.TimePattern})-(?<to>{TimeRange.TimePattern})";

    [GeneratedRegex(
        $@"\G((?<days>{Word}(-{Word})?)(: ?|[ ,/]|(?=[0-9])))*"
            + $@"(closed|(?<whole>all day|always|24/7|24 ?h(ours)?(?!-))|{Range}([ ,/]{Range})*)([ ,]|$)",
        RegexOptions.ExplicitCapture)]
    private static partial Regex Entry();
}
