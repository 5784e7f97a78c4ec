using System.CommandLine;
using Moh.CallCentre.Replies;
using Moh.Calls.Supervision;
using Moh.Core;

namespace Moh.Server.Cli;

/// <summary>The commands about the supervisors of a talk.</summary>
internal static class MonitorCommands
{
    private const string Modes = "listen, whisper or barge.";

    private static readonly Argument<string> Call = new("CALL_ID") { Description = "A uuid or Call-ID from \"moh calls\"." };
    private static readonly Argument<string> Phone =
        new("URI") { Description = "A stored operator's name, or a number or URI in Dial:Allowed." };
    private static readonly Argument<string> AnyPhone =
        new("URI") { Description = "The supervisor, if the call has several.", Arity = ArgumentArity.ZeroOrOne };
    private static readonly Argument<string> Mode = new("MODE") { Description = $"{Modes} It may also follow the URI, as for monitor." };
    private static readonly Argument<string> FirstMode =
        new("MODE") { Description = $"{Modes} The default is listen.", Arity = ArgumentArity.ZeroOrOne };

    public static IEnumerable<Command> Create() =>
    [
        new ClientCommand(
            "monitor",
            "Ring a supervisor's phone, to listen to a talk, whisper or barge in.",
            "moh monitor 019b7a3c-52f1-7c4e-9a10-3f6d2e8b5c77 sue whisper",
            (server, line) => server.CallAsync(
                "mohqueue.monitor", ("uuid", line.GetValue(Call)), ("uri", line.GetValue(Phone)), ("mode", line.GetValue(FirstMode))),
            (screen, call, _) => Show(screen, call.As<CallReply>())) { Call, Phone, FirstMode },
        new ClientCommand(
            "set-monitor",
            "Change the mode of a call's supervisor.",
            "moh set-monitor 019b7a3c-52f1-7c4e-9a10-3f6d2e8b5c77 barge",
            (server, line) =>
            {
                var (mode, uri) = ModeAndUri(line.GetRequiredValue(Mode), line.GetValue(AnyPhone));
                return server.CallAsync("mohqueue.set_monitor", ("uuid", line.GetValue(Call)), ("mode", mode), ("uri", uri));
            },
            (screen, call, _) => Show(screen, call.As<CallReply>())) { Call, Mode, AnyPhone },
        new ClientCommand(
            "end-monitor",
            "Hang up on a call's supervisor. The talk goes on.",
            "moh end-monitor 019b7a3c-52f1-7c4e-9a10-3f6d2e8b5c77",
            (server, line) => server.CallAsync("mohqueue.end_monitor", ("uuid", line.GetValue(Call)), ("uri", line.GetValue(AnyPhone))),
            (screen, call, _) => Show(screen, call.As<CallReply>())) { Call, AnyPhone },
    ];

    /// <summary>A line for each supervisor of the call.</summary>
    public static void ShowSupervisors(Screen screen, CallReply call)
    {
        foreach (var supervisor in call.Supervisors ?? [])
            screen.Line($"{call.CallId} has the supervisor {supervisor.Name}: {supervisor.Mode}, {supervisor.State}");
    }

    /// <summary>The two arguments of set-monitor may come in either order.</summary>
    internal static (string Mode, string? Uri) ModeAndUri(string first, string? second) =>
        second is not null && EnumText.Parse<SupervisorMode>(first) is null ? (second, first) : (first, second);

    private static void Show(Screen screen, CallReply call)
    {
        if (call.Supervisors is null or [])
            screen.Line($"{call.CallId} has no supervisor.");
        ShowSupervisors(screen, call);
    }
}
