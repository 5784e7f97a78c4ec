using System.CommandLine;
using System.CommandLine.Help;
using System.CommandLine.Invocation;
using Moh.Server.Logging;

namespace Moh.Server.Cli;

/// <summary>The <c>moh</c> command and its subcommands.</summary>
internal static class CommandLine
{
    public static RootCommand Create()
    {
        var root = new RootCommand(
            "Moh keeps callers in line, with music, until an operator is free. Without a command it runs the server.");
        ServeCommand.Attach(root);

        Command[] commands =
        [
            ServeCommand.Create(),
            DoctorCommand.Create(),
            .. CallCommands.Create(),
            .. QueueCommands.Create(),
            .. OperatorCommands.Create(),
            ZrtpCommand.Create(),
            DrainCommand.Create(),
            BackupCommand.Create(),
            NodesCommand.Create(),
            ReportCommand.Create(),
            HistoryCommand.Create(),
            AudioCommands.Create(),
            .. TestCallCommands.Create(),
        ];
        foreach (var command in commands)
            root.Add(command);

        var help = root.Options.OfType<HelpOption>().Single();
        help.Action = new HelpWithExample((SynchronousCommandLineAction)help.Action!, "moh --listen udp:0.0.0.0:5080");
        return root;
    }

    public static async Task<int> RunAsync(string[] arguments)
    {
        // A Call-ID may begin with @, which would otherwise name a file of arguments.
        var line = Create().Parse(arguments, new ParserConfiguration { ResponseFileTokenReplacer = null, EnablePosixBundling = false });
        if (line.Action is not ParseErrorAction)
            return await line.InvokeAsync(new InvocationConfiguration { ProcessTerminationTimeout = TimeSpan.FromSeconds(15) });

        foreach (var error in line.Errors)
            await Console.Error.WriteLineAsync($"moh: {Printable.Line(error.Message)}");
        if (line.CommandResult.Command is MohCommand command)
            await Console.Error.WriteLineAsync($"Example: {command.Example}");
        await Console.Error.WriteLineAsync("Add --help to see the commands and their options.");
        return (int)ExitCode.BadUsage;
    }
}
