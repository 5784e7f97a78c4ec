using System.CommandLine;
using Moh.Server.Hosting;

namespace Moh.Server.Cli;

internal static class ServeCommand
{
    public static Command Create() => Attach(
        new MohCommand(
            "serve",
            "Run the server in the foreground, as moh alone does.",
            "moh serve --config /etc/moh/appsettings.json --max-calls 200"));

    /// <summary>Makes <paramref name="command"/> run the server.</summary>
    public static Command Attach(Command command)
    {
        foreach (var flag in SettingsFlags.All)
            command.Add(flag);
        command.SetAction(RunAsync);
        return command;
    }

    private static async Task<int> RunAsync(ParseResult line, CancellationToken stop)
    {
        var problems = await ServerHost.RunAsync(SettingsFlags.Load(line), stop);
        if (problems.Count == 0)
            return (int)ExitCode.Done;

        var aside = Screen.Aside(line);
        aside.Line("Moh cannot start:");
        foreach (var problem in problems)
            aside.Line($"  - {problem}");
        return (int)ExitCode.Failed;
    }
}
