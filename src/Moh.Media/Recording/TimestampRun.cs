namespace Moh.Media.Recording;

/// <summary>
/// The packets of one source between two jumps of its timestamp. It puts them in order, and finds where each belongs on the clock of the
/// arrivals: the timestamps give the distances between them, and the arrivals correct a sender's clock that runs fast or slow.
/// </summary>
/// <param name="first">The packet that begins the run. It must still be added.</param>
/// <param name="rate">Of the samples that positions count.</param>
internal sealed class TimestampRun(TappedHeader first, int rate)
{
    /// <summary>A sudden change of the transit by more than this is no jitter.</summary>
    public const double JumpMs = 200;

    /// <summary>A packet whose timestamp is further back than this is not late: its sender has started again.</summary>
    private const double LatestMs = 1000;

    /// <summary>Audio that is out of step by less is left as it is.</summary>
    private const double ToleranceMs = 8;

    /// <summary>Audio that is placed too early by more is put right at once, with silence.</summary>
    private const double StepMs = 30;

    /// <summary>A shorter gap is only the rounding of a resampler.</summary>
    private const double ShortestGapMs = 1;

    private readonly List<HeldPacket> _waiting = [];
    private readonly TransitEstimate _transit = new();
    private TappedHeader _newest = first;
    private long _newestTicks;
    private double _takenMs = double.NegativeInfinity;

    // Where the last placed packet ends: on the sender's clock, and as a position.
    private double _sentUntilMs;
    private long? _end;

    public bool IsEmpty => _waiting.Count == 0;

    public bool Includes(in TappedHeader packet)
    {
        if (packet.Ssrc != _newest.Ssrc || packet.Codec.ClockRate != _newest.Codec.ClockRate)
            return false;
        var stepMs = ToMs((int)(packet.Timestamp - _newest.Timestamp));
        if (stepMs > 0)
            return stepMs - (packet.ArrivedMs - _newest.ArrivedMs) <= JumpMs;
        return stepMs >= -LatestMs && (short)(packet.Sequence - _newest.Sequence) <= 0;
    }

    /// <summary>False for a duplicate, and for a packet that comes after a later one has been taken.</summary>
    public bool TryAdd(in TappedHeader header, double lengthMs, HeldPacket packet)
    {
        var ticks = _newestTicks + (int)(header.Timestamp - _newest.Timestamp);
        if (ticks > _newestTicks)
        {
            _newest = header;
            _newestTicks = ticks;
        }

        packet.SentMs = ToMs(ticks);
        packet.ArrivedMs = header.ArrivedMs;
        packet.TransitMs = header.ArrivedMs - lengthMs - packet.SentMs;
        var index = _waiting.Count;
        while (index > 0 && _waiting[index - 1].SentMs > packet.SentMs)
            index--;
        if (packet.SentMs <= (index > 0 ? _waiting[index - 1].SentMs : _takenMs))
            return false;
        packet.Run = this;
        _waiting.Insert(index, packet);
        return true;
    }

    /// <summary>Call it after adding packets, and before taking any.</summary>
    public void LookAhead()
    {
        var least = double.PositiveInfinity;
        for (var i = _waiting.Count - 1; i >= 0; i--)
        {
            least = Math.Min(least, _waiting[i].TransitMs);
            _waiting[i].LeastTransitAheadMs = least;
        }
    }

    /// <summary>Moves the packets that should begin before <paramref name="untilMs"/> to <paramref name="due"/>, in order.</summary>
    public void TakeDue(double untilMs, List<HeldPacket> due)
    {
        var taken = 0;
        foreach (var packet in _waiting)
        {
            packet.WantedMs = packet.SentMs + _transit.For(packet);
            if (packet.WantedMs >= untilMs)
                break;
            _transit.Add(packet);
            _takenMs = packet.SentMs;
            due.Add(packet);
            taken++;
        }

        _waiting.RemoveRange(0, taken);
    }

    /// <summary>
    /// Places a due packet that has given <paramref name="samples"/> samples. Drift is taken up in silence where there is some, and otherwise
    /// by one sample a packet, so the returned count may be one more or less.
    /// </summary>
    public (long Position, int Count) Place(HeldPacket packet, int samples)
    {
        var wanted = ToSamples(packet.WantedMs);
        var gapMs = packet.SentMs - _sentUntilMs;
        var gap = Math.Abs(gapMs) < ShortestGapMs ? 0 : ToSamples(gapMs);
        var position = _end + gap ?? wanted;
        var earlyMs = (wanted - position) * 1000.0 / rate;
        var count = samples;
        if (earlyMs is > StepMs or < -JumpMs)
            position = wanted;
        else if (gap > 0 && Math.Abs(earlyMs) > ToleranceMs)
            position = Math.Max(wanted, position - gap);
        else if (Math.Abs(earlyMs) > ToleranceMs)
            count += Math.Sign(earlyMs);

        _sentUntilMs = packet.SentMs + (samples * 1000.0 / rate);
        _end = position + count;
        return (position, count);
    }

    private double ToMs(long ticks) => ticks * 1000.0 / _newest.Codec.ClockRate;

    private long ToSamples(double ms) => (long)Math.Round(ms * rate / 1000);
}
