using System.CommandLine;
using System.Text.Json.Nodes;
using Moh.Accounts;
using Moh.Control.Handlers;
using Moh.Control.Operations;
using Moh.Storage;
using Moh.Storage.Reports;

namespace Moh.Server.Cli;

/// <summary>Runs the operations that read the past in this process, on a SQLite file, with no server.</summary>
internal sealed class BackupRpcClient : RpcClient
{
    public static readonly Option<string> Flag = new("--database")
    {
        Description = "Read this SQLite file, such as a backup, and ask no server. The file is not changed.",
        HelpName = "FILE",
    };

    private const string Scheme = "sqlite://";

    private readonly BackupFile _file;
    private readonly OperationTable _operations;
    private readonly OperationContext _context;

    private BackupRpcClient(BackupFile file, CancellationToken cancel)
    {
        _file = file;

        // Whoever can open the file can read its SIP messages too. None of these operations writes.
        _context = new(new(Principal.Anonymous, Role.Admin, Front.CommandLine, null), cancel);
        _operations = new(
        [
            .. new HistoryOperations(file.History, Queues, TimeProvider.System).All,
            .. new ReportOperations(file.History, Queues, TimeProvider.System, file.LastRecordAt).All,
            .. new PlanOperations(
                file.History, () => Task.FromResult(file.Queues.Select(queue => new PlannedQueue(queue.Key, queue.Value))), TimeProvider.System).All,
            .. new RecordOperations(file.Records, file.History, TimeProvider.System, unstored: null)
            {
                RecordingOf = call => file.Recordings.FindAsync(call.Id),
            }.All,
        ]);

        Task<IEnumerable<string>> Queues() => Task.FromResult<IEnumerable<string>>(file.Queues.Keys);
    }

    /// <summary>Gives the command the <see cref="Flag"/>.</summary>
    public static MohCommand AddTo(MohCommand command)
    {
        command.Validators.Add(given =>
        {
            if (given.GetResult(Flag) is not null && given.GetResult(ClientCommand.Url) is not null)
                given.AddError("Give --database or --url, not both.");
        });
        return command.With(Flag);
    }

    public static async Task<RpcClient> OpenAsync(ParseResult line, CancellationToken cancel)
    {
        var given = line.GetValue(Flag)!;
        var path = given.StartsWith(Scheme, StringComparison.OrdinalIgnoreCase) ? given[Scheme.Length..] : given;

        // The URL of a database server may hold a password, so it is not repeated.
        if (path.Length == 0 || path.Contains("://", StringComparison.Ordinal))
            throw new CommandException(ExitCode.BadUsage, "--database must name a SQLite file. For PostgreSQL or MySQL, ask a server that uses it.");

        var options = SettingsFlags.Needing(line, "Database").Database;
        try
        {
            return new BackupRpcClient(await BackupFile.OpenAsync(Path.GetFullPath(path), new(options.QueueTable, options.CallTable)), cancel);
        }
        catch (StorageException error)
        {
            throw new CommandException(ExitCode.Failed, error.Message);
        }
    }

    public override Task<JsonNode?> CallAsync(string method, params (string Name, string? Value)[] arguments) =>
        RunAsync(_operations[method], arguments, _context);

    public override void Dispose() => _file.DisposeAsync().AsTask().GetAwaiter().GetResult();
}
