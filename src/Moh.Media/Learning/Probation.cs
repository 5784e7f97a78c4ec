using Moh.Media.Rtp;
using Moh.Media.Transport;

namespace Moh.Media.Learning;

/// <summary>Follows a few would-be sources at once, so that one that sends between another's packets does not hold it back.</summary>
internal sealed class Probation
{
    private const int PacketsInARow = 3;

    // The first place is kept for the signalled address, which no crowd of strangers may push out.
    private readonly Run[] _runs = new Run[4];
    private int _evicted;

    /// <summary>True once the source has sent enough packets in sequence.</summary>
    public bool Passes(in UdpAddress source, in RtpHeader header, bool signalled)
    {
        ref var run = ref _runs[signalled ? 0 : PlaceOf(source)];
        var follows = run.Source == source && run.Ssrc == header.Ssrc && header.Sequence == (ushort)(run.Sequence + 1);
        run = new Run(source, header.Ssrc, header.Sequence, follows ? run.Length + 1 : 1);
        return run.Length >= PacketsInARow;
    }

    /// <summary>Makes every source start again, but for the signalled address.</summary>
    public void ResetStrangers() => _runs.AsSpan(1).Clear();

    public void Reset() => _runs.AsSpan().Clear();

    private int PlaceOf(in UdpAddress source)
    {
        for (var i = 1; i < _runs.Length; i++)
        {
            if (_runs[i].Source == source)
                return i;
        }

        return _evicted = (_evicted % (_runs.Length - 1)) + 1;
    }

    private readonly record struct Run(UdpAddress Source, uint Ssrc, ushort Sequence, int Length);
}
