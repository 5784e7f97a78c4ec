using Moh.Audio.Pcm;

namespace Moh.Audio.Codecs;

/// <summary>Decodes one stream of PCMU, PCMA, G.722, G.729 or Opus to samples at 8 or 16 kHz, a packet at a time.</summary>
public sealed class LiveDecoder : IDisposable
{
    /// <summary>The longest packet: <see cref="Codec.MaxPayload"/> bytes of G.711.</summary>
    public const int MaxPacketMs = 150;

    private const int MaxSamples = MaxPacketMs * 16;

    private readonly IDecoder _decoder;
    private readonly LiveResampler? _resampler;
    private readonly short[] _samples = new short[MaxSamples];
    private readonly int _room = MaxSamples;

    public LiveDecoder(Codec codec, int sampleRate)
    {
        // Opus decodes at either rate, and needs no resampling.
        var isOpus = codec.Name == Codec.Opus.Name;
        _decoder = isOpus ? new OpusCoder(sampleRate) : Coders.MidStreamDecoder(codec)!;
        if (isOpus || codec.SampleRate == sampleRate)
            return;
        _resampler = new LiveResampler(widen: codec.SampleRate < sampleRate, MaxSamples);
        _room = MaxPacketMs * codec.SampleRate / 1000;
    }

    /// <summary>The audio of a payload, valid until the next call. Empty if the payload is damaged.</summary>
    public ReadOnlySpan<short> Decode(ReadOnlySpan<byte> payload)
    {
        var count = _decoder.Decode(payload, _samples.AsSpan(0, _room));
        return _samples.AsSpan(0, _resampler?.Convert(_samples, count) ?? count);
    }

    public void Dispose() => (_decoder as IDisposable)?.Dispose();
}
