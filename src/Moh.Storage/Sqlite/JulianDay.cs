namespace Moh.Storage.Sqlite;

/// <summary>Kamailio's db_sqlite reads and writes a timestamp as a Julian day in UTC, and would misread a date in text.</summary>
internal static class JulianDay
{
    private const double UnixEpoch = 2440587.5;

    public static double From(DateTimeOffset time) => UnixEpoch + (time - DateTimeOffset.UnixEpoch).TotalDays;

    public static DateTimeOffset ToTime(double day) =>
        DateTimeOffset.FromUnixTimeMilliseconds((long)Math.Round((day - UnixEpoch) * TimeSpan.MillisecondsPerDay));
}
