namespace Moh.Audio.Library;

/// <summary>Values that stay for as long as someone asks for them between one sweep and the next.</summary>
internal sealed class Kept<TKey, TValue>
    where TKey : notnull
{
    private readonly Dictionary<TKey, TValue> values = [];
    private readonly HashSet<TKey> asked = [];

    public IEnumerable<TValue> Values => values.Values;

    public TValue Get(TKey key, Func<TKey, TValue> create)
    {
        if (!values.TryGetValue(key, out var value))
            values[key] = value = create(key);
        asked.Add(key);
        return value;
    }

    public void Sweep(Action<TValue>? forget = null)
    {
        foreach (var (key, value) in values)
        {
            if (!asked.Contains(key) && values.Remove(key))
                forget?.Invoke(value);
        }

        asked.Clear();
    }
}
