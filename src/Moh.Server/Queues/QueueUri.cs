using Moh.Calls.Routing;
using Moh.Sip.Messages;

namespace Moh.Server.Queues;

internal static class QueueUri
{
    /// <summary>The URI of a queue that is reached by its name on any host.</summary>
    public static string For(string name) => $"sip:{Uri.EscapeDataString(name)}@*";

    /// <summary>What calls are matched against, or null if this is no SIP URI. Space around it is ignored.</summary>
    public static QueueDirectory.Address? AddressOf(string uri) =>
        SipUri.Parse(uri.Trim()) is { } parsed ? QueueDirectory.Address.Of(parsed) : null;

    /// <summary>Why no call could reach a queue with this URI, or null.</summary>
    public static string? Problem(string uri) =>
        AddressOf(uri) is null ? $"its uri \"{uri}\" is not a SIP URI such as sip:sales@* or sip:4000@example.com" : null;
}
