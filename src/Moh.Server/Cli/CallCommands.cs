using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using Moh.Server.Operations;

namespace Moh.Server.Cli;

/// <summary>The commands about callers.</summary>
internal static class CallCommands
{
    private static readonly Argument<string> Queue = QueueCommands.Queue;
    private static readonly Argument<string> AnyQueue =
        QueueCommands.QueueArgument("The queue's name. All, if left out.", ArgumentArity.ZeroOrOne);
    private static readonly Argument<string> Target = new("URI") { Description = "The operator's SIP URI." };
    private static readonly Argument<string> CallId =
        new("CALL_ID") { Description = "A Call-ID from \"moh calls\", or '*' for every call." };

    public static IEnumerable<Command> Create() =>
    [
        new ClientCommand("calls", "List the calls, oldest first.", "moh calls main", ListAsync, ShowCalls) { AnyQueue },
        new ClientCommand(
            "count",
            "Print how many callers wait in a queue.",
            "moh count main",
            (server, line) => server.CallAsync("mohqueue.count", ("queue", line.GetValue(Queue))),
            (screen, count, _) => screen.Line($"{count}")) { Queue },
        new ClientCommand(
            "retrieve",
            "Transfer the caller who has waited longest to an operator.",
            "moh retrieve main sip:alice@192.0.2.10",
            (server, line) => server.CallAsync("mohqueue.retrieve", ("queue", line.GetValue(Queue)), ("uri", line.GetValue(Target))),
            ShowRetrieved) { Queue, Target },
        new ClientCommand(
            "drop",
            "Hang up on one caller, or on all in a queue.",
            "moh drop main '*'",
            (server, line) => server.CallAsync("mohqueue.drop_call", ("queue", line.GetValue(Queue)), ("call_id", line.GetValue(CallId))),
            (screen, _, line) => ShowDropped(screen, line.GetValue(Queue), line.GetValue(CallId))) { Queue, CallId },
    ];

    private static async Task<JsonNode?> ListAsync(RpcClient server, ParseResult line)
    {
        if (line.GetValue(AnyQueue) is { } name)
            return await server.CallAsync("mohqueue.calls", ("queue", name));

        var all = new JsonArray();
        var queues = (await server.CallAsync("mohqueue.list")).Deserialize<QueueReply[]>(Replies.Json)!;
        foreach (var queue in queues.Where(queue => queue.Calls > 0))
        {
            foreach (var call in (await server.CallAsync("mohqueue.calls", ("queue", queue.Name)))!.AsArray())
                all.Add(call!.DeepClone());
        }

        return all;
    }

    private static void ShowCalls(Screen screen, JsonNode? result, ParseResult line)
    {
        var calls = result.Deserialize<CallReply[]>(Replies.Json)!;
        if (calls.Length == 0)
        {
            screen.Line("No calls.");
            return;
        }

        screen.Table(
            calls,
            ("QUEUE", call => call.Queue),
            ("#", call => call.Position),
            ("STATUS", call => call.OnHold ? $"{call.Status},held" : call.Status),
            ("WAIT", call => Screen.Duration(call.WaitSeconds)),
            ("CODEC", call => call.Codec),
            ("CALL-ID", call => call.CallId),
            ("CALLER", Caller));
        foreach (var call in calls.Where(call => call.Target is not null || call.LastFailure is not null))
        {
            var news = call.Target is null ? $"came back: {call.LastFailure}" : $"is going to {call.Target}";
            screen.Line($"{call.Queue} #{call.Position} {news}");
        }
    }

    private static void ShowRetrieved(Screen screen, JsonNode? result, ParseResult line)
    {
        var call = result.Deserialize<CallReply>(Replies.Json)!;
        screen.Line(
            $"Transferring {Caller(call)} to {line.GetValue(Target)} after {Screen.Duration(call.WaitSeconds)} (Call-ID {call.CallId}).");
    }

    private static void ShowDropped(Screen screen, string? queue, string? callId) =>
        screen.Line($"Dropped {(callId == "*" ? "every call" : callId)} from {queue}.");

    private static string Caller(CallReply call) => Screen.Caller(call.Name, call.From);
}
