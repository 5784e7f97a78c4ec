using System.Globalization;

namespace Moh.Sip.Sdp;

/// <summary>Which way media flows, as seen by the writer of the description.</summary>
[Flags]
internal enum Direction
{
    Inactive = 0,
    SendOnly = 1,
    RecvOnly = 2,
    SendRecv = SendOnly | RecvOnly,
}

/// <summary>The <c>a=</c> lines of a session or of one m-line.</summary>
internal sealed class SdpAttributes(IReadOnlyList<string> lines)
{
    public IReadOnlyList<string> Lines => lines;

    public Direction? Direction => Enum.GetValues<Direction>().Where(d => this[NameOf(d)] is not null).Cast<Direction?>().FirstOrDefault();

    /// <summary>The first value, empty for a flag, or null where the attribute is absent.</summary>
    public string? this[string name] => All(name).FirstOrDefault();

    public static string NameOf(Direction direction) => direction.ToString().ToLowerInvariant();

    public IEnumerable<string> All(string name) => lines
        .Where(line => line.StartsWith(name, StringComparison.OrdinalIgnoreCase) && (line.Length == name.Length || line[name.Length] == ':'))
        .Select(line => line[Math.Min(line.Length, name.Length + 1)..].Trim());

    /// <summary>A <c>ptime</c> or <c>maxptime</c>, which some phones write with a fraction.</summary>
    public int? Milliseconds(string name) =>
        double.TryParse(this[name], NumberStyles.AllowDecimalPoint, CultureInfo.InvariantCulture, out var ms) && ms is >= 1 and <= 60_000
            ? (int)ms
            : null;
}
