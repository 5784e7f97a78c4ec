using System.CommandLine;
using System.Text.Json.Nodes;
using Moh.Control.Handlers;
using Moh.Control.Reports;
using Moh.Queues.Records;
using Moh.Storage.History;

namespace Moh.Server.Cli;

/// <summary><c>moh history</c>.</summary>
internal static class HistoryCommand
{
    private static readonly Option<string> Limit = new("--limit")
    {
        Description = $"How many calls, up to {HistoryOperations.LargestPage}. If left out, {HistoryOperations.UsualPage}, or all as CSV.",
        HelpName = "N",
    };
    private static readonly Option<string> Before = new("--before") { Description = "Go on where an earlier page ended.", HelpName = "NEXT" };
    private static readonly Option<string> Caller = new("--caller") { Description = "Only calls from this number.", HelpName = "NUMBER" };
    private static readonly Option<string> Operator =
        new("--operator") { Description = "Only calls in which this operator had a part.", HelpName = "OPERATOR" };
    private static readonly Option<string> Outcome =
        new("--outcome") { Description = "Only calls with this outcome, or the refused or listening calls.", HelpName = "OUTCOME" };
    private static readonly Option<string> Warning =
        new("--warning") { Description = "Only calls with this kind of warning, such as no_audio, or with any.", HelpName = "KIND|any" };

    public static Command Create() => HistoryFlags.AddTo(
        new ClientCommand(
            "history", "List the calls that have ended, newest first.", "moh history yesterday --csv", AskAsync, Show)
        {
            Limit, Before, Caller, Operator, Outcome, Warning,
        });

    private static async Task<JsonNode?> AskAsync(RpcClient server, ParseResult line)
    {
        (string Name, string? Value)[] selection = [.. HistoryFlags.Selection(line, null), .. Filters(line)];
        var limit = line.GetValue(Limit);
        var next = line.GetValue(Before);
        if (!line.GetValue(HistoryFlags.Csv))
            return await PageAsync(limit);

        // Each page is written as it comes, so an export of any length needs the memory of one.
        var table = NewTable();
        do
        {
            var page = (await PageAsync(limit ?? $"{HistoryOperations.LargestPage}")).As<HistoryPage>();
            CsvOutput.Print(table.Format(page.Calls));
            next = page.Next;
        }
        while (limit is null && next is not null);
        return null;

        Task<JsonNode?> PageAsync(string? size) => server.CallAsync("mohqueue.history", [.. selection, ("limit", size), ("before", next)]);
    }

    // A filter that is not given is not sent, so that the command still works with an older server.
    private static IEnumerable<(string Name, string? Value)> Filters(ParseResult line) => new[] { Caller, Operator, Outcome, Warning }
        .Select(flag => (Name: flag.Name.TrimStart('-'), Value: line.GetValue(flag)))
        .Where(filter => filter.Value is not null);

    private static CsvTable<PastCall> NewTable() => new(
        ("queue", call => call.Queue),
        ("call_id", call => call.CallId),
        ("from", call => call.From),
        ("name", call => call.Name),
        ("arrived_at_utc", call => call.ArrivedAt),
        ("answered_at_utc", call => call.AnsweredAt),
        ("ended_at_utc", call => call.EndedAt),
        ("wait_seconds", call => call.WaitSeconds),
        ("talk_seconds", call => call.TalkSeconds),
        ("operator", call => call.Operator),
        ("outcome", call => call.Outcome),
        ("uuid", call => call.Uuid),
        ("number", call => new CsvPhoneNumber(CallerNumber.In(call.From, call.Name))),
        ("queues", call => Along(call, segment => segment.Queue) ?? call.Queue),
        ("operators", call => Along(call, segment => segment.Operator) ?? call.Operator));

    /// <summary>The queues, operators or outcomes of a call's segments, such as <c>support &gt; sales</c>. Null if the call lists none.</summary>
    private static string? Along(PastCall call, Func<PastSegment, string?> nameOf)
    {
        List<string> names = [.. (call.Segments ?? []).Select(nameOf).OfType<string>()];
        return names.Count == 0 ? null : string.Join(" > ", names.Where((name, index) => index == 0 || name != names[index - 1]));
    }

    /// <summary>An operator's own call has only its kind for an outcome, which does not say whether anybody answered.</summary>
    private static string OutcomeOf(PastCall call) => call is { Outcome: "outgoing" or "internal", AnsweredAt: null }
        ? $"{call.Outcome}, unanswered"
        : Along(call, segment => segment.Outcome) ?? call.Outcome;

    private static void Show(Screen screen, JsonNode? result, ParseResult line)
    {
        if (result.As<HistoryPage?>() is not { } page)
            return;
        if (page.Calls.Count == 0)
        {
            screen.Line("No calls.");
            return;
        }

        List<(string Title, Func<PastCall, object?> Cell)> columns =
        [
            ("ARRIVED", call => Screen.LocalTime(call.ArrivedAt)),
            ("QUEUE", call => call.Queue.Length == 0 ? null : Along(call, segment => segment.Queue) ?? call.Queue),
            ("OUTCOME", OutcomeOf),
            ("WAIT", call => Screen.Duration(call.WaitSeconds)),
            ("TALK", call => Screen.Duration(call.TalkSeconds)),
            ("OPERATOR", call => Along(call, segment => segment.Operator) ?? call.Operator),
            ("CALLER", call => Screen.Caller(call.Name, call.From)),
        ];

        var hasRecordings = page.Calls.Any(call => call.RecordingUrl is not null);
        if (hasRecordings)
            columns.Add(("RECORDED", call => call.RecordingUrl is null ? null : "yes"));

        // Someone who searches for a call needs its uuid for moh explain, or to save its recording.
        if (hasRecordings || Filters(line).Any())
            columns.Add(("UUID", call => call.Uuid));
        screen.Table(page.Calls, [.. columns]);
        if (page.Next is not null)
            screen.Line($"For older calls, add --before {page.Next}");
    }
}
