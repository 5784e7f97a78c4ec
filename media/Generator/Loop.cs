using Moh.Audio.Codecs;

namespace Moh.Generator;

internal static class Loop
{
    /// <summary>G.722 adapts as it goes. The second lap is kept, since it starts in the state that a decoder has at the loop point.</summary>
    public static byte[] Encode(Codec codec, short[] samples)
    {
        var encoder = Coders.Encoder(codec)!;
        var encoded = new byte[samples.Length];
        encoder.Encode(samples, encoded);
        return encoded[..encoder.Encode(samples, encoded)];
    }
}
