using System.Text.RegularExpressions;

namespace Moh.Audio.Library.Names;

/// <summary>The names in one folder, listed again only when they may have changed.</summary>
internal sealed partial class Folder(string path)
{
    public const int MaxEntries = 50_000;

    // A folder's time is as coarse as 2 s, and some network file systems never move it.
    private static readonly TimeSpan Coarseness = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan MaxAge = TimeSpan.FromMinutes(1);

    private (string Target, DateTime Written) stamp;
    private DateTime listed;
    private List<string> files = [];
    private ILookup<string, string> filesByName = null!;
    private ILookup<string, string> filesByStem = null!;
    private ILookup<string, string> folders = null!;
    private List<TrackFiles>? tracks;

    /// <summary>The audio files, in the order of their names, with those that share a stem as one track.</summary>
    public IReadOnlyList<TrackFiles> Tracks => tracks ??=
    [
        .. files
            .Where(file => !Path.GetFileName(file).StartsWith('.') && FileNames.KindOf(file) <= FileKind.Unknown)
            .GroupBy(TrackStem, StringComparer.OrdinalIgnoreCase)
            .OrderBy(group => Digits().Replace(group.Key, number => number.Value.PadLeft(12, '0')), StringComparer.OrdinalIgnoreCase)
            .Select(group => new TrackFiles(group.Key, [.. group], IsNamed: false)),
    ];

    /// <summary>False if there is no such folder.</summary>
    public bool Refresh()
    {
        var folder = new DirectoryInfo(path);
        if (folder.Exists && folder.Attributes.HasFlag(FileAttributes.ReparsePoint))
            folder = folder.ResolveLinkTarget(returnFinalTarget: true) as DirectoryInfo ?? folder;
        if (!folder.Exists)
            return false;

        var now = DateTime.UtcNow;
        if (stamp == (folder.FullName, folder.LastWriteTimeUtc)
            && (listed - stamp.Written).Duration() > Coarseness
            && (now - listed).Duration() < MaxAge)
        {
            return true;
        }

        var entries = new DirectoryInfo(path).EnumerateFileSystemInfos().Take(MaxEntries + 1).ToList();
        if (entries.Count > MaxEntries)
            throw new IOException($"{path} holds more than {MaxEntries} files");

        files = [.. entries.OfType<FileInfo>().Select(file => file.FullName).Order(StringComparer.Ordinal)];
        filesByName = ByName(files, file => file);
        filesByStem = ByName(files, FileNames.StemOf);
        folders = ByName(entries.OfType<DirectoryInfo>().Select(each => each.FullName).Order(StringComparer.Ordinal), each => each);
        (stamp, listed, tracks) = ((folder.FullName, folder.LastWriteTimeUtc), now, null);
        return true;
    }

    public string? File(string name) => Closest(filesByName[name], name);

    public string? Subfolder(string name) => Closest(folders[name], name);

    /// <summary>The files <c>name.*</c>. Another letter case counts only where no audio has this one.</summary>
    public List<string> WithStem(string name)
    {
        var all = filesByStem[name].Where(file => FileNames.KindOf(file) is not (FileKind.Stray or FileKind.Unknown)).ToList();
        return all.FindAll(file => Path.GetFileNameWithoutExtension(file) == name) is { Count: > 0 } exact ? exact : all;
    }

    // The frames made from x.wav may be named x.wav.0.
    private static string TrackStem(string file) =>
        FileNames.StemOf(file) is var stem && FileNames.KindOf(stem) == FileKind.Audio ? FileNames.StemOf(stem) : stem;

    private static ILookup<string, string> ByName(IEnumerable<string> paths, Func<string, string> key) =>
        paths.ToLookup(each => Path.GetFileName(key(each)), StringComparer.OrdinalIgnoreCase);

    private static string? Closest(IEnumerable<string> paths, string name) =>
        paths.FirstOrDefault(each => Path.GetFileName(each) == name) ?? paths.FirstOrDefault();

    [GeneratedRegex("[0-9]+")]
    private static partial Regex Digits();
}
