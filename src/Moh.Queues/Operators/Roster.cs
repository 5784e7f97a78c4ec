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
    private List<Operator> _removedInCall = [];
    private ILookup<string, Operator> _byQueue = Array.Empty<Operator>().ToLookup(_ => "");

    public IReadOnlyList<Operator> All => _all;

    /// <summary>The names of the queues that have operators.</summary>
    public IEnumerable<string> Queues => _byQueue.Select(group => group.Key);

    /// <summary>Takes new definitions, with their presence, so that must include every live change.</summary>
    public void Update(IReadOnlyList<OperatorDefinition> definitions, TimeSpan now)
    {
        var known = _all.Concat(_removedInCall).DistinctBy(one => one.Definition.Name, Names).ToDictionary(one => one.Definition.Name, Names);
        _all = [.. definitions.OrderBy(definition => (definition.Tier, definition.Id)).Select(definition =>
        {
            if (!known.Remove(definition.Name, out var one))
                return new Operator(definition, now);
            if (definition.Presence != one.Presence)
                one.SetPresence(definition.Presence, now);
            one.Definition = definition;
            return one;
        })];
        _removedInCall = [.. known.Values.Where(one => one.ActivityAt(now) is OperatorActivity.Ringing or OperatorActivity.Talking)];
        _byQueue = _all.SelectMany(one => one.Definition.Queues.Distinct(Names).Select(queue => (queue, one)))
            .ToLookup(pair => pair.queue, pair => pair.one, Names);
    }

    public Operator? Named(string name) => _all.Find(one => Names.Equals(one.Definition.Name, name));

    public Operator? At(string uri) => _all.Find(one => Names.Equals(one.Definition.Uri, uri));

    /// <summary>Whether anyone is logged in to the queue and not paused, however busy.</summary>
    public bool IsStaffed(string queue) => _byQueue[queue].Any(one => one.Presence == Presence.LoggedIn);

    /// <summary>
    /// Whom to ring for one caller, from the lowest tier that has anyone. Those already <paramref name="tried"/> for this caller are passed over
    /// until everyone free has been, so that a few deserted phones cannot keep a caller from the rest.
    /// </summary>
    public IReadOnlyList<Operator> Choose(string queue, Strategy strategy, TimeSpan now, HashSet<Operator> tried)
    {
        var all = _byQueue[queue].Where(one => one.IsFreeAt(now)).ToList();
        if (all.Count == 0)
            return [];
        if (all.TrueForAll(tried.Contains))
            tried.ExceptWith(all);

        var tier = all.First(one => !tried.Contains(one)).Definition.Tier;
        var free = all.Where(one => one.Definition.Tier == tier);
        IReadOnlyList<Operator> chosen = strategy == Strategy.RingAll
            ? [.. free.OrderBy(one => (tried.Contains(one), one.IdleSince)).Take(MaxRinging)]
            : [One(queue, strategy, free.Where(one => !tried.Contains(one)))];
        tried.UnionWith(chosen);
        return chosen;
    }

    /// <summary>When the next wrap-up or back-off ends.</summary>
    public TimeSpan? NextFree(TimeSpan now) => _all.Where(one => one.RestsUntil > now).Min(one => (TimeSpan?)one.RestsUntil);

    private Operator One(string queue, Strategy strategy, IEnumerable<Operator> free)
    {
        var chosen = strategy switch
        {
            Strategy.LongestIdle => free.MinBy(one => one.IdleSince)!,
            Strategy.RoundRobin => free.FirstOrDefault(one => one.Definition.Id > _lastChosen.GetValueOrDefault(queue, int.MinValue)) ?? free.First(),
            _ => free.First(),
        };
        _lastChosen[queue] = chosen.Definition.Id;
        return chosen;
    }
}
