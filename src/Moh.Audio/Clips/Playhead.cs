using Moh.Audio.Codecs;

namespace Moh.Audio.Clips;

/// <summary>One listener's place in a sound that loops. It moves only when read, so the sound resumes where it was left.</summary>
internal sealed class Playhead(Sound sound)
{
    private Clip? clip;
    private int offset;

    public Sound Sound => sound;

    /// <summary>How far into the sound the next packet starts.</summary>
    public TimeSpan Position => clip is null
        ? TimeSpan.Zero
        : TimeSpan.FromTicks(clip.Codec.Framing.Duration(clip.Data.Span[..offset]) * TimeSpan.TicksPerSecond / clip.Codec.ClockRate);

    /// <summary>
    /// Goes to the same moment in the clip for <paramref name="codec"/>. False, with the place kept, if there is no such audio.
    /// </summary>
    public bool Select(Codec codec)
    {
        if (clip?.Codec == codec)
            return true;
        if (sound.In(codec) is not { } next || codec.Framing.Duration(next.Data.Span) is not (> 0 and var duration))
            return false;

        offset = codec.Framing.Seek(next.Data.Span, Position.Ticks * codec.ClockRate / TimeSpan.TicksPerSecond % duration);
        clip = next;
        return true;
    }

    /// <summary>The next packet's audio, in the codec last selected.</summary>
    public Payload Read(int ticks, Span<byte> payload) => clip?.Codec.Framing.Read(clip.Data.Span, ref offset, ticks, payload) ?? default;
}
