using System.Globalization;
using System.Text.Json.Serialization;
using Moh.Core;

namespace Moh.Storage.History;

/// <summary>A row of the history as scripts see it. Times are in UTC.</summary>
public sealed record PastCall(
    long Id,
    string Queue,
    string CallId,
    string From,
    string? Name,
    DateTime ArrivedAt,
    DateTime? AnsweredAt,
    DateTime EndedAt,
    double WaitSeconds,
    double? TalkSeconds,
    string? Operator,
    string Outcome,
    string Uuid)
{
    /// <summary>Only for a call that has more than one. The other members then name the last queue and operator.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public IReadOnlyList<PastSegment>? Segments { get; init; }

    /// <summary>Only for a call that has a recording which the client may see.</summary>
    [JsonIgnore(Condition = JsonIgnoreCondition.WhenWritingNull)]
    public string? RecordingUrl { get; init; }
}

/// <summary>One queue's and one operator's part in a call of the history.</summary>
public sealed record PastSegment(string Queue, string? Operator, string Outcome, double WaitSeconds, double? TalkSeconds);

/// <summary>Calls, newest first. <paramref name="Next"/> is the <see cref="HistoryCursor"/> of the page after, if there is one.</summary>
public sealed record HistoryPage(IReadOnlyList<PastCall> Calls, string? Next);

/// <summary>A place between two rows. Unlike a row number, it stays put while rows are added and pruned.</summary>
public sealed record HistoryCursor(DateTime ArrivedAt, long Id)
{
    private const string Format = "yyyyMMddHHmmssfffffff";

    public static Result<HistoryCursor> Parse(string text) =>
        text.Split('-') is [var time, var row]
        && DateTime.TryParseExact(time, Format, CultureInfo.InvariantCulture, DateTimeStyles.None, out var arrivedAt)
        && long.TryParse(row, NumberStyles.None, CultureInfo.InvariantCulture, out var id)
            ? new HistoryCursor(arrivedAt, id)
            : new Failure("must be the \"next\" of an earlier page");

    public override string ToString() => $"{ArrivedAt.ToString(Format, CultureInfo.InvariantCulture)}-{Id}";
}
