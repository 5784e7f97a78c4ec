using Moh.Audio.Codecs;

namespace Moh.Media.Streams;

/// <summary>Which codecs can talk to each other through a relay or a mixer.</summary>
public static class Relaying
{
    public static IReadOnlyList<Codec> Transcoded { get; } = [Codec.G722, Codec.Pcmu, Codec.Pcma, Codec.Opus];

    /// <summary>The codec itself comes first.</summary>
    public static IReadOnlyList<Codec> PartnersOf(Codec codec) => Transcoded.Contains(codec) ? [.. Transcoded.Prepend(codec).Distinct()] : [codec];

    public static IReadOnlyList<Codec> CheapPartnersOf(Codec codec) => [.. PartnersOf(codec).Where(other => IsCheap(codec, other))];

    /// <summary>Whether the relay needs no more than a table.</summary>
    public static bool IsCheap(Codec one, Codec other) => one == other || (IsG711(one) && IsG711(other));

    /// <summary>Whether a mixer can decode and encode it. G.729 needs libbcg729.</summary>
    public static bool CanMix(Codec codec) =>
        IsG711(codec) || codec == Codec.G722 || codec == Codec.Opus || (codec == Codec.G729 && Coders.Has(codec));

    public static bool IsG711(Codec codec) => codec == Codec.Pcmu || codec == Codec.Pcma;
}
