using System.CommandLine;
using Moh.Storage;
using Moh.Storage.Sqlite;

namespace Moh.Server.Cli;

/// <summary>Reads the database itself and asks no server, so no client can make the server write a file.</summary>
internal static class BackupCommand
{
    private static readonly Argument<string> Target = new("FILE") { Description = "The copy to make." };
    private static readonly Option<bool> Force = new("--force") { Description = "Replace FILE if it exists." };

    public static Command Create() =>
        new MohCommand("backup", "Copy the SQLite database, whether or not the server runs.", "moh backup /var/backups/moh.db --force")
        {
            Target, Force, SettingsFlags.Config, SettingsFlags.Database,
        }.Does(Run);

    private static ExitCode Run(ParseResult line)
    {
        var database = SettingsFlags.Needing(line, "Database").Database;
        if (line.GetValue(Target) is not { Length: > 0 } target)
            throw new CommandException(ExitCode.BadUsage, "FILE is empty. Name the copy to make.");
        try
        {
            Backup.Make(database, Path.GetFullPath(target), line.GetValue(Force));
        }
        catch (StorageException error)
        {
            throw new CommandException(ExitCode.Failed, error.Message);
        }

        Screen.Of(line).Line($"Copied {database.FilePath} to {target}, without its live calls.");
        return ExitCode.Done;
    }
}
