namespace Moh.Server.Operations;

/// <summary>
/// A fixed number of places for control clients. A newcomer takes that of the client who has been silent longest and is not being
/// served, so that idle and slow connections cannot lock anyone out. Any thread may use it.
/// </summary>
internal sealed class Seats(int limit)
{
    private readonly Lock _gate = new();
    private readonly LinkedList<Seat> _bySilence = [];

    public int Count => _bySilence.Count;

    /// <summary>Null if every client is being served. <paramref name="evict"/> runs if the seat is later given to another.</summary>
    public Seat? Take(Action evict)
    {
        Seat? loser = null;
        var seat = new Seat(this, evict);
        lock (_gate)
        {
            if (Count >= limit && (loser = _bySilence.FirstOrDefault(one => !one.IsServed)) is null)
                return null;
            loser?.Dispose();
            _bySilence.AddLast(seat.Node);
        }

        loser?.Evict();
        return seat;
    }

    internal sealed class Seat(Seats seats, Action evict) : IDisposable
    {
        public LinkedListNode<Seat> Node => field ??= new(this);

        public Action Evict => evict;

        public bool IsServed { get; private set; }

        /// <summary>Notes a sign of life, and whether the client now waits for Moh and not Moh for the client.</summary>
        public void Touch(bool isServed)
        {
            lock (seats._gate)
            {
                IsServed = isServed;
                if (Node.List is null)
                    return;
                seats._bySilence.Remove(Node);
                seats._bySilence.AddLast(Node);
            }
        }

        public void Dispose()
        {
            lock (seats._gate)
                Node.List?.Remove(Node);
        }
    }
}
