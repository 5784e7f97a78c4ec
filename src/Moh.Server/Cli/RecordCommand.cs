using System.CommandLine;
using Moh.CallCentre.Replies;

namespace Moh.Server.Cli;

/// <summary>The verbs of "moh recording" that control a live call.</summary>
internal static class RecordCommand
{
    private static readonly Argument<string> Call = new("CALL_ID") { Description = "A uuid or Call-ID from \"moh calls\"." };

    public static string Describe(CallReply call) => call.Recording switch
    {
        null => $"{call.CallId} is not being recorded",
        "pending" => $"{call.CallId} will be recorded, once it is connected and has heard any notice",
        "recording" => $"{call.CallId} is being recorded",
        "opted_out" => $"{call.CallId} is not being recorded: the caller has opted out",
        "failed" => $"{call.CallId} is not being recorded: \"moh explain {call.Uuid}\" says why",
        var status => $"{call.CallId} has its recording {status}",
    };

    public static ClientCommand Verb(string verb, string help) => new(
        verb,
        help,
        $"moh recording {verb} 019b7a3c-52f1-7c4e-9a10-3f6d2e8b5c77",
        (server, line) => server.CallAsync($"mohqueue.{verb}_recording", ("uuid", line.GetValue(Call))),
        (screen, call, _) => screen.Line($"{Describe(call.As<CallReply>())}.")) { Call };
}
