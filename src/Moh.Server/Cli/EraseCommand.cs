using System.CommandLine;
using System.Text.Json.Nodes;
using Moh.Control.Handlers;

namespace Moh.Server.Cli;

/// <summary><c>moh erase</c>.</summary>
internal static class EraseCommand
{
    private static readonly Argument<string> Number = new("NUMBER") { Description = "The caller's number or user name, in any spelling." };

    public static Command Create()
    {
        var command = new ClientCommand(
            "erase", "Delete for good all that is kept about a caller.", "moh erase +15550123", AskAsync, Show) { Number };
        command.Check = (result, line) =>
        {
            ThrowIfIncomplete(result.As<EraseReply>());
            ThrowIfUnknown(result.As<EraseReply>(), line.GetValue(Number)!);
        };
        return command;
    }

    private static Task<JsonNode?> AskAsync(RpcClient server, ParseResult line)
    {
        server.WaitWithoutLimit();
        return server.CallAsync("mohqueue.erase", ("number", line.GetValue(Number)));
    }

    private static void Show(Screen screen, JsonNode? result, ParseResult line)
    {
        var erased = result.As<EraseReply>();
        var number = line.GetValue(Number)!;
        var audio = erased.Voicemails == 0 ? "" : $", voicemails {erased.Voicemails}";
        if (erased.Recordings > 0)
            audio += $", recordings {erased.Recordings}";
        if (HasErased(erased))
            screen.Line($"Erased for {number}: calls {erased.Calls}, kept places {erased.KeptPlaces}, ZRTP peers {erased.ZrtpPeers}{audio}.");
        else
            screen.Line($"Nothing was erased for {number}.");
    }

    private static bool HasErased(EraseReply erased) =>
        erased.Calls + erased.KeptPlaces + erased.ZrtpPeers + erased.Voicemails + erased.Recordings > 0;

    private static void ThrowIfUnknown(EraseReply erased, string number)
    {
        if (HasErased(erased))
            return;
        var advice = Guid.TryParseExact(number.Trim(), "D", out _)
            ? $"That looks like a call's uuid. Give the caller's number, which \"moh explain {number}\" shows."
            : "Give it as the calls have it, with the same country code or prefix.";
        throw new CommandException(ExitCode.NoSuchCall, $"Moh keeps nothing about a caller with this number. {advice}");
    }

    private static void ThrowIfIncomplete(EraseReply erased)
    {
        if (erased.LiveCalls > 0)
        {
            throw new CommandException(
                ExitCode.Failed,
                $"Live calls and owed callbacks are not erased, and this caller has {erased.LiveCalls}. Erase again when they have ended.");
        }

        if (erased.UnreachedNodes.Count > 0)
        {
            throw new CommandException(
                ExitCode.Failed,
                $"These nodes did not answer, and may hold kept places, ZRTP peers or recordings: {string.Join(", ", erased.UnreachedNodes)}. "
                + "Erase again when they are up.");
        }
    }
}
