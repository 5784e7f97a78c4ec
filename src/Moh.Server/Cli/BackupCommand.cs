using System.CommandLine;
using Moh.Server.Logging;
using Moh.Server.Settings;
using Moh.Storage;
using Moh.Storage.Sqlite;

namespace Moh.Server.Cli;

/// <summary>Reads the database itself and asks no server, so no client can make the server write a file.</summary>
internal static class BackupCommand
{
    private static readonly Argument<string> Target = new("FILE") { Description = "The copy to make." };
    private static readonly Option<bool> Force = new("--force") { Description = "Replace FILE if it exists." };

    public static Command Create()
    {
        var command = new MohCommand(
            "backup", "Copy the SQLite database, whether or not the server runs.", "moh backup /var/backups/moh.db --force")
        {
            Target, Force, SettingsFlags.Config, SettingsFlags.Database,
        };
        command.SetAction(Run);
        return command;
    }

    private static int Run(ParseResult line)
    {
        var loaded = SettingsFlags.Load(line);
        if (loaded.Problems.FirstOrDefault(problem => problem.Key is null || SettingsLayer.IsUnder(problem.Key, "Database")) is { } slip)
            return Fail(ExitCode.BadUsage, slip.Message);
        if (line.GetValue(Target) is not { Length: > 0 } target)
            return Fail(ExitCode.BadUsage, "FILE is empty. Name the copy to make.");
        try
        {
            Backup.Make(loaded.Settings.Database, Path.GetFullPath(target), line.GetValue(Force));
        }
        catch (StorageException error)
        {
            return Fail(ExitCode.Failed, error.Message);
        }

        new Screen(line.InvocationConfiguration.Output).Line($"Copied {loaded.Settings.Database.FilePath} to {target}, without its live calls.");
        return (int)ExitCode.Done;

        int Fail(ExitCode code, string message)
        {
            line.InvocationConfiguration.Error.WriteLine($"moh: {Printable.Line(message)}");
            return (int)code;
        }
    }
}
