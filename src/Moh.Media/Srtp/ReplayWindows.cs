using System.Runtime.InteropServices;

namespace Moh.Media.Srtp;

/// <summary>Which of one SSRC's latest 64 indexes have authenticated (RFC 3711 section 3.3.2).</summary>
internal readonly record struct ReplayWindow(uint Ssrc, long Highest, ulong Seen, long HeardAt)
{
    private const int Size = 64;

    public bool IsFresh(long index) => index > Highest || (index >= 0 && Highest - index < Size && ((Seen >> (int)(Highest - index)) & 1) == 0);

    public ReplayWindow With(long index, long now) => index > Highest
        ? new(Ssrc, index, (index - Highest < Size ? Seen << (int)(index - Highest) : 0) | 1, now)
        : new(Ssrc, Highest, Seen | (1UL << (int)(Highest - index)), now);
}

/// <summary>A window for each SSRC that a peer has used under one key, the one heard last first.</summary>
internal sealed class ReplayWindows
{
    /// <summary>Beyond this the longest silent is forgotten. Refusing a new one instead would cut off the call's audio.</summary>
    public const int MaxSources = 64;

    private readonly List<ReplayWindow> _windows = new(2);

    public ReplayWindow? Latest => _windows.Count > 0 ? _windows[0] : null;

    public ReplayWindow? Of(uint ssrc) => PlaceOf(ssrc) is >= 0 and var place ? _windows[place] : null;

    public void Begin(ReplayWindow window) => _windows.Add(window);

    /// <summary>Only for a packet that has authenticated.</summary>
    public void Mark(uint ssrc, long index, long now)
    {
        var place = PlaceOf(ssrc);
        var window = place < 0 ? new ReplayWindow(ssrc, index, 1, now) : _windows[place].With(index, now);
        if (place < 0 && _windows.Count < MaxSources)
            _windows.Add(window);

        var all = CollectionsMarshal.AsSpan(_windows);
        all[..(place < 0 ? all.Length - 1 : place)].CopyTo(all[1..]);
        all[0] = window;
    }

    private int PlaceOf(uint ssrc)
    {
        for (var i = 0; i < _windows.Count; i++)
        {
            if (_windows[i].Ssrc == ssrc)
                return i;
        }

        return -1;
    }
}
