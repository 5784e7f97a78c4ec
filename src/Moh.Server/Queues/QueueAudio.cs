using System.Diagnostics;
using Moh.Audio.Library;
using Moh.Queues.Definitions;
using Moh.Queues.Settings;

namespace Moh.Server.Queues;

/// <summary>Finds a queue's audio: in its own folder, in MohDir, or among the files that came with Moh.</summary>
internal sealed class QueueAudio(AudioLibrary library, string mohDir, string baseFolder, string bundledFolder)
{
    // Long enough for a short file, so that its queue is active as soon as it is added. A whole round waits no longer.
    private static readonly TimeSpan Patience = TimeSpan.FromSeconds(2);
    private static readonly TimeSpan PollInterval = TimeSpan.FromMilliseconds(20);

    private Dictionary<Request, SoundState> _round = [];
    private Dictionary<Request, SoundState> _lastRound = [];
    private long? _waitingSince;

    /// <summary>Reads the disk, but only once a round for queues that share their audio.</summary>
    public SoundState Load(QueueDefinition queue)
    {
        var request = new Request(queue.MohDir, queue.MohFile, queue.Settings.Get(Setting.Gain), queue.Settings.Get(Setting.Shuffle));
        if (_round.TryGetValue(request, out var state))
            return state;

        while ((state = Find(request)) is { Sound: null, IsPending: true } && MayWaitFor(request))
            Thread.Sleep(PollInterval);
        return _round[request] = state;
    }

    /// <summary>Lets go of the audio that no queue asked for since the last call.</summary>
    public void EndRound()
    {
        (_round, _lastRound, _waitingSince) = (_lastRound, _round, null);
        _round.Clear();
        library.Sweep();
    }

    private bool MayWaitFor(Request request) =>
        _lastRound.GetValueOrDefault(request) is not { IsPending: true }
        && Stopwatch.GetElapsedTime(_waitingSince ??= Stopwatch.GetTimestamp()) < Patience;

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
