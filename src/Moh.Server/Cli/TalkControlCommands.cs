using System.CommandLine;
using System.Text.Json.Nodes;
using Moh.CallCentre.Replies;
using Moh.Calls;
using Moh.Core;

namespace Moh.Server.Cli;

/// <summary>The commands that hold, transfer and consult.</summary>
internal static class TalkControlCommands
{
    private const string Uuid = "019b7a3c-52f1-7c4e-9a10-3f6d2e8b5c77";

    private static readonly Argument<string> Call = new("CALL_ID") { Description = "A uuid or Call-ID from \"moh calls\"." };
    private static readonly Argument<string> Destination =
        new("TARGET") { Description = "An operator, an extension, a queue, a menu, or a number or URI in Dial:Allowed." };
    private static readonly Argument<string> Colleague =
        new("TARGET") { Description = "An operator, an extension, or a number or URI in Dial:Allowed." };
    private static readonly Argument<string> TargetName =
        new("NAME") { Description = "The name, if TARGET is the word operator, queue or menu.", Arity = ArgumentArity.ZeroOrOne };
    private static readonly Argument<string> ColleagueName =
        new("NAME") { Description = "The name, if TARGET is the word operator.", Arity = ArgumentArity.ZeroOrOne };
    private static readonly Argument<string> Action = new("ACTION") { Description = "hand_over, join or back." };
    private static readonly Option<string> Operator =
        new("--operator") { Description = "Do nothing unless this operator has the talk.", HelpName = "NAME" };

    public static IEnumerable<Command> Create() =>
    [
        new ClientCommand(
            "hold",
            "Put the caller of a talk on hold.",
            $"moh hold {Uuid}",
            (server, line) => server.CallAsync("mohqueue.hold_call", ("uuid", line.GetValue(Call))),
            Show) { Call },
        new ClientCommand(
            "resume",
            "Take the caller of a talk off hold.",
            $"moh resume {Uuid}",
            (server, line) => server.CallAsync("mohqueue.resume_call", ("uuid", line.GetValue(Call))),
            Show) { Call },
        new ClientCommand(
            "transfer",
            "Pass the caller of a talk on to an operator, a queue or a number.",
            $"moh transfer {Uuid} bob",
            (server, line) => server.CallAsync(
                "mohqueue.transfer_call",
                ("uuid", line.GetValue(Call)),
                ("target", Target(line, Destination, TargetName)),
                ("operator", line.GetValue(Operator))),
            Show) { Call, Destination, TargetName, Operator },
        new ClientCommand(
            "consult",
            "Ring a colleague for the operator, while the caller hears music.",
            $"moh consult {Uuid} bob",
            (server, line) => server.CallAsync("mohqueue.consult", ("uuid", line.GetValue(Call)), ("target", Target(line, Colleague, ColleagueName))),
            Show) { Call, Colleague, ColleagueName },
        new ClientCommand(
            "end-consult",
            "Hand the caller to the colleague, join all three, or go back.",
            $"moh end-consult {Uuid} hand_over",
            (server, line) => server.CallAsync("mohqueue.end_consult", ("uuid", line.GetValue(Call)), ("action", line.GetValue(Action))),
            Show) { Call, Action },
    ];

    /// <summary>What the caller is doing, in words that follow "is". Null for a plain talk, and for a call that has no talk.</summary>
    public static string? Describe(CallReply call) => EnumText.Parse<TalkState>(call.TalkState) switch
    {
        TalkState.Held => "on hold",
        TalkState.HeldByPhone => "on hold, by a phone",
        TalkState.Transferring => $"being transferred to {call.Colleague ?? "another phone"}",
        TalkState.RingingColleague => $"on hold while {call.Target} rings {call.Colleague}",
        TalkState.Consulting => $"on hold while {call.Target} consults {call.Colleague}",
        TalkState.Joining => $"talking to {call.Target} while Moh rings {call.Colleague} to join them",
        TalkState.Conference => $"talking to {call.Target} and {call.Colleague}",
        _ => null,
    };

    private static string Target(ParseResult line, Argument<string> target, Argument<string> name) =>
        $"{line.GetValue(target)} {line.GetValue(name)}".TrimEnd();

    private static void Show(Screen screen, JsonNode? result, ParseResult line)
    {
        var call = result.As<CallReply>();
        var doing = Describe(call) ?? call switch
        {
            { TalkState: not null } => $"talking to {call.Target}",
            { Menu: { } menu } => $"in menu {menu}",
            _ => $"number {call.Position} in {call.Queue}",
        };
        screen.Line($"{Screen.Caller(call.Name, call.From)} is {doing}.");
    }
}
