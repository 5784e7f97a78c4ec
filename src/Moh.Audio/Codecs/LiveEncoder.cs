namespace Moh.Audio.Codecs;

/// <summary>Encodes one stream of PCMU, PCMA, G.722, G.729 or Opus from samples at 8 or 16 kHz, a packet at a time.</summary>
public sealed class LiveEncoder : IDisposable
{
    private const int Wideband = 16000;

    private readonly IEncoder _encoder;

    public LiveEncoder(Codec codec)
    {
        SampleRate = SampleRateOf(codec);
        _encoder = codec.Bitrate is { } bitrate ? new OpusCoder(SampleRate, bitrate) : Coders.MidStreamEncoder(codec)!;
    }

    public int SampleRate { get; }

    public static int SampleRateOf(Codec codec) => Math.Min(codec.SampleRate, Wideband);

    /// <inheritdoc cref="IEncoder.Encode"/>
    public int Encode(ReadOnlySpan<short> samples, Span<byte> payload) => _encoder.Encode(samples, payload);

    public void Dispose() => (_encoder as IDisposable)?.Dispose();
}
