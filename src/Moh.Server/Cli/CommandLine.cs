using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;

namespace Moh.Server.Cli;

/// <summary>The <c>moh</c> command and its subcommands.</summary>
internal static class CommandLine
{
    public static RootCommand Root { get; } = Create();

    // A Call-ID may begin with @, which would otherwise name a file of arguments.
    public static ParseResult Parse(IReadOnlyList<string> arguments) =>
        Root.Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });

    public static async Task<int> RunAsync(string[] arguments)
    {
        var line = Parse(arguments);
        if (line.Action is not ParseErrorAction)
            return await line.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = TimeSpan.FromSeconds(15) });

        foreach (var error in line.Errors)
            Screen.Complain(line, error.Message);
        if (line.CommandResult.Command is MohCommand command)
            Screen.Aside(line).Line($"Example: {command.Example}");
        Screen.Aside(line).Line("Add --help to see the commands and their options.");
        return (int)ExitCode.BadUsage;
    }

    private static RootCommand Create()
    {
        var root = new RootCommand(
            "Moh keeps callers in line, with music, until an operator is free. Without a command it runs the server.");
        ServeCommand.Attach(root);

        Command[] commands =
        [
            ServeCommand.Create(),
            DoctorCommand.Create(),
            .. CallCommands.Create(),
            .. MonitorCommands.Create(),
            .. TalkControlCommands.Create(),
            .. QueueCommands.Create(),
            .. DefinitionCommands.Create(),
            .. TrunkCommands.Create(),
            .. OperatorCommands.Create(),
            .. AccountCommands.Create(),
            AuditCommand.Create(),
            ZrtpCommands.Create(),
            .. ConfigurationCommands.Create(),
            ImportCommand.Create(),
            DatabaseCommands.Create(),
            DrainCommand.Create(),
            BackupCommand.Create(),
            RestoreCommand.Create(),
            NodesCommand.Create(),
            ReportCommand.Create(),
            HistoryCommand.Create(),
            PlanCommand.Create(),
            AbandonedCommand.Create(),
            ExplainCommand.Create(),
            EraseCommand.Create(),
            .. VoicemailCommands.Create(),
            .. ArchiveCommands.Create(),
            AudioCommands.Create(),
            .. TestCallCommands.Create(),
        ];
        foreach (var command in commands)
            root.Add(command);

        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExample((SynchronousCommandLineAction)help.Action!, "moh --listen udp:0.0.0.0:5080");
        return root;
    }
}
