namespace Moh.Audio.Library.Names;

/// <summary>Turns a name into tracks. It reads folders and playlists, and no audio.</summary>
internal sealed class Finder
{
    public const int MaxTracks = 1000;
    public const int MaxDepth = 4;

    // Playlists that name each other many times over would otherwise multiply.
    private const int MaxLines = 5 * MaxTracks;

    private readonly Kept<string, Folder> _folders = new();
    private readonly Kept<string, Playlist> _playlists = new();
    private int _lines;

    /// <param name="path">A full path. With a separator at its end it can only be a folder.</param>
    public Lineup Find(string path)
    {
        var lineup = new Lineup();
        _lines = 0;
        if (!TryAdd(path, lineup, []))
        {
            lineup.IsMissing = true;
            lineup.Problems.Add(FileNames.KindOf(path) == FileKind.Unknown && !Path.EndsInDirectorySeparator(path)
                ? $"the audio is missing: there is no {path}.0, .wav, .mp3 or the like, and no folder or playlist of that name"
                : $"the audio is missing: there is no {path}");
        }

        if (lineup.Tracks.Count > MaxTracks)
        {
            lineup.Tracks.RemoveRange(MaxTracks, lineup.Tracks.Count - MaxTracks);
            lineup.Problems.Add($"{path} has more than {MaxTracks} tracks, and the rest are left out");
        }
        else if (_lines > MaxLines)
        {
            lineup.Problems.Add($"{path} has more than {MaxLines} entries, and the rest are left out");
        }

        return lineup;
    }

    public void Sweep()
    {
        _folders.Sweep();
        _playlists.Sweep();
    }

    /// <summary>What a playlist's line may mean, likeliest first.</summary>
    private static IEnumerable<string> Readings(string text)
    {
        var slashed = text.Replace('\\', '/');
        var isFileUrl = slashed.StartsWith("file://", StringComparison.OrdinalIgnoreCase);
        var unescaped = Uri.UnescapeDataString(isFileUrl ? slashed["file://".Length..] : slashed);

        // A playlist made on another machine has that machine's paths, so the file may well lie beside it.
        var isAbsolute = isFileUrl || slashed is ['/', ..] or [_, ':', '/', ..];
        string[] readings = isAbsolute ? [slashed, unescaped, Path.GetFileName(slashed), Path.GetFileName(unescaped)] : [slashed, unescaped];
        return readings.Where(reading => reading.Length > 0 && !reading.Contains('\0', StringComparison.Ordinal)).Distinct();
    }

    /// <summary>False if there is nothing by that name.</summary>
    private bool TryAdd(string path, Lineup lineup, string[] within)
    {
        try
        {
            return AddFiles(path, lineup, within) || AddFolder(path, lineup);
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            lineup.Problems.Add($"{path} is unreadable: {error.Message}");
            return true;
        }
    }

    private bool AddFiles(string path, Lineup lineup, string[] within)
    {
        var name = Path.GetFileName(path);
        if (name.Length == 0 || Open(Path.GetDirectoryName(path)) is not { } folder)
            return false;

        var files = folder.WithStem(name);
        if (folder.File(name) is { } named)
            files.Add(named);
        if (files.FindAll(file => FileNames.KindOf(file) != FileKind.Playlist) is { Count: > 0 } audio)
            lineup.Tracks.Add(new TrackFiles(path, audio, IsNamed: true));
        else if (files.Count > 0)
            AddPlaylist(files[^1], lineup, within);
        return files.Count > 0;
    }

    private bool AddFolder(string path, Lineup lineup)
    {
        if (Open(Path.TrimEndingDirectorySeparator(path)) is not { } folder)
            return false;
        if (folder.Tracks.Count == 0)
            lineup.Problems.Add($"the folder {path} holds no audio files");
        lineup.Tracks.AddRange(folder.Tracks);
        return true;
    }

    private void AddPlaylist(string path, Lineup lineup, string[] within)
    {
        try
        {
            if (within.Contains(path))
                throw new AudioException("includes itself");
            if (within.Length == MaxDepth)
                throw new AudioException($"is nested in more than {MaxDepth - 1} other playlists");
            if (_playlists.Get(path, _ => new Playlist(path)).Entries() is not { Count: > 0 } entries)
                throw new AudioException("lists no tracks");

            foreach (var (line, text) in entries.TakeWhile(_ => ++_lines <= MaxLines && lineup.Tracks.Count <= MaxTracks))
            {
                if (AddEntry(text, Path.GetDirectoryName(path)!, lineup, [.. within, path]) is { } problem)
                    lineup.Problems.Add($"{path} line {line}: {problem}");
            }
        }
        catch (AudioException error)
        {
            lineup.Problems.Add($"{path} {error.Message}");
        }
    }

    private string? AddEntry(string text, string folder, Lineup lineup, string[] within)
    {
        // A URL may hold a password, so it is not repeated.
        if (text.Contains("://", StringComparison.Ordinal) && !text.StartsWith("file://", StringComparison.OrdinalIgnoreCase))
            return "a URL is not played, only files are";
        if (text.Length > 1024)
            return "the name is over 1024 characters long";
        return Readings(text).Any(reading => TryAdd(Path.GetFullPath(reading, folder), lineup, within)) ? null : $"{text} is missing";
    }

    /// <summary>The folder, in any letter case.</summary>
    private Folder? Open(string? path)
    {
        if (path is null)
            return null;
        if (Listed(path) is { } exact)
            return exact;

        // From the root down, so that the search ends at the first folder that is missing, however many follow it.
        var at = Path.GetPathRoot(path)!;
        foreach (var name in path[at.Length..].Split(Path.DirectorySeparatorChar, StringSplitOptions.RemoveEmptyEntries))
        {
            var next = Path.Join(at, name);
            if ((Directory.Exists(next) ? next : Listed(at)?.Subfolder(name)) is not { } found)
                return null;
            at = found;
        }

        return Listed(at);
    }

    private Folder? Listed(string path) => _folders.Get(path, key => new Folder(key)) is var folder && folder.Refresh() ? folder : null;
}
