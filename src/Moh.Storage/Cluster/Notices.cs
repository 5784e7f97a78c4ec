namespace Moh.Storage.Cluster;

/// <summary>The channels of PostgreSQL's NOTIFY on which the nodes tell each other what to read.</summary>
internal static class Notices
{
    /// <summary>Rows of <c>moh_saved_calls</c> were written or deleted. The payloads come from <see cref="OfCalls"/>.</summary>
    public const string Calls = "moh_calls";

    /// <summary>Queues, their settings, operators or their presence have changed. The payload is the node that changed them.</summary>
    public const string Definitions = "moh_definitions";

    /// <summary>Rows of <c>moh_claims</c> have changed. The payload is the node whose rows they are, or empty.</summary>
    public const string Claims = "moh_claims";

    /// <summary>The node in the payload has come, stopped or changed its state.</summary>
    public const string Nodes = "moh_nodes";

    /// <summary>The node in the payload has a request to take.</summary>
    public const string Requests = "moh_requests";

    /// <summary>The request whose id is the payload has a reply.</summary>
    public const string Replies = "moh_replies";

    // A payload holds under 8,000 bytes.
    private const int IdsInOne = 200;

    public static IReadOnlyList<string> All { get; } = [Calls, Definitions, Claims, Nodes, Requests, Replies];

    /// <summary>Each payload is the node that wrote and then ids, with spaces between.</summary>
    public static IEnumerable<string> OfCalls(string node, IEnumerable<Guid> ids) =>
        ids.Chunk(IdsInOne).Select(some => string.Join(' ', some.Select(id => id.ToString("N")).Prepend(node)));

    /// <summary>Reads a payload of <see cref="OfCalls"/>. Anyone who may connect can send one, so a word that is no id is passed over.</summary>
    public static (string Node, IEnumerable<Guid> Ids) CallsIn(string payload)
    {
        var words = payload.Split(' ');
        return (words[0], words.Skip(1).Select(word => Guid.TryParse(word, out var id) ? id : Guid.Empty).Where(id => id != Guid.Empty));
    }
}
