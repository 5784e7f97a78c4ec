using Moh.Calls;
using Moh.Calls.Operations;
using Moh.Queues.Definitions;
using Moh.Server.Queues;
using Moh.Sip.Runtime;
using Moh.Storage;

namespace Moh.Server.Operations;

/// <summary>The operations that change queues. Each writes the database, as plain SQL would, and returns once the change is live.</summary>
internal sealed class QueueOperations(QueueStore store, QueueLoader loader, SignallingLoop loop, Switchboard switchboard) : IDisposable
{
    private static readonly Parameter<string> Queue = Parameter.Text("queue");
    private static readonly Parameter<bool?> State = Parameter.Switch("state");
    private static readonly Parameter<string> Uri = Parameter.Text("uri", required: false);
    private static readonly Parameter<string> MohFile = Parameter.Text("mohfile", required: false);
    private static readonly Parameter<string> MohDir = Parameter.Text("mohdir", required: false);
    private static readonly Parameter<string> Name = Parameter.Text("name", required: false);

    // A change reads a row and writes it back, so two at once could undo each other.
    private readonly SemaphoreSlim _oneChange = new(1);

    public IEnumerable<Operation> All =>
    [
        Operation.Doing("mohqueue.reload", "Reads the queues and their audio now.", [], _ => ReloadAsync()),
        Operation.Doing(
            "mohqueue.debug",
            "Switches the logging of a queue's SIP messages and state changes.",
            [Queue, State],
            given => WriteAsync(given, queue => store.SetDebugAsync(queue.Id, given.Get(State) is true))),
        Operation.Returning("mohqueue.add_queue", "Adds a queue.", [Queue, Uri, MohFile, MohDir], AddAsync),
        Operation.Returning("mohqueue.set_queue", "Changes the given fields of a queue.", [Queue, Uri, MohFile, MohDir, Name], SetAsync),
        Operation.Doing(
            "mohqueue.remove_queue", "Removes a queue.", [Queue], given => WriteAsync(given, queue => store.RemoveAsync(queue.Id))),
    ];

    public void Dispose() => _oneChange.Dispose();

    private static QueueDefinition? Find(IReadOnlyList<QueueDefinition> queues, string name) =>
        queues.FirstOrDefault(queue => queue.Name == name) ?? queues.FirstOrDefault(queue => IsNamed(queue, name));

    private static bool IsNamed(QueueDefinition queue, string name) => queue.Name.Equals(name, StringComparison.OrdinalIgnoreCase);

    private static Fault NoSuchQueue(string name) => new(FaultCode.NoSuchQueue, $"There is no queue named {name}.");

    private static Result<QueueDefinition> Edit(QueueDefinition queue, Arguments given, IEnumerable<QueueDefinition> others)
    {
        var edited = queue with
        {
            Name = (given.Get(Name) ?? queue.Name).Trim(),
            Uri = given.Get(Uri)?.Trim() ?? queue.Uri,
            MohFile = given.Get(MohFile) ?? queue.MohFile,
            MohDir = given.Get(MohDir) switch { null => queue.MohDir, "" => null, var folder => folder },
        };
        if (edited.Name.Length == 0)
            return new Fault(FaultCode.BadParameter, "A queue needs a name.");
        if (others.FirstOrDefault(other => IsNamed(other, edited.Name)) is { } twin)
            return new Fault(FaultCode.BadParameter, $"A queue named {twin.Name} exists already.");
        return QueueUri.Problem(edited.Uri) is { } problem
            ? new Fault(FaultCode.BadParameter, $"The queue cannot be stored: {problem}.")
            : edited;
    }

    private async Task<Fault?> ReloadAsync() => await loader.RefreshAsync() is { } problem ? new Fault(FaultCode.Failed, problem) : null;

    private async Task<Result<QueueReply>> AddAsync(Arguments given) => await DescribeAsync(await ChangeAsync(async queues =>
    {
        var queue = Edit(NewQueue.Named(given.Get(Queue).Trim()), given, queues);
        return queue.Value is null ? queue : await store.AddAsync(queue.Value);
    }));

    private async Task<Result<QueueReply>> SetAsync(Arguments given) => await DescribeAsync(await ChangeAsync(async queues =>
    {
        if (Find(queues, given.Get(Queue)) is not { } old)
            return NoSuchQueue(given.Get(Queue));
        var queue = Edit(old, given, queues.Where(other => other.Id != old.Id));
        if (queue.Value is not null)
            await store.UpdateAsync(queue.Value);
        return queue;
    }));

    private async Task<Fault?> WriteAsync(Arguments given, Func<QueueDefinition, Task> write) => (await ChangeAsync(async queues =>
    {
        if (Find(queues, given.Get(Queue)) is not { } queue)
            return NoSuchQueue(given.Get(Queue));
        await write(queue);
        return queue;
    })).Fault;

    private async Task<Result<QueueDefinition>> ChangeAsync(Func<IReadOnlyList<QueueDefinition>, Task<Result<QueueDefinition>>> change)
    {
        await _oneChange.WaitAsync();
        try
        {
            var result = await change((await store.ReadAsync()).Queues);
            await loader.RefreshAsync();
            return result;
        }
        catch (StorageException error)
        {
            return new Fault(error.IsRefusal ? FaultCode.BadParameter : FaultCode.Failed, error.Message);
        }
        finally
        {
            _oneChange.Release();
        }
    }

    private async Task<Result<QueueReply>> DescribeAsync(Result<QueueDefinition> stored)
    {
        if (stored.Fault is not null)
            return stored.Fault;
        return (await loop.InvokeAsync(switchboard.Queues)).FirstOrDefault(view => view.Definition.Id == stored.Value!.Id) is { } live
            ? QueueReply.Of(live)
            : new Fault(FaultCode.Failed, "The queue was stored, but could not be read back.");
    }
}
