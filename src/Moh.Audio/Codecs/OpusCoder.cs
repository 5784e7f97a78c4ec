using Concentus;
using Concentus.Enums;

namespace Moh.Audio.Codecs;

/// <summary>Mono Opus for one stream. It decodes any packet, and encodes 20 ms frames of one size.</summary>
internal sealed class OpusCoder(int sampleRate = 48000, int bitrate = 48_000) : IEncoder, IDecoder
{
    private IOpusEncoder? _encoder;
    private IOpusDecoder? _decoder;

    // The result must not depend on which libraries the host has.
    static OpusCoder() => OpusCodecFactory.AttemptToUseNativeLibrary = false;

    /// <summary>A mono encoder with the library's default settings.</summary>
    public static IOpusEncoder NewEncoder(int sampleRate, OpusApplication application) => OpusCodecFactory.CreateEncoder(sampleRate, 1, application);

    public int Encode(ReadOnlySpan<short> samples, Span<byte> payload) =>
        (_encoder ??= NewEncoder()).Encode(samples, samples.Length, payload, bitrate / 8 * Codec.OpusFrameTicks / Codec.Opus.ClockRate);

    public int Decode(ReadOnlySpan<byte> payload, Span<short> samples)
    {
        _decoder ??= OpusCodecFactory.CreateDecoder(sampleRate, 1);
        try
        {
            return payload.IsEmpty ? 0 : _decoder.Decode(payload, samples, samples.Length);
        }
        catch (Exception e) when (e is OpusException or ArgumentException or IndexOutOfRangeException)
        {
            _decoder.ResetState();
            return 0;
        }
    }

    // Only the transform layer, with no prediction from frame to frame: a listener can then join at any frame, and the overlap
    // of the windows cross-fades the splice.
    private IOpusEncoder NewEncoder()
    {
        var made = NewEncoder(sampleRate, OpusApplication.OPUS_APPLICATION_RESTRICTED_LOWDELAY);
        made.Bitrate = bitrate;
        made.UseVBR = false;
        made.PredictionDisabled = true;
        made.Complexity = 3;
        return made;
    }
}
