using System.Globalization;

namespace Moh.Server.Doctor;

/// <summary>Reads Linux's /proc. What is missing, forbidden or gone in the meantime reads as empty.</summary>
internal static class Proc
{
    /// <summary>The words of each line.</summary>
    public static List<string[]> Lines(string path) =>
        OrNothing(() => File.ReadLines(path).Select(line => line.Split([' ', '\t'], StringSplitOptions.RemoveEmptyEntries)));

    public static List<int> Processes() => OrNothing(() => Directory.EnumerateDirectories("/proc")
        .Select(folder => int.TryParse(Path.GetFileName(folder), CultureInfo.InvariantCulture, out var id) ? id : 0)
        .Where(id => id > 0));

    public static List<string> OpenFiles(int process) =>
        OrNothing(() => Directory.EnumerateFileSystemEntries($"/proc/{process}/fd").Select(link => new FileInfo(link).LinkTarget).OfType<string>());

    private static List<T> OrNothing<T>(Func<IEnumerable<T>> read)
    {
        try
        {
            return [.. read()];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }
}
