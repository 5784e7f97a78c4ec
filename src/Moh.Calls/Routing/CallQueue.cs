using Moh.Audio.Clips;
using Moh.Calls.Operations;
using Moh.Queues.Announcements;
using Moh.Queues.Definitions;
using Moh.Queues.Lines;
using Moh.Queues.Settings;

namespace Moh.Calls.Routing;

/// <summary>A live queue: its callers, and the definition that may change under them.</summary>
internal sealed class CallQueue(QueueSetup setup)
{
    public QueueSetup Setup { get; set; } = setup;

    /// <summary>Its row is gone. It takes no new calls, and stays for as long as anyone waits in it.</summary>
    public bool IsRemoved { get; set; }

    public Line<Call> Line { get; } = new();

    public ServiceTimes ServiceTimes { get; } = new();

    public QueueSettings Settings => Definition.Settings;

    public QueueDefinition Definition => Setup.Definition;

    public string Name => Definition.Name;

    /// <summary>Null while it is inactive.</summary>
    public Sound? Music => IsRemoved ? null : Setup.Music;

    public QueueView View(DateTimeOffset now) => new(
        Definition,
        Active: Music is not null,
        Closed: Setup.IsClosed,
        Problem: IsRemoved ? "removed from the database; it stays until its callers have left" : Setup.Problem,
        Setup.Progress,
        Codecs: [.. Music?.Codecs.Select(codec => codec.Name).Distinct() ?? []],
        Line.Waiting,
        Calls: Line.Places.Count,
        LongestWait: Line.Next?.Caller.WaitAt(now) ?? TimeSpan.Zero);
}
