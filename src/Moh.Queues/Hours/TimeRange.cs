using System.Text.RegularExpressions;
using Moh.Queues.Settings;

namespace Moh.Queues.Hours;

/// <summary>Minutes from a day's midnight. An overnight range ends beyond <see cref="Day"/>.</summary>
internal readonly partial record struct TimeRange(int Start, int End)
{
    public const int Day = 24 * 60;
    public const string TimePattern = @"(?:noon|midnight|[0-9]{1,4}(?:[:.h][0-9]{2}(?::00)?|h)?(?: ?[ap]\.?m\b\.?)?)";

    private const int Noon = Day / 2;

    public static TimeRange AllDay => new(0, Day);

    public static Parsed<TimeRange> Parse(string first, string last)
    {
        var (from, to) = (Read(first), Read(last));
        if (from is not { Minutes: < Day } || to is null)
            return new Rejected($"\"{(from is { Minutes: < Day } ? last : first)}\" is not a time of day such as 09:00 or 5:30pm.");
        if (from.Minutes == to.Minutes)
            return new Rejected($"\"{first}-{last}\" ends as it starts. A whole day is 00:00-24:00.");
        if (IsAmbiguous(from, to))
        {
            return new Rejected(
                $"\"{first}-{last}\" can be read in two ways. Write it like 09:00-17:00 or 18:00-24:00, or with am or pm on both times.");
        }

        // Whoever writes 23:59 does not want to close for a minute.
        var end = to.Minutes == Day - 1 ? Day : to.Minutes;
        return new TimeRange(from.Minutes, end > from.Minutes ? end : end + Day);
    }

    private static bool IsAmbiguous(Time from, Time to)
    {
        // 1-5pm, 9am-5
        if (from.HasHalf || to.HasHalf)
            return from.MayBePm || to.MayBePm;

        // 1-5, 7-9, 6-midnight
        if (from is { MayBePm: true, IsPadded: false } && (to.Minutes == 0 || (to.MayBePm && (from.Minutes < 7 * 60 || to.Minutes < Noon))))
            return true;

        // 09:00-05:00, 18:00-12:00, 13:00-5:00
        return to.MayBePm && to.Minutes < from.Minutes && (from.MayBePm || to.Minutes >= Noon || (!to.IsPadded && to.Minutes + Noon > from.Minutes));
    }

    private static Time? Read(string text)
    {
        if (text is "noon" or "midnight")
            return new Time(text == "noon" ? Noon : 0, HasHalf: false, MayBePm: false, IsPadded: true);

        var match = Grammar().Match(text);
        var (hour, minute, half) = (Typed.Number(match.Groups["hour"]), Typed.Number(match.Groups["minute"]), match.Groups["half"]);
        if (!match.Success || minute > 59 || (hour * 60) + minute > Day || (half.Success && hour is 0 or > 12))
            return null;
        var minutes = half.Success ? (hour % 12 * 60) + minute + (half.Value == "p" ? Noon : 0) : (hour * 60) + minute;
        return new Time(minutes, half.Success, MayBePm: !half.Success && hour is >= 1 and <= 12, IsPadded: match.Groups["hour"].Length == 2);
    }

    [GeneratedRegex(@"^(?<hour>[0-9]{1,2})([:.h]?(?<minute>[0-9]{2})(:00)?|h)?( ?(?<half>[ap])\.?m\.?)?$", RegexOptions.ExplicitCapture)]
    private static partial Regex Grammar();

    private sealed record Time(int Minutes, bool HasHalf, bool MayBePm, bool IsPadded);
}
