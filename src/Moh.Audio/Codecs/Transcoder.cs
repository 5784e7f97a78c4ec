using Moh.Audio.Pcm;

namespace Moh.Audio.Codecs;

/// <summary>
/// Takes one direction of a talk from one of PCMU, PCMA, G.722 and Opus to another.
/// Decoding and encoding are apart, since the two sides' packets may differ in length.
/// </summary>
internal sealed class Transcoder
{
    private const int MaxSamples = 2 * Codec.MaxPayload;

    private readonly IDecoder decoder;
    private readonly IEncoder encoder;
    private readonly LiveResampler? resampler;
    private readonly short[] samples = new short[MaxSamples];

    public Transcoder(Codec from, Codec to)
    {
        // Opus works at any of these rates, so it takes the other side's and needs no resampling.
        SampleRate = to == Codec.Opus ? from.SampleRate : to.SampleRate;
        decoder = from == Codec.Opus ? new OpusCoder(SampleRate) : Coders.Decoder(from)!;
        encoder = to == Codec.Opus ? new OpusCoder(SampleRate) : Coders.Encoder(to)!;
        if (from != Codec.Opus && from.SampleRate != SampleRate)
            resampler = new LiveResampler(widen: from.SampleRate < SampleRate, MaxSamples);
    }

    /// <summary>Of the samples between decoding and encoding.</summary>
    public int SampleRate { get; }

    /// <summary>The audio of a payload of at most <see cref="Codec.MaxPayload"/> bytes, valid until the next call. Empty if it is damaged.</summary>
    public ReadOnlySpan<short> Decode(ReadOnlySpan<byte> payload)
    {
        var count = decoder.Decode(payload, samples);
        return samples.AsSpan(0, resampler?.Convert(samples, count) ?? count);
    }

    public int Encode(ReadOnlySpan<short> audio, Span<byte> payload) => encoder.Encode(audio, payload);
}
