using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.Audio.Library.Converting;

/// <summary>The place of one recording's clip in one codec. Nothing here blocks.</summary>
internal sealed class Slot(Codec codec)
{
    private readonly WeakReference<Clip?> lent = new(null);
    private volatile Clip? clip;
    private volatile string? problem;
    private volatile bool wasMade;
    private bool wanted;
    private bool claimed;

    public Codec Codec => codec;

    public long LastUsed { get; private set; }

    /// <summary>Why the clip cannot be made.</summary>
    public string? Problem => problem;

    public bool IsHeld => clip is not null;

    public bool WasMade => wasMade;

    public bool IsWanted => Volatile.Read(ref wanted);

    /// <summary>The clip, also after memory has let go of it, for as long as some listener has not.</summary>
    public Clip? Surviving => lent.TryGetTarget(out var target) ? target : null;

    public Clip? Use()
    {
        LastUsed = Environment.TickCount64;
        return clip;
    }

    /// <summary>True for the first to ask for a clip that is not there.</summary>
    public bool Want() => Use() is null && problem is null && !Interlocked.Exchange(ref wanted, true);

    /// <summary>True for the one thread that may now fill the slot, until it calls <see cref="Release"/>.</summary>
    public bool Claim() => problem is null && !Interlocked.Exchange(ref claimed, true);

    public void Release() => Volatile.Write(ref claimed, false);

    public void Fill(Clip made)
    {
        lent.SetTarget(made);
        (clip, wasMade) = (made, true);
    }

    public void Empty()
    {
        clip = null;
        Volatile.Write(ref wanted, false);
    }

    public void Fail(string cause) => problem = cause;
}
