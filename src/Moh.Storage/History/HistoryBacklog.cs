using Moh.Queues.Records;

namespace Moh.Storage.History;

/// <summary>The ended calls that the database has yet to get, oldest first. One that would pass the limit is counted and lost.</summary>
internal sealed class HistoryBacklog
{
    public const int MostBytes = 32 << 20;

    /// <summary>The record, its strings' headers and its slot in the queue.</summary>
    private const int Overhead = 300;

    private readonly Lock gate = new();
    private readonly Queue<EndedCall> calls = [];
    private int bytes;
    private int lost;

    public int Count
    {
        get
        {
            lock (gate)
                return calls.Count;
        }
    }

    /// <returns>How many have been lost since <see cref="TakeLost"/>, if this one is lost too. Otherwise 0.</returns>
    public int Add(EndedCall call)
    {
        lock (gate)
        {
            if (bytes + SizeOf(call) > MostBytes)
                return ++lost;
            bytes += SizeOf(call);
            calls.Enqueue(call);
            return 0;
        }
    }

    /// <summary>The oldest calls, which stay here until they are settled.</summary>
    public EndedCall[] Peek(int most)
    {
        lock (gate)
            return [.. calls.Take(most)];
    }

    /// <summary>Forgets the oldest calls.</summary>
    public void Settle(int count)
    {
        lock (gate)
        {
            for (; count > 0; count--)
                bytes -= SizeOf(calls.Dequeue());
        }
    }

    public int TakeLost()
    {
        lock (gate)
        {
            (var count, lost) = (lost, 0);
            return count;
        }
    }

    private static int SizeOf(EndedCall call) =>
        Overhead + (sizeof(char) * (call.CallId.Length + call.From.Length + (call.Name?.Length ?? 0) + (call.Operator?.Length ?? 0)));
}
