namespace Moh.Media.Srtp;

/// <summary>
/// How far each of a stream's earlier send keys was used, so that one that comes back repeats no key stream. It keeps digests, not keys.
/// </summary>
internal sealed class SpentKeys
{
    /// <summary>
    /// Keys beyond this many share one position, which is safe, but may give a new key a rollover counter that its peer does not expect.
    /// </summary>
    public const int MaxKeys = 1024;

    private readonly Dictionary<long, (SrtpPosition Position, IndexCeiling? Ceiling)> _uses = [];
    private SrtpPosition _rest;

    public (SrtpPosition Position, IndexCeiling? Ceiling) UseOf(SrtpKey key) => _uses.GetValueOrDefault(key.Digest(), (_rest, null));

    public void Add(SrtpKey key, SrtpPosition position, IndexCeiling? ceiling = null)
    {
        var digest = key.Digest();
        if (_uses.Count < MaxKeys || _uses.ContainsKey(digest))
            _uses[digest] = (position, ceiling);
        else
            _rest = SrtpPosition.Later(_rest, position with { Packets = 0 });
    }
}
