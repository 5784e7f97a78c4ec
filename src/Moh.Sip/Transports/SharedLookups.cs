namespace Moh.Sip.Transports;

/// <summary>
/// Caches DNS answers by name. Everyone who asks for a name at once shares one query, which has a time limit.
/// The query gives its records and how long they hold, or null if it failed.
/// </summary>
internal sealed class SharedLookups<T>(
    Func<string, CancellationToken, Task<(T[] Records, TimeSpan Life)?>> query, TimeSpan timeout, TimeProvider time)
{
    private const int MaxNames = 4096;
    private const int MaxInFlight = 256;
    private static readonly TimeSpan FailureLife = TimeSpan.FromSeconds(5);

    private readonly Lock _lock = new();
    private readonly ExpiringCache<string, T[]> _answers = new(MaxNames, time);
    private readonly Dictionary<string, Task<T[]>> _inFlight = [];

    public Task<T[]> GetAsync(string name)
    {
        name = name.ToLowerInvariant();
        lock (_lock)
        {
            if (_answers.TryGet(name, out var known))
                return Task.FromResult(known);
            if (_inFlight.TryGetValue(name, out var running))
                return running;
            if (_inFlight.Count >= MaxInFlight)
                return Task.FromResult<T[]>([]);

            // On the pool, since even starting a query can read files, and the signalling loop must not wait.
            return _inFlight[name] = Task.Run(() => AskAsync(name));
        }
    }

    private async Task<T[]> AskAsync(string name)
    {
        (T[] Records, TimeSpan Life) answer = ([], FailureLife);
        using var deadline = new CancellationTokenSource(timeout, time);
        try
        {
            answer = await query(name, deadline.Token).WaitAsync(deadline.Token) ?? answer;
        }
        catch (OperationCanceledException)
        {
            // No answer in time is a failure like any other.
        }
        finally
        {
            lock (_lock)
            {
                _answers.Set(name, answer.Records, answer.Life);
                _inFlight.Remove(name);
            }
        }

        return answer.Records;
    }
}
