using System.Globalization;
using System.Text;
using System.Text.RegularExpressions;

namespace Moh.Testing.Phone;

/// <summary>A SIP message as plain text. It shares nothing with the server's parser, so that their mistakes cannot cancel out.</summary>
internal sealed partial class SipText
{
    private static readonly Dictionary<string, string> LongNames = new(StringComparer.OrdinalIgnoreCase)
    {
        ["v"] = "Via",
        ["f"] = "From",
        ["t"] = "To",
        ["i"] = "Call-ID",
        ["m"] = "Contact",
        ["l"] = "Content-Length",
        ["c"] = "Content-Type",
        ["k"] = "Supported",
        ["o"] = "Event",
        ["r"] = "Refer-To",
        ["b"] = "Referred-By",
        ["x"] = "Session-Expires",
    };

    private readonly string[] headers;

    private SipText(string text)
    {
        Text = text;
        var parts = text.Split("\r\n\r\n", 2);
        var lines = Folding().Replace(parts[0], " ").Split("\r\n");
        StartLine = lines[0];
        headers = [.. lines.Skip(1).Where(line => line.Contains(':'))];
        Body = parts.ElementAtOrDefault(1) ?? "";
    }

    public string Text { get; }

    public string StartLine { get; }

    public string Body { get; }

    public bool IsKeepAlive => string.IsNullOrWhiteSpace(Text);

    public bool IsResponse => StartLine.StartsWith("SIP/2.0 ", StringComparison.Ordinal);

    public bool IsRequest => !IsResponse && !IsKeepAlive;

    /// <summary>0 for a request.</summary>
    public int Status => IsResponse ? int.Parse(StartLine.AsSpan(8, 3), CultureInfo.InvariantCulture) : 0;

    /// <summary>The method of a request, or of the request that a response answers.</summary>
    public string Method => IsResponse ? this["CSeq"]?.Split(' ')[^1] ?? "" : StartLine.Split(' ')[0];

    public string RequestUri => StartLine.Split(' ')[1];

    public string? CallId => this["Call-ID"];

    public long CSeq => long.Parse(this["CSeq"]!.Split(' ')[0], CultureInfo.InvariantCulture);

    public string? Branch => Parameter(Values("Via").FirstOrDefault(), "branch");

    public string? FromTag => Parameter(this["From"], "tag");

    public string? ToTag => Parameter(this["To"], "tag");

    public SdpText Sdp => new(Body);

    /// <summary>The first header line of that name, or null.</summary>
    public string? this[string name] => Lines(name).FirstOrDefault();

    public static SipText Parse(string text) => new(text);

    /// <summary>
    /// Makes a message. Each edit is "Name: value" to set a header, "+Name: value" to add another line, or "-Name" to remove it.
    /// A body is SDP unless an edit sets Content-Type.
    /// </summary>
    public static SipText Build(string startLine, IEnumerable<string> headers, string? body, IEnumerable<string> edits)
    {
        var lines = headers.ToList();
        if (!string.IsNullOrEmpty(body))
            lines.Add("Content-Type: application/sdp");
        lines.Add($"Content-Length: {Encoding.UTF8.GetByteCount(body ?? "")}");
        foreach (var edit in edits)
        {
            var line = edit.TrimStart('+', '-');
            var at = lines.FindIndex(other => Named(other, NameOf(line)));
            if (edit[0] != '+')
                lines.RemoveAll(other => Named(other, NameOf(line)));
            if (edit[0] != '-')
                lines.Insert(edit[0] == '+' || at < 0 ? lines.Count : at, line);
        }

        return new($"{startLine}\r\n{string.Concat(lines.Select(line => line + "\r\n"))}\r\n{body}");
    }

    /// <summary>The URI in a value such as <c>"Ann" &lt;sip:ann@host&gt;;tag=1</c>.</summary>
    public static string UriOf(string address) =>
        address.LastIndexOf('<') is >= 0 and var open ? address[(open + 1)..address.IndexOf('>', open)] : address.Split(';')[0];

    /// <summary>A header parameter: null if absent, empty if it has no value.</summary>
    public static string? Parameter(string? value, string name) =>
        value?[(value.LastIndexOf('>') + 1)..].Split(';').Skip(1)
            .Select(parameter => parameter.Split('=', 2, StringSplitOptions.TrimEntries))
            .Where(pair => pair[0].Equals(name, StringComparison.OrdinalIgnoreCase))
            .Select(pair => pair.ElementAtOrDefault(1) ?? "")
            .FirstOrDefault();

    /// <summary>Every value of a list header in order, whether they share a line or not.</summary>
    public string[] Values(string name) => [.. Lines(name).SelectMany(line => ListItem().Matches(line)).Select(item => item.Value.Trim())];

    public override string ToString() => Text;

    private static string NameOf(string line)
    {
        var name = line.Split(':')[0].Trim();
        return LongNames.GetValueOrDefault(name, name);
    }

    private static bool Named(string line, string name) => NameOf(line).Equals(name, StringComparison.OrdinalIgnoreCase);

    [GeneratedRegex(@"\r\n[ \t]+")]
    private static partial Regex Folding();

    [GeneratedRegex("""(?:"(?:\\.|[^"\\])*"|<[^>]*>|[^,])+""")]
    private static partial Regex ListItem();

    private IEnumerable<string> Lines(string name) => headers.Where(line => Named(line, name)).Select(line => line.Split(':', 2)[1].Trim());
}
