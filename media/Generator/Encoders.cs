using NAudio.Codecs;

namespace Moh.Generator;

internal static class Encoders
{
    public static byte[] MuLaw(short[] samples) => Array.ConvertAll(samples, MuLawEncoder.LinearToMuLawSample);

    public static byte[] ALaw(short[] samples) => Array.ConvertAll(samples, ALawEncoder.LinearToALawSample);

    /// <summary>G.722 adapts as it goes. The second lap is kept, since it starts in the state that a decoder has at the loop point.</summary>
    public static byte[] G722(short[] samples)
    {
        var codec = new G722Codec();
        var state = new G722CodecState(64000, G722Flags.None);
        var encoded = new byte[samples.Length / 2];
        for (var lap = 0; lap < 2; lap++)
            codec.Encode(state, encoded, samples, samples.Length);
        return encoded;
    }
}
