using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.UnitTests;

internal static class FirstTrack
{
    /// <summary>The clip of a sound's first track, which in most tests is its only one.</summary>
    public static Clip? In(this Sound sound, Codec codec) => sound.Tracks[0].In(codec);
}
