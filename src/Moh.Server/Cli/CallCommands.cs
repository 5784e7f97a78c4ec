using System.CommandLine;
using System.Text.Json.Nodes;
using Moh.CallCentre.Replies;
using Moh.CallCentre.Voicemail;
using Moh.Control.Handlers;
using Moh.Media.Sessions.Keying;

namespace Moh.Server.Cli;

/// <summary>The commands about callers.</summary>
internal static class CallCommands
{
    private static readonly Argument<string> Queue = Names.Queue;
    private static readonly Argument<string> AnyQueue = Names.Of("QUEUE", "The queue's name. All, if left out.", ArgumentArity.ZeroOrOne);
    private static readonly Argument<string> Target = new("URI") { Description = "A SIP URI, or a stored operator's name." };
    private static readonly Argument<string> CallId =
        new("CALL_ID") { Description = "A uuid or Call-ID from \"moh calls\", or '*' for every call." };
    private static readonly Argument<string> OneCall = new("CALL_ID") { Description = "A uuid or Call-ID from \"moh calls\"." };
    private static readonly Argument<string> Priority = new("PRIORITY") { Description = "From 0, which is normal, to 9." };
    private static readonly Option<string> Chosen =
        new("--call-id", "--call") { Description = "The call with this uuid or Call-ID, in place of the first.", HelpName = "CALL_ID" };
    private static readonly Option<bool> Wait =
        new("--wait") { Description = "Wait for the outcome, and exit with 8 if the caller was not connected." };

    public static IEnumerable<Command> Create() =>
    [
        new ClientCommand("calls", "List the calls, in the order of the line.", "moh calls main", ListAsync, ShowCalls) { AnyQueue },
        new ClientCommand(
            "count",
            "Print how many callers wait in a queue.",
            "moh count main",
            (server, line) => server.CallAsync("mohqueue.count", ("queue", line.GetValue(Queue))),
            (screen, count, _) => screen.Line($"{count}")) { Queue },
        Retrieve(),
        new ClientCommand(
            "priority",
            "Move a caller up the line, or back.",
            "moh priority main 4f2a@192.0.2.7 5",
            (server, line) => server.CallAsync(
                "mohqueue.set_priority", ("queue", line.GetValue(Queue)), ("call_id", line.GetValue(OneCall)), ("priority", line.GetValue(Priority))),
            (screen, call, _) => ShowPriority(screen, call.As<CallReply>())) { Queue, OneCall, Priority },
        new ClientCommand(
            "drop",
            "Hang up on one caller, or on all in a queue.",
            "moh drop main '*'",
            (server, line) => server.CallAsync("mohqueue.drop_call", ("queue", line.GetValue(Queue)), ("call_id", line.GetValue(CallId))),
            (screen, _, line) => ShowDropped(screen, line.GetValue(Queue), line.GetValue(CallId))) { Queue, CallId },
        new ClientCommand(
            "hangup",
            "Hang up on one call, in whatever queue it is, or in none.",
            "moh hangup 019b7a3c-52f1-7c4e-9a10-3f6d2e8b5c77",
            (server, line) => server.CallAsync("mohqueue.hangup", ("call_id", line.GetValue(OneCall))),
            (screen, _, line) => screen.Line($"Hung up on {line.GetValue(OneCall)}.")) { OneCall },
    ];

    private static ClientCommand Retrieve()
    {
        var command = new ClientCommand(
            "retrieve",
            "Transfer the first caller in line to an operator.",
            "moh retrieve main sip:alice@192.0.2.10",
            RetrieveAsync,
            ShowRetrieved) { Queue, Target, Chosen, Wait };
        command.Check = (result, line) =>
        {
            if (Awaited(result, line) is { Connected: false } failed)
            {
                var fate = failed.Outcome is { } outcome ? $" ({outcome})." : ". The caller is still with Moh.";
                throw new CommandException(ExitCode.NotConnected, $"{Caller(failed.Call)} was not connected: {failed.Failure}{fate}");
            }
        };
        return command;
    }

    private static Task<JsonNode?> RetrieveAsync(RpcClient server, ParseResult line)
    {
        var waits = line.GetValue(Wait);
        if (waits)
            server.WaitWithoutLimit();
        return server.CallAsync(
            "mohqueue.retrieve",
            ("queue", line.GetValue(Queue)),
            ("uri", line.GetValue(Target)),
            ("call_id", line.GetValue(Chosen)),
            ("wait", waits ? "1" : null));
    }

    private static RetrieveReply? Awaited(JsonNode? result, ParseResult line) =>
        line.GetValue(Wait) ? result.As<RetrieveReply>() : null;

    private static Task<JsonNode?> ListAsync(RpcClient server, ParseResult line) =>
        server.CallAsync("mohqueue.calls", ("queue", line.GetValue(AnyQueue)));

    private static string Shown(EncryptionView? encryption) => encryption switch
    {
        null => "none",
        { Zrtp: { } zrtp } when zrtp.ShownSas != zrtp.Sas => $"{encryption.Method} {encryption.Cipher} SAS {zrtp.ShownSas} relayed",
        { Zrtp: { } zrtp } => $"{encryption.Method} {encryption.Cipher} SAS {zrtp.Sas} {(zrtp.Verified ? "verified" : zrtp.Continuity)}",
        _ => $"{encryption.Method} {encryption.Cipher}",
    };

    /// <summary>The line under the table of calls that says what a call is doing.</summary>
    internal static string Whereabouts(CallReply call) => call switch
    {
        _ when TalkControlCommands.Describe(call) is { } state => $"{call.Queue} {call.CallId} is {state}".TrimStart(),
        { DialledBy: { } name } => $"{call.CallId} is the call of operator {name} to {call.Target}",
        { Announcement: { } name } => $"{call.CallId} is listening to {name}",
        { Status: not "talking", Target: { } target } when target.StartsWith(VoicemailStep.TargetPrefix, StringComparison.Ordinal) =>
            $"{call.Queue} {call.CallId} is leaving a message in mailbox {target[VoicemailStep.TargetPrefix.Length..]}".TrimStart(),
        { Menu: { } menu, Target: null } => $"{call.CallId} is in menu {menu}",
        { Menu: { } menu, Status: not "talking" } => $"{call.CallId} is going from menu {menu} to {call.Target}",
        { Position: 0 } => $"{call.Queue} {call.CallId} was given no place: {call.LastFailure ?? $"it is going to {call.Target}"}",
        { Position: null } => $"{call.Queue} {call.CallId} is talking to {call.Target} (encryption: {Shown(call.OperatorEncryption)})".TrimStart(),
        { Target: null } => $"{call.Queue} #{call.Position} came back: {call.LastFailure}",
        _ => $"{call.Queue} #{call.Position} is going to {call.Target}",
    };

    private static void ShowCalls(Screen screen, JsonNode? result, ParseResult line)
    {
        var calls = result.As<CallReply[]>();
        if (calls.Length == 0)
        {
            screen.Line("No calls.");
            return;
        }

        (string, Func<CallReply, object?>)[] node = calls.Any(call => call.Node is not null) ? [("NODE", call => call.Node)] : [];
        screen.Table(calls,
        [
            ("QUEUE", call => call.Queue),
            .. node,
            ("#", call => call.Position),
            ("STATUS", call => call.Status + (call.OnHold ? ",held" : "") + (call.Callback ? ",callback" : "")),
            ("PRIORITY", call => call.Priority),
            ("WAIT", call => Screen.Duration(call.WaitSeconds)),
            ("CODEC", call => call.Codec),
            ("ENCRYPTION", call => Shown(call.Encryption)),
            ("CALL-ID", call => call.CallId),
            ("CALLER", Caller),
            ("UUID", call => call.Uuid),
        ]);
        foreach (var call in calls.Where(call => (call.Target ?? call.LastFailure ?? call.Announcement ?? call.Menu) is not null))
            screen.Line(Whereabouts(call));

        foreach (var call in calls.Where(call => call.Recording is not null))
            screen.Line(RecordCommand.Describe(call));
        foreach (var call in calls)
            MonitorCommands.ShowSupervisors(screen, call);

        foreach (var call in calls.Where(call => call.Variables is not null))
            screen.Line($"{call.CallId} typed {string.Join(", ", call.Variables!.Select(typed => $"{typed.Key} {typed.Value}"))}");
    }

    private static void ShowRetrieved(Screen screen, JsonNode? result, ParseResult line)
    {
        var awaited = Awaited(result, line);
        if (awaited is { Connected: false })
            return;
        var call = awaited?.Call ?? result.As<CallReply>();
        var what = $"{Caller(call)} to {line.GetValue(Target)} after {Screen.Duration(call.WaitSeconds)} (Call-ID {call.CallId})";
        screen.Line(awaited is null ? $"Transferring {what}." : $"Connected {what}: {awaited.Outcome}.");
    }

    private static void ShowPriority(Screen screen, CallReply call) =>
        screen.Line($"{Caller(call)} has priority {call.Priority} and is number {call.Position} in {call.Queue}.");

    private static void ShowDropped(Screen screen, string? queue, string? callId) =>
        screen.Line(callId == "*"
            ? $"Dropped every call from {queue}. A phone that had already accepted a REFER is still put through."
            : $"Dropped {callId} from {queue}.");

    private static string Caller(CallReply call) => Screen.Caller(call.Name, call.From);
}
