using System.Security.Cryptography;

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

    private readonly Dictionary<long, SrtpPosition> _positions = [];
    private SrtpPosition _rest;

    public SrtpPosition PositionOf(SrtpKey key) => _positions.GetValueOrDefault(Digest(key), _rest);

    public void Add(SrtpKey key, SrtpPosition position)
    {
        var digest = Digest(key);
        if (_positions.Count < MaxKeys || _positions.ContainsKey(digest))
            _positions[digest] = position;
        else
            _rest = SrtpPosition.Later(_rest, position with { Packets = 0 });
    }

    // Another tag length or MKI leaves the key stream as it was, so neither counts.
    private static long Digest(SrtpKey key) => BitConverter.ToInt64(HMACSHA256.HashData(key.Key, key.Salt));
}
