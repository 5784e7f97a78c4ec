using Moh.Audio.Clips;
using Moh.Calls.Cluster;
using Moh.Calls.Legs;
using Moh.Calls.Operations;
using Moh.Queues.Announcements;
using Moh.Queues.Definitions;
using Moh.Queues.Lines;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Sip.Messages;

namespace Moh.Calls.Routing;

/// <summary>A live queue: its callers, and the definition that may change under them.</summary>
internal sealed class CallQueue(QueueSetup setup)
{
    public QueueSetup Setup { get; set; } = setup;

    /// <summary>Its row is gone. It takes no new calls, and stays for as long as anyone waits in it.</summary>
    public bool IsRemoved { get; set; }

    public Line<Call> Line { get; } = new();

    /// <summary>The other nodes' callers. Null outside a cluster, and while this node is isolated.</summary>
    public RemoteLine? Others { get; set; }

    /// <summary>How many are in line, on all nodes.</summary>
    public int Length => Line.Places.Count + (Others?.Length ?? 0);

    /// <summary>Its callers in any state, out of line too.</summary>
    public HashSet<Call> Calls { get; } = [];

    /// <summary>The callers who are owed a callback, by their identity.</summary>
    public Dictionary<string, Call> Callbacks { get; } = [];

    public KeptPlaces KeptPlaces { get; } = new();

    /// <summary>Null while an operator is logged in.</summary>
    public TimeSpan? UnstaffedSince { get; set; }

    /// <summary>The line has reached <c>alert_length</c>, and has not been under half of that since.</summary>
    public bool IsLengthTold { get; set; }

    public IEnumerable<Call> Talking => Calls.Count == Line.Places.Count ? [] : Calls.Where(call => call.Place.Status == CallStatus.Talking);

    /// <summary>This node's callers in line, in order, and then those who are talking.</summary>
    public IEnumerable<Call> Listed => Line.Places.Select(place => place.Caller).Concat(Talking.OrderBy(call => call.Place.Rank));

    public ServiceTimes ServiceTimes { get; } = new();

    public QueueSettings Settings => Definition.Settings;

    public bool RequiresEncryption => Settings.Get(Setting.Encryption) == Encryption.Required;

    public QueueDefinition Definition => Setup.Definition;

    public string Name => Definition.Name;

    /// <summary>Null while it is inactive.</summary>
    public Sound? Music => IsRemoved ? null : Setup.Music;

    /// <summary>From 1, among the callers of all nodes.</summary>
    public int PositionOf(Place<Call> place) => Line.PositionOf(place) + (Others?.Ahead(place.Rank) ?? 0);

    /// <summary>Even a removed queue's callers hear its music.</summary>
    public void PlayTo(Leg leg)
    {
        if (Setup.Music is { } music)
            leg.Stream.Play(music);
    }

    public CallPage Page(int offset, int limit, DateTimeOffset now) =>
        Others?.Page(this, offset, limit, now) ?? new(Listed.Count(), [.. Listed.Skip(offset).Take(limit).Select(CallView.Of)]);

    public QueueView View(DateTimeOffset now) => Others?.AddTo(OwnView(now), now) ?? OwnView(now);

    public QueueView OwnView(DateTimeOffset now) => new(
        Definition,
        Active: Music is not null,
        Closed: Setup.IsClosed,
        Problem: IsRemoved ? "removed from the database; it stays until its callers have left" : Setup.Problem,
        Setup.Progress,
        Codecs: [.. Music?.Codecs.Select(codec => codec.Name).Distinct() ?? []],
        Line.Waiting,
        Calls: Line.Places.Count,
        Talking: Talking.Count(),
        LongestWait: Line.Places.Where(place => place.Status != CallStatus.Entering).Max(place => (TimeSpan?)place.Caller.Tally.WaitAt(now))
            ?? TimeSpan.Zero);

    /// <summary>The queue's own URI, as in mohqueue. One with a host of * is no address, so then it is the URI that the caller dialled.</summary>
    public string AddressFor(Party caller) =>
        SipUri.Parse(Definition.Uri) is { Host: not "*" } own ? own.ToString()
        : SipUri.Parse(caller.Dialled) is { } dialled ? (dialled with { Parameters = Parameters.None, Headers = null }).ToString()
        : caller.Dialled;
}
