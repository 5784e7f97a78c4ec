using Moh.Audio.Codecs;

namespace Moh.Audio.Clips;

/// <summary>One piece of audio, with a clip for each codec that it can be played in.</summary>
internal sealed class Sound(IReadOnlyList<Clip> clips)
{
    /// <summary>The codecs served, most preferred first.</summary>
    public IReadOnlyList<Codec> Codecs { get; } = [.. clips.Select(clip => clip.Codec)];

    public Clip? In(Codec codec) => clips.FirstOrDefault(clip => clip.Codec == codec);
}
