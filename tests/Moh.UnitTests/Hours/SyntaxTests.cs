using System.Globalization;
using Moh.Queues.Hours;
using Moh.Queues.Settings;

namespace Moh.UnitTests.Hours;

public sealed class SyntaxTests
{
    private const string Office = "Mon 09:00-Mon 17:00, Tue 09:00-Tue 17:00";

    [Theory]
    [InlineData("mon-tue 09:00-17:00", Office)]
    [InlineData("Monday – Tuesday: 9:00 – 17:00", Office)]
    [InlineData("MON TO TUES 9AM to 5 p.m.", Office)]
    [InlineData("Mo,Tu 0900-1700;", Office)]
    [InlineData("mon. & tue.\u00a09h\u221217h00", Office)]
    [InlineData("Mondays 9-17\r\nTuesdays 9.00-17.00\r\nwed-sun closed", Office)]
    [InlineData("mon/tue 09:00:00-17:00:00", Office)]
    [InlineData("mon 09:00-12:00 13:00-17:30", "Mon 09:00-Mon 12:00, Mon 13:00-Mon 17:30")]
    [InlineData("mon 9am-noon, 1pm-5:30pm, sat 10-14", "Mon 09:00-Mon 12:00, Mon 13:00-Mon 17:30, Sat 10:00-Sat 14:00")]
    [InlineData("mon 07:00-09:00 9:30-12, tue 18:00-noon", "Mon 07:00-Mon 09:00, Mon 09:30-Mon 12:00, Tue 18:00-Wed 12:00")]
    [InlineData("sat 22:00-6:00", "Sat 22:00-Sun 06:00")]
    [InlineData("fri 17:00-09:00", "Fri 17:00-Sat 09:00")]
    [InlineData("fri 10am-2am", "Fri 10:00-Sat 02:00")]
    [InlineData("tue 12am-12pm, thu 12pm-12am", "Tue 00:00-Tue 12:00, Thu 12:00-Fri 00:00")]
    [InlineData("tue-wed 00:00-23:59", "Tue 00:00-Thu 00:00")]
    [InlineData("tue all day, wed 00:00-24:00, thu 0-1", "Tue 00:00-Thu 01:00")]
    [InlineData("sun-mon 18:00-midnight", "Mon 18:00-Tue 00:00, Sun 18:00-Mon 00:00")]
    [InlineData("weekends 24h", "Sat 00:00-Mon 00:00")]
    [InlineData("24/7", "Mon 00:00-Mon 00:00")]
    [InlineData("00:00-24:00", "Mon 00:00-Mon 00:00")]
    [InlineData("closed", "")]
    public void Hours_are_read_as_people_type_them(string text, string open)
    {
        var parsed = WeeklyTimes.Parse(text);

        Assert.Null(parsed.Problem);
        var monday = new DateTime(2027, 1, 4);
        var runs = Runs(parsed.Value!, Enumerable.Range(0, 7 * 24 * 60).Select(minute => monday.AddMinutes(minute)), TimeSpan.FromMinutes(1));
        Assert.Equal(open, string.Join(", ", runs.Select(run => FormattableString.Invariant($"{run.From:ddd HH:mm}-{run.Until:ddd HH:mm}"))));
    }

    [Theory]
    [InlineData("2028-03-26", "03-26")]
    [InlineData("2027-03-26", "")]
    [InlineData("2028/3/6; 7 March 2028; Mar. 8th 2028", "03-06..03-08")]
    [InlineData("May 1, 25 DEC and Sept 3", "05-01, 09-03, 12-25")]
    [InlineData("feb 29", "02-29")]
    [InlineData("dec 24 to jan 2", "01-01..01-02, 12-24..12-31")]
    [InlineData("dec 24–26", "12-24..12-26")]
    [InlineData("24-26 dec 2028", "12-24..12-26")]
    [InlineData("2027-12-24..2028-01-02", "01-01..01-02")]
    [InlineData("2028-08-02 - 2028-08-13", "08-02..08-13")]
    public void Holidays_are_read_as_people_type_them(string text, string daysOf2028)
    {
        var parsed = Dates.Parse(text);

        Assert.Null(parsed.Problem);
        var runs = Runs(parsed.Value!, Enumerable.Range(0, 366).Select(day => new DateTime(2028, 1, 1).AddDays(day)), TimeSpan.FromDays(1));
        Assert.Equal(daysOf2028, string.Join(", ", runs.Select(run =>
            string.Join(
                "..", new[] { run.From, run.Until.AddDays(-1) }.Distinct().Select(day => day.ToString("MM-dd", CultureInfo.InvariantCulture))))));
    }

    [Theory]
    [InlineData("hours", "mon-fri 9-5", "two ways")]
    [InlineData("hours", "mon-fri 09:00-05:00", "two ways")]
    [InlineData("hours", "mon-fri 9:00-12:00, 1:00-5:00", "two ways")]
    [InlineData("hours", "mon 13:00-5:00", "two ways")]
    [InlineData("hours", "mon 7-9", "two ways")]
    [InlineData("hours", "mon 6-midnight", "two ways")]
    [InlineData("hours", "mon 18:00-12:00", "two ways")]
    [InlineData("hours", "mon 1-5pm", "two ways")]
    [InlineData("hours", "mon 09:00-09:00", "ends as it starts")]
    [InlineData("hours", "mon 09:00-25:00", "\"25:00\" is not a time")]
    [InlineData("hours", "mon 09:60-17:00", "\"09:60\" is not a time")]
    [InlineData("hours", "mon 9am-17pm", "\"17pm\" is not a time")]
    [InlineData("hours", "t-s 09:00-17:00", "\"t-s\" is not a day")]
    [InlineData("hours", "daily except sun 09:00-17:00", "\"except\" is not a day")]
    [InlineData("hours", "09:00-17:00 mon-fri", "days must come before")]
    [InlineData("hours", "mon 09:00-17:00, sat", "\"sat\" is not days and times")]
    [InlineData("hours", "mon 09:00-17:00 CET", "\"cet\" is not days and times")]
    [InlineData("hours", "mon-fri 09:00-17:00, fri 09:00-13:00", "Friday overlap")]
    [InlineData("hours", "daily 09:00-17:00, sun closed", "Sunday is both")]
    [InlineData("hours", ",", "is not days and times")]
    [InlineData("holidays", "01/02/2027", "is not a date")]
    [InlineData("holidays", "01-02", "is not a date")]
    [InlineData("holidays", "2027-02-29", "is not a date")]
    [InlineData("holidays", "25 dec 27", "is not a date")]
    [InlineData("holidays", "Dec 25, 2027", "\"2027\" is not a date")]
    [InlineData("holidays", "dec 28-2", "ends before")]
    [InlineData("holidays", "2027-08-13 to 2027-08-02", "ends before")]
    [InlineData("holidays", "dec 24 to jan 2 2028", "year on both")]
    [InlineData("time_zone", "EST", "not a time zone")]
    [InlineData("time_zone", "GMT+2", "not a time zone")]
    [InlineData("time_zone", "Etc/GMT+2", "not a time zone")]
    [InlineData("time_zone", "paris", "Did you mean Europe/Paris?")]
    [InlineData("time_zone", "America/New_Yrok", "Did you mean America/New_York?")]
    [InlineData("music_schedule", "sat 10:00-14:00 jazz", "is not a rule")]
    [InlineData("music_schedule", "sat 10-14 play jazz, sun 10-14 play folk", "semicolon")]
    [InlineData("music_schedule", "dec 32 play carols", "is not a date")]
    public void What_is_ambiguous_or_wrong_is_refused_with_its_cause(string setting, string text, string cause) =>
        Assert.Contains(cause, QueueSettings.Read(setting, text).Problem);

    [Fact]
    public void A_zone_is_found_in_any_letter_case() => Assert.Equal("America/Sao_Paulo", Zones.Parse("america/sao paulo").Value?.Id);

    private static List<(DateTime From, DateTime Until)> Runs(ITimes times, IEnumerable<DateTime> moments, TimeSpan step)
    {
        List<(DateTime From, DateTime Until)> runs = [];
        foreach (var moment in moments.Where(times.Covers))
        {
            if (runs is [.., var last] && last.Until == moment)
                runs[^1] = (last.From, moment + step);
            else
                runs.Add((moment, moment + step));
        }

        return runs;
    }
}
