using System.CommandLine;
using System.Text.Json.Nodes;
using Moh.Server.Operations;

namespace Moh.Server.Cli;

internal static class DrainCommand
{
    private const string Status = "mohqueue.drain_status";

    private static readonly Option<bool> NoWait = new("--no-wait") { Description = "Start the drain, and return at once." };
    private static readonly Option<bool> Cancel = new("--cancel") { Description = "End the drain, and take new calls again." };

    public static Command Create()
    {
        var command = new ClientCommand(
            "drain", "Refuse new calls, and stop the server once its calls have gone.", "moh drain", AskAsync, Show) { NoWait, Cancel };
        command.Check = (result, line) =>
        {
            if (Read(result).State == DrainReply.Serving && !line.GetValue(Cancel))
                throw new CommandException(ExitCode.Failed, "The drain was cancelled, or the server was started anew.");
        };
        return command;
    }

    private static async Task<JsonNode?> AskAsync(RpcClient server, ParseResult line)
    {
        var reply = await server.CallAsync(line.GetValue(Cancel) ? "mohqueue.cancel_drain" : "mohqueue.drain");
        if (line.GetValue(Cancel) || line.GetValue(NoWait))
            return reply;

        for (DrainReply? shown = null; Read(reply) is { State: DrainReply.Draining } now; shown = now)
        {
            if (now != shown && !line.GetValue(JsonOutput.Flag))
                Show(Screen.Of(line), reply, line);
            reply = await NextAsync(server, now);
        }

        await UntilGoneAsync(server);
        return reply;
    }

    private static async Task<JsonNode?> NextAsync(RpcClient server, DrainReply last)
    {
        try
        {
            return await server.CallAsync(Status, ("wait_seconds", "1"));
        }
        catch (CommandException error) when (error.Code == ExitCode.NoServer)
        {
            throw new CommandException(ExitCode.NoServer, $"The server went away before it had drained, with {Count(last.Calls, "call")} left.");
        }
    }

    // So that the next line of a script can start a server on the same ports.
    private static async Task UntilGoneAsync(RpcClient server)
    {
        try
        {
            while (Read(await server.CallAsync(Status)).State == DrainReply.Drained)
                await Task.Delay(TimeSpan.FromMilliseconds(100));
        }
        catch (CommandException error) when (error.Code == ExitCode.NoServer)
        {
            // That is what was waited for.
        }
    }

    private static void Show(Screen screen, JsonNode? result, ParseResult line)
    {
        var (state, calls, callbacks) = Read(result);
        screen.Line(state switch
        {
            DrainReply.Serving => "The server takes new calls.",
            DrainReply.Draining => $"Draining: {Count(calls, "call")} left.",
            _ when callbacks > 0 => $"Drained. Saved for the next start or another node: {Count(callbacks, "callback")}.",
            _ => "Drained.",
        });
    }

    private static DrainReply Read(JsonNode? result) => result.As<DrainReply>();

    private static string Count(int number, string thing) => $"{number} {thing}{(number == 1 ? "" : "s")}";
}
