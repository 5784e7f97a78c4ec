using System.CommandLine;
using System.Text.Json;
using System.Text.Json.Nodes;
using Moh.Server.Operations;

namespace Moh.Server.Cli;

/// <summary>The commands about queues.</summary>
internal static class QueueCommands
{
    public static readonly Argument<string> Queue = QueueArgument("The queue's name.", ArgumentArity.ExactlyOne);

    private static readonly Argument<string> State = new("STATE") { Description = "on or off.", HelpName = "on|off" };
    private static readonly Option<string> Name = new("--name") { Description = "A new name.", HelpName = "NAME" };
    private static readonly Option<string> Uri =
        new("--uri") { Description = "The URI that callers dial. A new queue gets sip:QUEUE@*.", HelpName = "URI" };
    private static readonly Option<string> MohFile =
        new("--mohfile") { Description = "The audio's name, without .N. A new queue gets music.", HelpName = "NAME" };
    private static readonly Option<string> MohDir =
        new("--mohdir") { Description = "The audio's folder on the server. '' means MohDir.", HelpName = "FOLDER" };

    public static IEnumerable<Command> Create() =>
    [
        new ClientCommand("queues", "List the queues.", "moh queues", (server, _) => server.CallAsync("mohqueue.list"), ShowQueues),
        new MohCommand("queue", "Add, show, change or remove a queue.", "moh queue add sales")
        {
            new ClientCommand(
                "add",
                "Add a queue.",
                "moh queue add sales --uri 'sip:4000@*' --mohfile jazz",
                (server, line) => server.CallAsync("mohqueue.add_queue", Fields(line)),
                (screen, queue, _) => ShowChanged(screen, queue, "Added")) { Queue, QueueSettingCommands.Pairs, Uri, MohFile, MohDir },
            new ClientCommand(
                "show",
                "List a queue's settings, with their defaults and meanings.",
                "moh queue show sales",
                (server, line) => server.CallAsync("mohqueue.settings", ("queue", line.GetValue(Queue))),
                QueueSettingCommands.Show) { Queue },
            new ClientCommand(
                "set",
                "Change a queue. Its callers keep their places.",
                "moh queue set sales --mohfile winter greeting=welcome say_position=on",
                SetAsync,
                (screen, queue, _) => ShowChanged(screen, queue, "Changed")) { Queue, QueueSettingCommands.Pairs, Uri, MohFile, MohDir, Name },
            new ClientCommand(
                "remove",
                "Remove a queue. Callers who are waiting in it stay until they are served.",
                "moh queue remove sales",
                (server, line) => server.CallAsync("mohqueue.remove_queue", ("queue", line.GetValue(Queue))),
                (screen, _, line) => screen.Line($"Removed queue {line.GetValue(Queue)}.")) { Queue },
        },
        new ClientCommand(
            "debug",
            "Log a queue's SIP messages and state changes.",
            "moh debug main on",
            (server, line) => server.CallAsync("mohqueue.debug", ("queue", line.GetValue(Queue)), ("state", line.GetValue(State))),
            (screen, _, line) => screen.Line($"Debug for {line.GetValue(Queue)} is {line.GetValue(State)}.")) { Queue, State },
        new ClientCommand(
            "reload",
            "Read the queues and their audio now, not within the next second.",
            "moh reload",
            (server, _) => server.CallAsync("mohqueue.reload"),
            (screen, _, _) => screen.Line("Reloaded.")),
    ];

    public static Argument<string> QueueArgument(string description, ArgumentArity arity) =>
        NoOption(new("QUEUE") { Description = description, Arity = arity });

    /// <summary>The parser takes any word that it does not know for an argument, so a mistyped option would become a name.</summary>
    public static Argument<string> NoOption(Argument<string> argument)
    {
        argument.Validators.Add(result =>
        {
            if (result.Tokens is [{ Value: ['-', '-', ..] word }])
                result.AddError($"{word} is not an option of this command.");
        });
        return argument;
    }

    private static Task<JsonNode?> SetAsync(RpcClient server, ParseResult line) =>
        Fields(line) is { Length: > 1 } fields
            ? server.CallAsync("mohqueue.set_queue", fields)
            : throw new CommandException(ExitCode.BadUsage, "Nothing to change. Give SETTING=VALUE, --uri, --mohfile, --mohdir or --name.");

    private static (string, string?)[] Fields(ParseResult line)
    {
        (string Name, string? Value)[] fields =
        [
            ("queue", line.GetValue(Queue)),
            .. new[] { Uri, MohFile, MohDir, Name }.Select(option => (option.Name.TrimStart('-'), line.GetValue(option))),
            .. QueueSettingCommands.Given(line),
        ];
        fields = [.. fields.Where(field => field.Value is not null)];
        return fields.CountBy(field => field.Name).FirstOrDefault(count => count.Value > 1).Key is { } twice
            ? throw new CommandException(ExitCode.BadUsage, $"{twice} is given twice.")
            : fields;
    }

    private static void ShowQueues(Screen screen, JsonNode? result, ParseResult line)
    {
        var queues = result.Deserialize<QueueReply[]>(Replies.Json)!;
        if (queues.Length == 0)
        {
            screen.Line("No queues. Add one with: moh queue add main");
            return;
        }

        screen.Table(
            queues,
            ("QUEUE", queue => queue.Name),
            ("URI", queue => queue.Uri),
            ("STATE", queue => (!queue.Active ? "inactive" : queue.Closed ? "closed" : "active") + (queue.Debug ? ",debug" : "")),
            ("WAITING", queue => queue.Waiting),
            ("TALKING", queue => queue.Talking),
            ("LONGEST", queue => queue.Calls == 0 ? null : Screen.Duration(queue.LongestWaitSeconds)),
            ("AUDIO", queue => Path.Join(queue.Mohdir, queue.Mohfile)),
            ("CODECS", queue => queue.Codecs.Count == 0 ? null : string.Join(',', queue.Codecs)));
        foreach (var queue in queues.Where(queue => queue.Problem is not null))
            screen.Line($"{queue.Name}: {queue.Problem}");
        foreach (var queue in queues.Where(queue => queue.Progress is not null))
            screen.Line($"{queue.Name}: {queue.Progress}");
    }

    private static void ShowChanged(Screen screen, JsonNode? result, string verb)
    {
        var queue = result.Deserialize<QueueReply>(Replies.Json)!;
        screen.Line($"{verb} queue {queue.Name} at {queue.Uri}.");
        if (queue.Problem is not null)
            screen.Line($"{(queue.Active ? "Warning" : "It is inactive")}: {queue.Problem}");
    }
}
