using Moh.Audio.Codecs;

namespace Moh.Audio.Clips;

/// <summary>
/// One listener's place in a list of tracks. It moves only when read, so the audio resumes where it was left.
/// It is a struct so that a packet costs no further cache miss: keep it in a field, and pass it by reference.
/// </summary>
internal struct Playhead
{
    // Thousands of listeners may wait at once for a long playlist, and each asks again for every packet.
    private const int TracksPerRetry = 16;

    private readonly IReadOnlyList<Track>? tracks;
    private readonly bool loops;
    private Clip? clip;
    private long position;
    private int clockRate;
    private int offset;
    private int index;
    private bool retrying;

    private Playhead(IReadOnlyList<Track> tracks, bool loops) => (this.tracks, this.loops) = (tracks, loops);

    /// <summary>True when nothing is left to play, as in the default value.</summary>
    public readonly bool Ended => tracks is null || (!loops && index == tracks.Count);

    /// <summary>Whether the next packet starts inside a track.</summary>
    public readonly bool IsMidTrack => position > 0;

    /// <summary>Plays for ever, and passes over tracks that are not ready.</summary>
    public static Playhead Looping(Sound sound) => new(sound.Shuffle ? [.. sound.Tracks.Shuffle()] : sound.Tracks, loops: true);

    /// <summary>Plays each track once, and waits for one that is not ready.</summary>
    public static Playhead Once(IEnumerable<Sound> sounds) => new([.. sounds.SelectMany(sound => sound.Tracks)], loops: false);

    /// <summary>
    /// The next packet's audio, or nothing while no track is ready. In another codec than the last, it goes on from the same moment.
    /// </summary>
    public Payload Read(Codec codec, int ticks, Span<byte> payload)
    {
        Payload read = default;
        while (clip?.Codec == codec || Load(codec))
        {
            var wanted = (int)Math.Min(ticks - read.Ticks, clip!.Duration - position);
            var piece = codec.Framing.Read(clip.Data.Span, ref offset, wanted, payload[read.Bytes..]);
            read = new(read.Bytes + piece.Bytes, read.Ticks + piece.Ticks);
            position += piece.Ticks;
            if (position < clip.Duration)
                break;

            MoveOn();
            if (read.Ticks >= ticks || !codec.Framing.CanJoin)
                break;
        }

        return read;
    }

    private void MoveOn() => (clip, position, index) = (null, 0, loops ? (index + 1) % tracks!.Count : index + 1);

    private bool Load(Codec codec)
    {
        clip = null;
        return !Ended && (loops ? LoadAnyReady(codec) : LoadInTurn(codec));
    }

    private bool LoadInTurn(Codec codec)
    {
        for (; !Ended; MoveOn())
        {
            var track = tracks![index];
            if (track.In(codec) is { } next)
            {
                if (PositionIn(codec) < next.Duration)
                    return Enter(next, PositionIn(codec));
            }
            else if (track.Serves(codec))
            {
                track.Prepare(codec);
                break;
            }
        }

        return false;
    }

    private bool LoadAnyReady(Codec codec)
    {
        var count = retrying ? Math.Min(tracks!.Count, TracksPerRetry) : tracks!.Count;
        int? awaited = null;
        for (var ahead = 0; ahead < count; ahead++)
        {
            var at = (index + ahead) % tracks.Count;
            var next = tracks[at].In(codec);
            if (next is { Duration: > 0 })
            {
                (index, retrying) = (at, false);
                PrepareNext(codec);
                return Enter(next, ahead == 0 ? PositionIn(codec) % next.Duration : 0);
            }

            if (next is null && awaited is null && tracks[at].Serves(codec))
            {
                awaited = at;
                tracks[at].Prepare(codec);
            }
        }

        var resume = awaited ?? ((index + count) % tracks.Count);
        if (resume != index)
            (index, position) = (resume, 0);
        retrying = true;
        return false;
    }

    private readonly void PrepareNext(Codec codec)
    {
        for (var ahead = 1; ahead < tracks!.Count; ahead++)
        {
            var track = tracks[(index + ahead) % tracks.Count];
            if (track.Serves(codec))
            {
                track.Prepare(codec);
                return;
            }
        }
    }

    private readonly long PositionIn(Codec codec) => position == 0 ? 0 : position * codec.ClockRate / clockRate;

    private bool Enter(Clip next, long ticks)
    {
        (offset, position) = ticks == 0 ? default : next.Index.Find(ticks);
        (clip, clockRate) = (next, next.Codec.ClockRate);
        return true;
    }
}
