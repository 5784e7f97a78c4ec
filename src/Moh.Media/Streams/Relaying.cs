using Moh.Audio.Codecs;

namespace Moh.Media.Streams;

/// <summary>Which codecs can talk to each other through a relay.</summary>
internal static class Relaying
{
    public static IReadOnlyList<Codec> Transcoded { get; } = [Codec.G722, Codec.Pcmu, Codec.Pcma, Codec.Opus];

    /// <summary>The codec itself comes first.</summary>
    public static IReadOnlyList<Codec> PartnersOf(Codec codec) => Transcoded.Contains(codec) ? [.. Transcoded.Prepend(codec).Distinct()] : [codec];
}
