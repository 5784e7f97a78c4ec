namespace Moh.Storage.Cluster;

/// <summary>The channels of PostgreSQL's NOTIFY on which the nodes tell each other what to read.</summary>
internal static class Notices
{
    /// <summary>Rows of <c>moh_saved_calls</c> were written or deleted. The payloads come from <see cref="OfCalls"/>.</summary>
    public const string Calls = "moh_calls";

    /// <summary>Queues, their settings, operators or their presence have changed. The payload is the node that changed them.</summary>
    public const string Definitions = "moh_definitions";

    // A payload holds under 8,000 bytes.
    private const int IdsInOne = 200;

    /// <summary>Each payload is the node that wrote and then ids, with spaces between.</summary>
    public static IEnumerable<string> OfCalls(string node, IEnumerable<Guid> ids) =>
        ids.Chunk(IdsInOne).Select(some => string.Join(' ', some.Select(id => id.ToString("N")).Prepend(node)));
}
