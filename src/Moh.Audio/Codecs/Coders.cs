namespace Moh.Audio.Codecs;

/// <summary>The coders that run inside Moh. Each one given is for one stream. Only G.729's needs to be disposed of.</summary>
public static class Coders
{
    public static bool Has(Codec codec) => Maker(codec) is not null;

    public static IEncoder? Encoder(Codec codec) => (IEncoder?)Maker(codec)?.Invoke();

    public static IDecoder? Decoder(Codec codec) => Maker(codec)?.Invoke();

    /// <summary>For audio that takes over a stream, whose decoder at the peer has been at work for some time.</summary>
    internal static IEncoder? MidStreamEncoder(Codec codec) => codec == Codec.G722 ? new G722Coder(joinsMidStream: true) : Encoder(codec);

    /// <summary>For a stream that has been running for some time.</summary>
    internal static IDecoder? MidStreamDecoder(Codec codec) => codec == Codec.G722 ? new G722Coder(joinsMidStream: true) : Decoder(codec);

    /// <summary>Whether DTMF tones are sought in it. Low-rate codecs distort them, and Opus's decoder allocates for each packet.</summary>
    public static bool CarriesTones(Codec codec) => codec.Name is "PCMU" or "PCMA" or "G722" or "L16" or "DVI4";

    private static Func<IDecoder>? Maker(Codec codec) => codec.Name switch
    {
        "PCMU" => () => G711Coder.MuLaw,
        "PCMA" => () => G711Coder.ALaw,
        "G722" => () => new G722Coder(),
        "opus" => () => new OpusCoder(bitrate: codec.Bitrate!.Value),
        "L16" => () => new L16Coder(codec.Channels),
        "DVI4" => () => new Dvi4Coder(),
        "G729" when G729Coder.IsInstalled => () => new G729Coder(),
        _ => null,
    };
}
