using Moh.Audio.Pcm;

namespace Moh.Audio.Codecs;

/// <summary>
/// Converts one direction of a call from one of PCMU, PCMA, G.722 and Opus to another.
/// Decoding and encoding are separate steps, since the two sides' packets may differ in length.
/// </summary>
public sealed class Transcoder
{
    private const int MaxSamples = 2 * Codec.MaxPayload;

    private readonly IDecoder _decoder;
    private readonly IEncoder _encoder;
    private readonly LiveResampler? _resampler;
    private readonly short[] _samples = new short[MaxSamples];

    /// <param name="from">The talker's codec.</param>
    /// <param name="to">The listener's codec.</param>
    /// <param name="continuesAudio">The listener's decoder has already adapted to this talker.</param>
    public Transcoder(Codec from, Codec to, bool continuesAudio = false)
    {
        // Opus works at any of these rates, so it takes the other side's and needs no resampling.
        var toOpus = to.Name == Codec.Opus.Name;
        SampleRate = toOpus ? from.SampleRate : to.SampleRate;
        _decoder = from == Codec.Opus ? new OpusCoder(SampleRate) : Coders.MidStreamDecoder(from)!;
        if (toOpus)
            _encoder = new OpusCoder(SampleRate, to.Bitrate!.Value);
        else
            _encoder = continuesAudio ? Coders.MidStreamEncoder(to)! : Coders.Encoder(to)!;
        if (from != Codec.Opus && from.SampleRate != SampleRate)
            _resampler = new LiveResampler(widen: from.SampleRate < SampleRate, MaxSamples);
    }

    /// <summary>Of the samples between decoding and encoding.</summary>
    public int SampleRate { get; }

    /// <summary>The audio of a payload of at most <see cref="Codec.MaxPayload"/> bytes, valid until the next call. Empty if it is damaged.</summary>
    public ReadOnlySpan<short> Decode(ReadOnlySpan<byte> payload)
    {
        var count = _decoder.Decode(payload, _samples);
        return _samples.AsSpan(0, _resampler?.Convert(_samples, count) ?? count);
    }

    public int Encode(ReadOnlySpan<short> audio, Span<byte> payload) => _encoder.Encode(audio, payload);
}
