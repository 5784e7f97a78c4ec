using System.CommandLine;
using System.Globalization;
using System.Text.Json.Nodes;
using Moh.CallCentre.Replies;
using Moh.Control.Handlers;
using Moh.Queues.Reports;

namespace Moh.Server.Cli;

/// <summary>The commands "recordings" and "recording".</summary>
internal static class ArchiveCommands
{
    private const string Example = "019b7a3c-52f1-7c4e-9a10-3f6d2e8b5c77";

    private static readonly Argument<string> Uuid = new("UUID") { Description = "The call, as \"moh recordings\" lists it, or its Call-ID." };

    private static readonly Argument<string> Target =
        new("FILE") { Description = "A new file. If left out, recording-UUID.wav or .opus.", Arity = ArgumentArity.ZeroOrOne };

    private static readonly Argument<string> Period =
        new("PERIOD") { Description = "today, yesterday, 7d, a month (2027-03) or a day (2027-03-28).", Arity = ArgumentArity.ZeroOrOne };

    private static readonly Option<string> Queue = new("--queue") { Description = "Only those with a talk in this queue.", HelpName = "QUEUE" };
    private static readonly Option<string> Operator = new("--operator") { Description = "Only those with this operator.", HelpName = "OPERATOR" };
    private static readonly Option<string> Caller = new("--caller") { Description = "Only this number, in any spelling.", HelpName = "NUMBER" };
    private static readonly Option<string> Before = new("--before") { Description = "Go on where an earlier page ended.", HelpName = "ID" };

    private static readonly Option<string> Limit = new("--limit")
    {
        Description = $"How many recordings, up to {ArchiveOperations.LargestPage}. If left out, {ArchiveOperations.UsualPage}.",
        HelpName = "N",
    };

    public static IEnumerable<Command> Create() =>
    [
        new ClientCommand("recordings", "List the recordings of calls, newest first.", "moh recordings today --queue sales", ListAsync, ShowAll)
        {
            Period, Queue, Operator, Caller, Limit, Before,
        },
        new MohCommand("recording", "Control the recording of a live call, or save or delete a recording.", $"moh recording save {Example}")
        {
            RecordCommand.Verb("start", "Record a call from now on."),
            RecordCommand.Verb("pause", "Keep neither audio nor digits, as for a card number."),
            RecordCommand.Verb("resume", "End a pause."),
            RecordCommand.Verb("stop", "Complete the recording. A later start goes on in the same file."),
            new ClientCommand("save", "Save the recording of a call as a file.", $"moh recording save {Example} talk.wav", SaveAsync, ShowSaved)
            {
                Uuid, Target,
            },
            new ClientCommand(
                "delete",
                "Delete the recording of a call for good.",
                $"moh recording delete {Example}",
                (server, line) => server.CallAsync("mohqueue.delete_recording", ("uuid", line.GetValue(Uuid))),
                (screen, _, line) => screen.Line($"Deleted the recording of call {line.GetValue(Uuid)}.")) { Uuid },
        }.Also("record"),
    ];

    public static string StateOf(StoredRecordingReply recording) =>
        recording.EndedBy is null or "finished" ? recording.State : $"{recording.State}, {recording.EndedBy}";

    /// <summary>A line for a file whose extension promises another format than it holds, or null.</summary>
    public static string? FormatNote(string path, string format)
    {
        var extension = Path.GetExtension(path).ToUpperInvariant();
        var isWav = format == "wav";
        var fits = extension.Length == 0 || (isWav ? extension == ".WAV" : extension is ".OPUS" or ".OGG" or ".OGA");
        return fits ? null : $"The file holds {(isWav ? "WAV" : "Ogg Opus")}, whatever its name says: Moh does not convert recordings.";
    }

    // The period goes as exact times, since the user's days count and the server may be in another zone.
    private static Task<JsonNode?> ListAsync(RpcClient server, ParseResult line)
    {
        var named = line.GetValue(Period);
        var period = Interval.Between(named, named, TimeProvider.System);
        if (period.Error is not null)
            throw new CommandException(ExitCode.BadUsage, period.Error);

        return server.CallAsync(
            "mohqueue.recordings",
            ("queue", line.GetValue(Queue)), ("operator", line.GetValue(Operator)), ("caller", line.GetValue(Caller)),
            ("from", Exact(period.Value.From)), ("to", Exact(period.Value.To)), ("limit", line.GetValue(Limit)), ("before", line.GetValue(Before)));

        string? Exact(DateTimeOffset time) => named is null ? null : time.ToString("O", CultureInfo.InvariantCulture);
    }

    private static async Task<JsonNode?> SaveAsync(RpcClient server, ParseResult line)
    {
        var recording = (await server.CallAsync("mohqueue.recording", ("uuid", line.GetValue(Uuid)))).As<StoredRecordingReply>();
        var path = line.GetValue(Target) ?? $"recording-{recording.Uuid}.{(recording.Format == "wav" ? "wav" : "opus")}";
        await PrivateFile.CreateAsync(path, file => ((HttpRpcClient)server).DownloadAsync($"api/v1/calls/{recording.Uuid}/recording", file));
        return new JsonObject { ["uuid"] = recording.Uuid.ToString(), ["file"] = path, ["state"] = recording.State, ["format"] = recording.Format };
    }

    private static void ShowSaved(Screen screen, JsonNode? saved, ParseResult line)
    {
        screen.Line($"Saved the recording of call {saved!["uuid"]} in {saved["file"]}.");
        if (FormatNote((string)saved["file"]!, (string)saved["format"]!) is { } note)
            screen.Line(note);
        if ((string?)saved["state"] == "recording")
            screen.Line("The recording goes on, so the file holds only the talk so far.");
        if ((string?)saved["state"] == "partial")
            screen.Line("The file is silent where a node that is down recorded the talk.");
    }

    private static void ShowAll(Screen screen, JsonNode? result, ParseResult line)
    {
        var recordings = result.As<StoredRecordingReply[]>();
        if (recordings.Length == 0)
        {
            screen.Line("No recordings.");
            return;
        }

        screen.Table(
            recordings,
            ("STARTED", recording => Screen.LocalTime(recording.StartedAt)),
            ("LENGTH", recording => Screen.Duration(recording.DurationSeconds)),
            ("STATE", StateOf),
            ("QUEUE", recording => Along(recording.Queues)),
            ("OPERATOR", recording => Along(recording.Operators)),
            ("NUMBER", recording => recording.Number),
            ("UUID", recording => recording.Uuid));
        var limit = int.TryParse(line.GetValue(Limit), CultureInfo.InvariantCulture, out var given) ? given : ArchiveOperations.UsualPage;
        if (recordings.Length == limit)
            Screen.Aside(line).Line($"For older recordings, add --before {recordings[^1].Id}.");

        static string? Along(IReadOnlyList<string> names) => names.Count == 0 ? null : string.Join(" > ", names);
    }
}
