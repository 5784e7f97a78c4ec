using Moh.Audio.Library;
using Moh.Queues.Definitions;

namespace Moh.Server.Queues;

/// <summary>Finds a queue's audio: in its own folder, in MohDir, or among the files that came with Moh.</summary>
internal sealed class QueueAudio(string mohDir, string baseFolder, string bundledFolder)
{
    private readonly AudioLibrary _library = new();
    private readonly Dictionary<(string? Folder, string Name), SoundState> _round = [];
    private readonly HashSet<string> _bundled = [.. FilesIn(bundledFolder, "*").Select(file => Path.GetFileNameWithoutExtension(file))];

    /// <summary>Reads the disk, but only once a round for queues that share their audio.</summary>
    public SoundState Load(QueueDefinition queue)
    {
        var key = (queue.MohDir, queue.MohFile);
        if (!_round.TryGetValue(key, out var state))
            _round[key] = state = Find(queue.MohDir, queue.MohFile);
        return state;
    }

    /// <summary>Lets go of the audio that no queue asked for since the last call.</summary>
    public void EndRound()
    {
        _round.Clear();
        _library.Sweep();
    }

    private static string[] FilesIn(string folder, string pattern)
    {
        try
        {
            return Directory.Exists(folder) ? Directory.GetFiles(folder, pattern) : [];
        }
        catch (Exception error) when (error is IOException or UnauthorizedAccessException)
        {
            return [];
        }
    }

    private SoundState Find(string? folder, string name)
    {
        if (!string.IsNullOrWhiteSpace(folder))
            return _library.Load(Path.Combine(baseFolder, folder), name);

        // A file of the user's own that is unusable is reported, and not quietly replaced by ours.
        var own = _library.Load(mohDir, name);
        return own.Sound is null && _bundled.Contains(name) && FilesIn(mohDir, $"{name}.*").Length == 0
            ? _library.Load(bundledFolder, name)
            : own;
    }
}
