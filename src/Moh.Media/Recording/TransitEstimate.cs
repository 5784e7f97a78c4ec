namespace Moh.Media.Recording;

/// <summary>
/// The least transit of the last 50 to 100 packets. Jitter only ever adds to a transit, so the least one follows the sender's clock alone.
/// </summary>
internal sealed class TransitEstimate
{
    private const int PacketsPerWindow = 50;

    /// <summary>After a longer silence, the two clocks may have moved apart.</summary>
    private const int LongestSilenceMs = 5000;

    private double _previous = double.PositiveInfinity;
    private double _current = double.PositiveInfinity;
    private int _count;
    private long? _newestArrivalMs;

    private double Least => Math.Min(_previous, _current);

    /// <summary>The transit to place <paramref name="packet"/> with.</summary>
    public double For(HeldPacket packet) => IsOutdatedBy(packet) ? packet.LeastTransitAheadMs : Math.Min(packet.TransitMs, Least);

    public void Add(HeldPacket packet)
    {
        if (IsOutdatedBy(packet))
        {
            _previous = double.PositiveInfinity;
            _current = packet.LeastTransitAheadMs;
            _count = 0;
        }
        else if (_count == PacketsPerWindow)
        {
            _previous = _current;
            _current = double.PositiveInfinity;
            _count = 0;
        }

        _current = Math.Min(_current, packet.TransitMs);
        _count++;
        _newestArrivalMs = packet.ArrivedMs;
    }

    // If every waiting packet is late, the network has become slower or the sender's clock has stood still.
    private bool IsOutdatedBy(HeldPacket packet) =>
        _newestArrivalMs is not { } newest
        || packet.ArrivedMs - newest > LongestSilenceMs
        || packet.LeastTransitAheadMs - Least > TimestampRun.JumpMs;
}
