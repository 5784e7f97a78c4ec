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
    private readonly Lock _gate = new();
    private readonly Dictionary<Guid, CallRecord?> _waiting = [];
    private readonly Dictionary<Guid, CallRecord?> _taken = [];
    private readonly HashSet<Guid> _stored = [];

    public int Count
    {
        get
        {
            lock (_gate)
                return _waiting.Count + _taken.Count;
        }
    }

    public void Add(CallChange change)
    {
        lock (_gate)
        {
            if (change.Call is not null || _stored.Contains(change.Id) || _taken.ContainsKey(change.Id))
                _waiting[change.Id] = change.Call;
            else
                _waiting.Remove(change.Id);
        }
    }

    /// <summary>Hands out all changes to be settled or put back: ends first, which frees their Call-IDs, then by arrival.</summary>
    public CallChange[] Take()
    {
        List<CallChange> changes = [];
        lock (_gate)
        {
            foreach (var (id, call) in _waiting)
            {
                _taken[id] = call;
                changes.Add(new CallChange(id, call));
            }

            _waiting.Clear();
        }

        return [.. changes.OrderBy(change => change.Call?.ArrivedAt)];
    }

    public void Settle(IEnumerable<CallChange> changes)
    {
        lock (_gate)
        {
            foreach (var (id, call) in changes)
            {
                _taken.Remove(id);
                if (call is null)
                    _stored.Remove(id);
                else
                    _stored.Add(id);
            }
        }
    }

    /// <summary>Puts back what was taken and not settled, unless a newer change has come since.</summary>
    public void PutBack()
    {
        lock (_gate)
        {
            foreach (var (id, call) in _taken)
            {
                _waiting.TryAdd(id, call);
                if (_waiting[id] is null && !_stored.Contains(id))
                    _waiting.Remove(id);
            }

            _taken.Clear();
        }
    }
}
