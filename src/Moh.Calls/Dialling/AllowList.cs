using System.IO.Enumeration;
using Moh.Core;
using Moh.Sip.Messages;
using Moh.Sip.Transports;

namespace Moh.Calls.Dialling;

/// <summary>What may be dialled on the word of a caller, an operator's phone or a redirect.</summary>
public sealed record AllowList(IReadOnlyList<string> Patterns)
{
    private const int MaxLength = 1024;

    public static AllowList Empty { get; } = new([]);

    /// <summary>Gives the form in which a number is dialled, which is then the form that the patterns must match. It may return null.</summary>
    private Func<string, string?>? Normalize { get; init; }

    /// <summary>The servers of the trunks, at which a pattern may name numbers too.</summary>
    private Func<IEnumerable<SipUri>> Carriers { get; init; } = () => [];

    private Predicate<string>? IsBarred { get; init; }

    public static Result<string> Pattern(string text) =>
        Addresses.SipUri(text).Error is null || (text.StartsWith("tel:", StringComparison.Ordinal) && SipUri.SchemeOf(text) is not null)
            ? text
            : new Failure($"\"{text}\" is not a pattern such as sip:+44*@trunk.example.com or tel:+44*.");

    /// <summary>
    /// The URI to dial, or null. All that could steer a call past the check is left out or refused: headers, parameters such as <c>maddr</c>,
    /// and escapes in the user. The parts are matched one by one, so that a <c>*</c> in the user cannot stand for a host.
    /// </summary>
    public string? Admit(string uri) => Match(uri) is { } admitted && IsBarred?.Invoke(admitted) != true ? admitted : null;

    /// <summary>The URI to dial for a bare number, or null: a <c>tel:</c> URI, or else the number at a trunk's server.</summary>
    public string? AdmitNumber(string number) => Carriers()
        .Select(server => (server with { User = Normalize?.Invoke(number) ?? number }).ToString())
        .Prepend($"tel:{number}")
        .Select(Admit)
        .FirstOrDefault(uri => uri is not null);

    /// <summary>Whether the URI names the server of a trunk, on any port.</summary>
    public bool IsAtCarrier(SipUri uri) => Carriers().Any(server => server.Host.Equals(uri.Host, StringComparison.OrdinalIgnoreCase));

    /// <summary>The same list, for a server that may rewrite numbers before it dials them through trunks.</summary>
    public AllowList WithNumbers(Func<string, string?> normalize, Func<IEnumerable<SipUri>> carriers) =>
        this with { Normalize = normalize, Carriers = carriers };

    /// <summary>The same list without the URIs that <paramref name="isBarred"/> picks out of those that it admits.</summary>
    public AllowList Except(Predicate<string> isBarred) => this with { IsBarred = uri => IsBarred?.Invoke(uri) == true || isBarred(uri) };

    private string? Match(string uri)
    {
        if (uri.Length > MaxLength)
            return null;
        if (SipUri.SchemeOf(uri) == "tel")
        {
            var written = uri[4..].Split(';')[0];
            var number = Normalize?.Invoke(written) ?? written;
            return IsPlain(written) && Patterns.Any(pattern => Matches(pattern, $"tel:{number}")) ? $"tel:{number}" : null;
        }

        if (SipUri.Parse(uri) is not { Host: not "*", User: { } user } parsed || !IsPlain(user))
            return null;

        var usualPort = parsed.AsksForTls ? Listener.DefaultTlsPort : Listener.DefaultPort;
        var host = (parsed.Port ?? usualPort) == usualPort ? parsed.Host : $"{parsed.HostPort}";
        var allowed = Patterns.Select(pattern => (pattern.EndsWith($":{usualPort}", StringComparison.Ordinal) ? pattern[..^5] : pattern).Split('@'))
            .Any(parts => parts is [var left, var right] && Matches(left, $"{parsed.Scheme}:{user}") && Matches(right, host));
        var kept = ((string[])["transport", "user"]).Where(name => HeaderText.IsToken(parsed.Parameters[name]))
            .Aggregate(Parameters.None, (parameters, name) => parameters.With(name, parsed.Parameters[name]));
        return allowed ? (parsed with { Parameters = kept, Headers = null }).ToString() : null;
    }

    private static bool IsPlain(string user) =>
        user.Length > 0 && user.All(letter => char.IsAsciiLetterOrDigit(letter) || "+-._*".Contains(letter, StringComparison.Ordinal));

    private static bool Matches(string pattern, string text) => FileSystemName.MatchesSimpleExpression(pattern, text);
}
