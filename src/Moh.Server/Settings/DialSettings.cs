using Moh.Calls.Legs;
using Moh.Queues.Settings;
using Moh.Sip.Messages;

namespace Moh.Server.Settings;

internal sealed class DialSettings
{
    public DialSettings(SettingsReader read)
    {
        OutboundProxy = read.Optional("Dial:OutboundProxy", ParseProxy);
        Allowed = read.List("Dial:Allowed", [], AllowList.Pattern);
    }

    public SipUri? OutboundProxy { get; }

    public IReadOnlyList<string> Allowed { get; }

    // The text is not repeated, because a URI with a user may have a password too.
    private static Parsed<SipUri> ParseProxy(string text) =>
        SipUri.Parse(text.StartsWith("sip:", StringComparison.OrdinalIgnoreCase) ? text : $"sip:{text}") is { User: null, Headers: null, Port: not 0 } uri
        && !uri.Host.Contains('*', StringComparison.Ordinal)
        && uri.Parameters["transport"]?.ToUpperInvariant() is null or "UDP" or "TCP"
            ? uri
            : new Rejected("write a host with no user, such as sip:proxy.example.com or sip:192.0.2.1:5080;transport=tcp.");
}
