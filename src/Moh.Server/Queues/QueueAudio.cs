using Moh.Audio.Library;
using Moh.Queues.Definitions;
using Moh.Queues.Settings;
using Moh.Server.Prompts;

namespace Moh.Server.Queues;

/// <summary>Finds a queue's audio: in its own folder, in MohDir, or among the files that came with Moh.</summary>
internal sealed class QueueAudio(AudioLibrary library, string mohDir, string baseFolder, string bundledFolder)
{
    private Dictionary<Request, SoundState> _round = [];
    private Dictionary<Request, SoundState> _lastRound = [];
    private ConversionWait _wait = new();

    /// <summary>Reads the disk, but only once a round for queues that share their audio.</summary>
    public SoundState Load(QueueDefinition queue)
    {
        var request = new Request(queue.MohDir, queue.MohFile, queue.Settings.Get(Setting.Gain), queue.Settings.Get(Setting.Shuffle));
        if (_round.TryGetValue(request, out var state))
            return state;

        var isNew = _lastRound.GetValueOrDefault(request) is not { IsPending: true };
        do
            state = Find(request);
        while (state is { Sound: null, IsPending: true } && isNew && _wait.Pause());
        return _round[request] = state;
    }

    /// <summary>Lets go of the audio that no queue asked for since the last call.</summary>
    public void EndRound()
    {
        (_round, _lastRound, _wait) = (_lastRound, _round, new());
        _round.Clear();
        library.Sweep();
    }

    private SoundState Find(Request request)
    {
        SoundState In(string folder) => library.Load(folder, request.Name, request.GainDb, request.Shuffle);
        if (!string.IsNullOrWhiteSpace(request.Folder))
            return In(Path.Combine(baseFolder, request.Folder));

        // A file of the user's own that is unusable is reported, and not quietly replaced by ours.
        var own = In(mohDir);
        var isFirstConversion = own is { Sound: null, IsPending: true } && _lastRound.GetValueOrDefault(request)?.Sound is not null;
        return (own.IsMissing || isFirstConversion) && In(bundledFolder) is { IsMissing: false } bundled ? bundled : own;
    }

    private readonly record struct Request(string? Folder, string Name, int GainDb, bool Shuffle);
}
