namespace Moh.Queues.Operators;

internal enum Strategy
{
    LongestIdle,
    RoundRobin,
    InOrder,
    RingAll,
}

/// <summary>All operators, and the choice among them.</summary>
internal sealed class Roster
{
    /// <summary>The most phones that ring for one caller.</summary>
    public const int MaxRinging = 50;

    private static readonly StringComparer Names = StringComparer.OrdinalIgnoreCase;

    private readonly Dictionary<string, int> _lastChosen = new(Names);
    private List<Operator> _all = [];
    private ILookup<string, Operator> _byQueue = Array.Empty<Operator>().ToLookup(_ => "");

    public IReadOnlyList<Operator> All => _all;

    /// <summary>The names of the queues that have operators.</summary>
    public IEnumerable<string> Queues => _byQueue.Select(group => group.Key);

    /// <summary>Takes new definitions. The live presence is newer than the stored one, unless that has itself changed.</summary>
    public void Update(IReadOnlyList<OperatorDefinition> definitions, TimeSpan now)
    {
        var known = _all.DistinctBy(one => one.Definition.Name, Names).ToDictionary(one => one.Definition.Name, Names);
        _all = [.. definitions.OrderBy(definition => (definition.Tier, definition.Id)).Select(definition =>
        {
            if (!known.Remove(definition.Name, out var one))
                return new Operator(definition, now);
            if (definition.Presence != one.Definition.Presence && definition.Presence != one.Presence)
                one.SetPresence(definition.Presence, now);
            one.Definition = definition;
            return one;
        })];
        _byQueue = _all.SelectMany(one => one.Definition.Queues.Distinct(Names).Select(queue => (queue, one))).ToLookup(pair => pair.queue, pair => pair.one, Names);
    }

    public Operator? Named(string name) => _all.Find(one => Names.Equals(one.Definition.Name, name));

    public Operator? At(string uri) => _all.Find(one => Names.Equals(one.Definition.Uri, uri));

    /// <summary>Whether anyone is logged in to the queue and not paused, however busy.</summary>
    public bool IsStaffed(string queue) => _byQueue[queue].Any(one => one.Presence == Presence.LoggedIn);

    /// <summary>Whom to ring for one caller: from the lowest tier in which anyone is free.</summary>
    public IReadOnlyList<Operator> Choose(string queue, Strategy strategy, TimeSpan now)
    {
        if (_byQueue[queue].Where(one => one.IsFreeAt(now)).GroupBy(one => one.Definition.Tier).FirstOrDefault() is not { } free)
            return [];
        if (strategy == Strategy.RingAll)
            return [.. free.OrderBy(one => one.IdleSince).Take(MaxRinging)];

        var chosen = strategy switch
        {
            Strategy.LongestIdle => free.MinBy(one => one.IdleSince)!,
            Strategy.RoundRobin => free.FirstOrDefault(one => one.Definition.Id > _lastChosen.GetValueOrDefault(queue, int.MinValue)) ?? free.First(),
            _ => free.First(),
        };
        _lastChosen[queue] = chosen.Definition.Id;
        return [chosen];
    }

    /// <summary>When the next wrap-up or back-off ends.</summary>
    public TimeSpan? NextFree(TimeSpan now) => _all.Where(one => one.RestsUntil > now).Min(one => (TimeSpan?)one.RestsUntil);
}
