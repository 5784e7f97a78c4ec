using System.Text;

namespace Moh.Audio.Library.Names;

/// <summary>An M3U or M3U8 file, read again only when it has changed.</summary>
internal sealed class Playlist(string path)
{
    public const int MaxBytes = 1 << 20;

    private Stamp? _read;
    private IReadOnlyList<(int Line, string Text)> _entries = [];

    /// <summary>The lines that name something, numbered from 1.</summary>
    public static IReadOnlyList<(int Line, string Text)> Parse(byte[] data) =>
    [
        .. Decode(data).ReplaceLineEndings("\n").Split('\n')
            .Select((line, index) => (Line: index + 1, Text: Unquote(line.Trim('\uFEFF', '\u200B', '\x1A', '\0').Trim())))
            .Where(entry => entry.Text.Length > 0 && entry.Text[0] != '#'),
    ];

    /// <exception cref="AudioException">The file cannot be a playlist.</exception>
    public IReadOnlyList<(int Line, string Text)> Entries()
    {
        var stamp = Stamp.Of(path) ?? throw new AudioException("is missing");
        if (stamp.Problem(MaxBytes) is { } problem)
            throw new AudioException(problem);
        if (stamp != _read)
            (_entries, _read) = (Parse(stamp.ReadAll()), stamp);
        return _entries;
    }

    // Windows Explorer's "Copy as path" adds quotes.
    private static string Unquote(string text) => text is ['"', .. var inner, '"'] ? inner : text;

    private static string Decode(byte[] data)
    {
        // With no byte-order mark, UTF-16 shows by the zero half of its ASCII letters.
        var zero = Array.IndexOf(data, (byte)0);
        var unmarked = zero >= 0 && data.AsSpan().Count((byte)0) * 8 > data.Length
            ? (zero % 2 == 0 ? Encoding.BigEndianUnicode : Encoding.Unicode)
            : System.Text.Unicode.Utf8.IsValid(data) ? Encoding.UTF8 : CodePagesEncodingProvider.Instance.GetEncoding(1252)!;
        using var reader = new StreamReader(new MemoryStream(data), unmarked, detectEncodingFromByteOrderMarks: true);
        return reader.ReadToEnd();
    }
}
