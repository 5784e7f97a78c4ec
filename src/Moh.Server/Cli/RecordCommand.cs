using System.CommandLine;
using Moh.CallCentre.Replies;

namespace Moh.Server.Cli;

/// <summary>The commands about the recording of a live call.</summary>
internal static class RecordCommand
{
    private static readonly Argument<string> Call = new("CALL_ID") { Description = "A uuid or Call-ID from \"moh calls\"." };

    public static Command Create() => new MohCommand("record", "Start, pause, resume or stop the recording of a live call.", Example("start"))
    {
        Verb("start", "Record a call from now on."),
        Verb("pause", "Keep neither audio nor digits, as for a card number."),
        Verb("resume", "End a pause."),
        Verb("stop", "Complete the recording. A later start goes on in the same file."),
    };

    public static string Describe(CallReply call) => call.Recording switch
    {
        null => $"{call.CallId} is not being recorded",
        "pending" => $"{call.CallId} will be recorded, once it is connected and has heard any notice",
        "recording" => $"{call.CallId} is being recorded",
        "opted_out" => $"{call.CallId} is not being recorded: the caller has opted out",
        "failed" => $"{call.CallId} could not be recorded: \"moh explain {call.Uuid}\" says why",
        var status => $"{call.CallId} has its recording {status}",
    };

    private static string Example(string verb) => $"moh record {verb} 019b7a3c-52f1-7c4e-9a10-3f6d2e8b5c77";

    private static ClientCommand Verb(string verb, string help) => new(
        verb,
        help,
        Example(verb),
        (server, line) => server.CallAsync($"mohqueue.{verb}_recording", ("uuid", line.GetValue(Call))),
        (screen, call, _) => screen.Line($"{Describe(call.As<CallReply>())}.")) { Call };
}
