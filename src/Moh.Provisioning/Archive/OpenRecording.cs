using Moh.Queues.Archive;

namespace Moh.Provisioning.Archive;

/// <summary>One opening of a recording on this server, until the database has all of it. Any thread may use it.</summary>
/// <param name="uuid">The call.</param>
/// <param name="openedAt">When the recorder was asked to open the file.</param>
/// <param name="changed">Runs after each change that the database must hear of.</param>
internal sealed class OpenRecording(Guid uuid, DateTimeOffset openedAt, Action changed)
{
    private readonly Lock _gate = new();
    private readonly List<RecordedTalk> _talks = [];
    private RecordedCall? _call;
    private (RecordingLocation File, DateTimeOffset At)? _start;
    private RecordingResult? _result;
    private bool _isClosing;
    private bool _isOver;
    private int _version = 1;
    private int _storedVersion;

    public Guid Uuid => uuid;

    /// <summary>Stops the recorder, since the recording has been deleted. Any thread may call it.</summary>
    public Action Stop { get; set; } = () => { };

    /// <summary>The version that is saved in the folder. Only <see cref="ReportQueue"/> uses it.</summary>
    public int SavedVersion { get; set; }

    public RecordingActivity Activity
    {
        get
        {
            lock (_gate)
                return _isClosing || _isOver || _storedVersion != _version ? RecordingActivity.Changing : RecordingActivity.Recording;
        }
    }

    /// <summary>Whether the recorder is done with it, and the database has all that there is to say.</summary>
    public bool IsDone
    {
        get
        {
            lock (_gate)
                return _isOver && (_storedVersion == _version || _call is null || _start is null);
        }
    }

    /// <summary>A report that an earlier process saved.</summary>
    public static OpenRecording Of(RecordingReport saved)
    {
        var left = new OpenRecording(saved.Call.Uuid, saved.OpenedAt, () => { })
        {
            _call = saved.Call,
            _start = (saved.File, saved.StartedAt),
            _result = saved.Result,
            _isOver = true,
            SavedVersion = 1,
        };
        left._talks.AddRange(saved.Talks);
        return left;
    }

    public void Describe(RecordedCall call)
    {
        lock (_gate)
        {
            if (_call is not null)
                return;
        }

        Change(() => _call = call);
    }

    public void AddTalk(RecordedTalk talk)
    {
        lock (_gate)
        {
            if (_talks.Exists(known => known.Queue == talk.Queue && known.Operator == talk.Operator))
                return;

            // The database tells talks apart by their times, in whole milliseconds.
            if (_talks is [.., var last] && talk.BeganAt < last.BeganAt.AddMilliseconds(1))
                talk = talk with { BeganAt = last.BeganAt.AddMilliseconds(1) };
        }

        Change(() => _talks.Add(talk));
    }

    public void Started(RecordingLocation file, DateTimeOffset at) => Change(() => _start = (file, at));

    public void Closing()
    {
        lock (_gate)
            _isClosing = true;
    }

    /// <param name="result">Null if another node or process goes on with the call.</param>
    public void Ended(RecordingResult? result) => Change(() =>
    {
        _result ??= result;
        _isOver = true;
    });

    /// <summary>The report that the database lacks, or null.</summary>
    public (RecordingReport Report, int Version)? Unstored()
    {
        lock (_gate)
        {
            if (_storedVersion == _version || _call is null || _start is not { } start)
                return null;
            return (new(_call, start.File, start.At, openedAt, [.. _talks], _result), _version);
        }
    }

    public void Stored(int version)
    {
        lock (_gate)
            _storedVersion = version;
    }

    private void Change(Action change)
    {
        lock (_gate)
        {
            change();
            _version++;
        }

        changed();
    }
}
