using Moh.Queues.Records;

namespace Moh.Queues.Lines;

/// <summary>A caller's place. It is kept through a retrieve, so that a failed one costs the caller nothing.</summary>
/// <param name="caller">Whose place it is.</param>
/// <param name="arrival">A counter and not a time, since many callers arrive within one tick of any clock.</param>
internal sealed class Place<T>(T caller, long arrival)
{
    public T Caller { get; } = caller;

    public long Arrival { get; } = arrival;

    /// <summary>Changed through <see cref="Line{T}.Mark"/>.</summary>
    public CallStatus Status { get; set; } = CallStatus.Entering;
}

/// <summary>The callers of one queue, in order of arrival.</summary>
internal sealed class Line<T>
{
    private static readonly Comparer<Place<T>> ByArrival = Comparer<Place<T>>.Create((a, b) => a.Arrival.CompareTo(b.Arrival));

    private readonly List<Place<T>> _all = [];
    private readonly SortedSet<Place<T>> _waiting = new(ByArrival);

    public IReadOnlyCollection<Place<T>> Places => _all;

    public int Waiting => _waiting.Count;

    /// <summary>Who is served next: the oldest caller whose call is confirmed and who is not already being served.</summary>
    public Place<T>? Next => _waiting.Min;

    public void Enter(Place<T> place) => _all.Insert(~IndexOf(place), place);

    public bool Holds(Place<T> place) => IndexOf(place) >= 0;

    public void Mark(Place<T> place, CallStatus status)
    {
        place.Status = status;
        if (status == CallStatus.Waiting && Holds(place))
            _waiting.Add(place);
        else
            _waiting.Remove(place);
    }

    public void Leave(Place<T> place)
    {
        if (IndexOf(place) is >= 0 and var index)
            _all.RemoveAt(index);
        _waiting.Remove(place);
    }

    /// <summary>From 1.</summary>
    public int PositionOf(Place<T> place) => IndexOf(place) + 1;

    private int IndexOf(Place<T> place) => _all.BinarySearch(place, ByArrival);
}
