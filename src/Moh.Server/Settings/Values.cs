using System.Net;
using Moh.Queues.Settings;

namespace Moh.Server.Settings;

/// <summary>A host name or address, with a port if one was given. An IPv6 address has no brackets.</summary>
internal sealed record HostAndPort(string Host, int? Port);

/// <summary>Parsers for the addresses and tokens that settings have.</summary>
internal static class Values
{
    public static Parsed<string> Token(string text) =>
        text.All(letter => letter is > ' ' and <= '~')
            ? text
            : new Rejected("a token is made of ASCII letters, digits and punctuation, without spaces.");

    public static Parsed<IPAddress> AdvertisedAddress(string text) => Addresses.AddressOf(text) switch
    {
        null => new Rejected($"\"{text}\" is not an IP address."),
        var address when IsWildcard(address) => new Rejected($"{text} is not an address that a caller can reach."),
        var address => address,
    };

    public static Parsed<HostAndPort> AdvertisedHost(string text)
    {
        var (host, port) = Addresses.AddressOf(text) is null && text.LastIndexOf(':') is >= 0 and var colon
            ? (text[..colon], Scalars.Integer(1, 65535)(text[(colon + 1)..]))
            : (text, default(Parsed<int>?));
        var address = Addresses.AddressOf(host);
        var isName = Uri.CheckHostName(host) == UriHostNameType.Dns && host.All(char.IsAscii) && host.Any(char.IsAsciiLetter);
        return port?.Problem is null && (address is null ? isName : !IsWildcard(address))
            ? new HostAndPort(address?.ToString() ?? host, port?.Value)
            : new Rejected($"\"{text}\" is not a host or host:port that a caller can reach, such as 203.0.113.7 or moh.example.com:5080.");
    }

    public static Parsed<IPEndPoint> HttpAddress(string text)
    {
        var spelled = text.Replace("//*", "//0.0.0.0", StringComparison.Ordinal).Replace("//+", "//0.0.0.0", StringComparison.Ordinal);
        if (!Uri.TryCreate(spelled, UriKind.Absolute, out var url) || url is not { Scheme: "http", PathAndQuery: "/", UserInfo: "" })
            return new Rejected($"\"{text}\" is not of the form http://ADDRESS:PORT, such as http://127.0.0.1:8060.");
        return (url.Host == "localhost" ? IPAddress.Loopback : Addresses.AddressOf(url.Host)) is { } address
            ? new IPEndPoint(address, url.Port)
            : new Rejected($"\"{url.Host}\" is not an IP address of this machine. Use 0.0.0.0 for all of them.");
    }

    private static bool IsWildcard(IPAddress address) => address.Equals(IPAddress.Any) || address.Equals(IPAddress.IPv6Any);
}
