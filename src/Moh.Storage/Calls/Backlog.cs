using Moh.Queues.Records;

namespace Moh.Storage.Calls;

/// <summary>The latest state of a call, or null if it has ended.</summary>
internal readonly record struct CallChange(Guid Id, CallRecord? Call);

/// <summary>
/// The changes that the database has yet to get, one for each call. A call that ends before it was ever written leaves nothing,
/// so however long an outage lasts, this holds only the live calls and those that were stored when it began.
/// </summary>
internal sealed class Backlog
{
    private readonly Lock gate = new();
    private readonly Dictionary<Guid, CallRecord?> waiting = [];
    private readonly Dictionary<Guid, CallRecord?> taken = [];
    private readonly HashSet<Guid> stored = [];

    public int Count
    {
        get
        {
            lock (gate)
                return waiting.Count + taken.Count;
        }
    }

    public void Add(CallChange change)
    {
        lock (gate)
        {
            if (change.Call is not null || stored.Contains(change.Id) || taken.ContainsKey(change.Id))
                waiting[change.Id] = change.Call;
            else
                waiting.Remove(change.Id);
        }
    }

    /// <summary>Hands out all changes to be settled or put back: ends first, which frees their Call-IDs, then by arrival.</summary>
    public CallChange[] Take()
    {
        List<CallChange> changes = [];
        lock (gate)
        {
            foreach (var (id, call) in waiting)
            {
                taken[id] = call;
                changes.Add(new CallChange(id, call));
            }

            waiting.Clear();
        }

        return [.. changes.OrderBy(change => change.Call?.ArrivedAt)];
    }

    public void Settle(IEnumerable<CallChange> changes)
    {
        lock (gate)
        {
            foreach (var (id, call) in changes)
            {
                taken.Remove(id);
                if (call is null)
                    stored.Remove(id);
                else
                    stored.Add(id);
            }
        }
    }

    /// <summary>Puts back what was taken and not settled, unless a newer change has come since.</summary>
    public void PutBack()
    {
        lock (gate)
        {
            foreach (var (id, call) in taken)
            {
                waiting.TryAdd(id, call);
                if (waiting[id] is null && !stored.Contains(id))
                    waiting.Remove(id);
            }

            taken.Clear();
        }
    }
}
