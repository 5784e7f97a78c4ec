using Moh.Audio;

namespace Moh.Media.Recording;

/// <summary>
/// Turns the packets of a <see cref="PacketTap"/> into one unbroken track of samples, which begins with the first packet. Packets are put in
/// the order of their timestamps, duplicates are dropped, and lost packets and suppressed silence become silence of the same length.
/// It has no clock or thread: its owner calls <see cref="Read"/> about once a second, on a thread that may allocate and block.
/// </summary>
/// <param name="tap">Where the packets come from.</param>
/// <param name="rate">Of the samples: 8000 or 16000.</param>
public sealed class Recorder(PacketTap tap, int rate) : ITrackSink, IDisposable
{
    /// <summary>The newest audio waits for the next read, in case an earlier packet is still on its way.</summary>
    private const double ReorderMs = 100;

    private readonly PacketTrack _track = new(tap, rate);
    private List<short> _samples = [];
    private long? _end;

    /// <summary>The samples that follow those of the last read. Silence after the newest packet is given only once another has come.</summary>
    /// <param name="isLast">Whether to give the newest audio too.</param>
    /// <exception cref="AudioException">A codec cannot be decoded.</exception>
    public List<short> Read(bool isLast = false)
    {
        var hasNew = _track.Collect();
        _samples = [];
        _track.Read(isLast || !hasNew ? double.PositiveInfinity : _track.NewestArrivalMs - ReorderMs, this);
        return _track.Error is { } error ? throw new AudioException(error) : _samples;
    }

    public void Dispose() => _track.Dispose();

    // Audio that overlaps what came before is kept whole, since a message has no other channel to stay in step with.
    void ITrackSink.Take(long position, ReadOnlySpan<short> samples)
    {
        if (position > _end)
            _samples.AddRange(new short[position - _end.Value]);
        _samples.AddRange(samples);
        _end = position + samples.Length;
    }
}
