namespace Moh.Media.Recording;

/// <summary>
/// Says which recording is written next, and notices one that is held up. It has no thread: <see cref="WritingThreads"/> or a test calls
/// <see cref="Tick"/> and <see cref="WriteNext"/>. Its lock is never held while the disk is used.
/// </summary>
internal sealed class WriteSchedule(RecorderLog log, Func<long> nowMs)
{
    public const int TickMs = 100;

    /// <summary>With <see cref="TalkWriter.HoldMs"/>, this is the most that a crash loses.</summary>
    private const int IntervalMs = 400;

    /// <summary>A write that takes longer is reported. The taps overflow after some 7 s.</summary>
    private const int LongestWriteSeconds = 5;

    private readonly Lock _gate = new();
    private readonly List<Entry> _entries = [];
    private readonly Queue<Entry> _due = [];
    private bool _wasFailing;

    /// <summary>How many recordings may have a file open now. The newest ones beyond that are completed.</summary>
    public Func<long> MostFiles { get; set; } = () => long.MaxValue;

    public int Count
    {
        get
        {
            lock (_gate)
                return _entries.Count;
        }
    }

    /// <summary>How many recordings wait for a thread.</summary>
    public int Waiting
    {
        get
        {
            lock (_gate)
                return _due.Count;
        }
    }

    public List<TalkWriter> Writers()
    {
        lock (_gate)
            return _entries.ConvertAll(entry => entry.Writer);
    }

    public void Add(TalkWriter writer)
    {
        lock (_gate)
            _entries.Add(new(writer) { Predecessor = _entries.FindLast(entry => entry.Writer.Reports.Uuid == writer.Reports.Uuid) });
    }

    /// <summary>Queues the recordings that are due. Call it every <see cref="TickMs"/>.</summary>
    public void Tick()
    {
        var now = nowMs();
        var mostFiles = MostFiles();
        lock (_gate)
        {
            if (_entries.Count > mostFiles)
                EndBeyond((int)mostFiles, now);
            var isFailing = false;
            foreach (var entry in _entries)
            {
                Review(entry, now);
                isFailing |= entry.Writer.Reports.Error is not null;
            }

            if (_wasFailing && !isFailing && _entries.Count > 0)
                log.Recovered();
            _wasFailing = isFailing;
        }
    }

    /// <summary>Writes the recording that has waited longest. Returns false if none is due.</summary>
    public bool WriteNext()
    {
        Entry? entry;
        lock (_gate)
        {
            if (!_due.TryDequeue(out entry))
                return false;
        }

        var goesOn = false;
        try
        {
            goesOn = entry.Writer.Write(nowMs());
        }
        catch (Exception bug)
        {
            entry.Writer.Reports.Bug(bug);
            entry.Writer.Reports.Ended(new TalkRecordingEvent.Failed("The recording could not be finished, because of a bug in Moh."));
        }

        lock (_gate)
        {
            entry.IsQueued = false;
            entry.IsOver = !goesOn;
            if (entry.IsOver)
                _entries.Remove(entry);
        }

        return true;
    }

    private void EndBeyond(int count, long now)
    {
        foreach (var writer in _entries.Select(entry => entry.Writer).Where(writer => !writer.IsEnding).Skip(count))
        {
            writer.Reports.ReachedFileLimit();
            writer.End(now, isComplete: true);
        }
    }

    private void Review(Entry entry, long now)
    {
        if (entry.Predecessor is { IsOver: true })
            entry.Predecessor = null;
        if (entry.IsQueued)
        {
            if (now - entry.QueuedAtMs > LongestWriteSeconds * 1000)
                entry.Writer.Reports.FellBehind(LongestWriteSeconds);
        }
        else if (entry.Predecessor is null && (entry.Writer.IsEnding || now - entry.QueuedAtMs >= IntervalMs - (TickMs / 2)))
        {
            entry.IsQueued = true;
            entry.QueuedAtMs = now;
            _due.Enqueue(entry);
        }
    }

    private sealed class Entry(TalkWriter writer)
    {
        public TalkWriter Writer => writer;

        /// <summary>An earlier recording of the same call, which must close the file first.</summary>
        public Entry? Predecessor { get; set; }

        /// <summary>Whether it waits for a thread or is being written.</summary>
        public bool IsQueued { get; set; }

        public long QueuedAtMs { get; set; } = int.MinValue;

        public bool IsOver { get; set; }
    }
}
