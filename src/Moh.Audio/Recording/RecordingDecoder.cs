using Moh.Audio.Codecs;
using Moh.Audio.Pcm;

namespace Moh.Audio.Recording;

/// <summary>
/// Decodes the payloads that one party sends in one codec, to mono samples at a chosen rate. A codec that Moh has no decoder for costs a run of
/// ffmpeg each time, so it is given many payloads at once.
/// </summary>
public sealed class RecordingDecoder : IDisposable
{
    /// <summary>The most samples that one payload gives.</summary>
    public const int MaxSamples = IDecoder.MaxSamples;

    /// <summary>Each run of ffmpeg first gets so many payloads again, which brings its decoder to the state that the last run ended in.</summary>
    private const int LeadInPayloads = 100;

    private readonly Codec _codec;
    private readonly IDecoder? _decoder;
    private readonly StreamResampler? _resampler;
    private readonly LiveResampler? _liveResampler;
    private byte[][] _leadIn = [];

    /// <param name="codec">One that passes <see cref="WhyNot"/>.</param>
    /// <param name="rate">8000 or 16000.</param>
    public RecordingDecoder(Codec codec, int rate)
    {
        _codec = codec;
        _decoder = codec == Codec.Opus ? new OpusCoder(rate) : Coders.Decoder(codec);
        if (codec == Codec.Opus || codec.SampleRate == rate)
            return;
        if (_decoder is not null && codec.SampleRate is 8000 or 16000)
            _liveResampler = new LiveResampler(widen: codec.SampleRate < rate, MaxSamples / 2);
        else
            _resampler = new StreamResampler(codec.SampleRate, rate);
    }

    /// <summary>If so, only the overload for many payloads may be used.</summary>
    public bool UsesFfmpeg => _decoder is null;

    /// <summary>Why a codec cannot be recorded on this host, or null. It may look at the disk.</summary>
    public static string? WhyNot(Codec codec)
    {
        if (Coders.Has(codec))
            return null;
        if (codec != Codec.Gsm && codec != Codec.G723 && codec != Codec.G729)
            return $"Moh cannot decode {codec}";
        return Ffmpeg.Find() is null ? $"decoding {codec} needs ffmpeg, which is not on the PATH" : null;
    }

    /// <summary>Fills <paramref name="samples"/>, which has room for <see cref="MaxSamples"/>, and returns their number.</summary>
    public int Decode(ReadOnlySpan<byte> payload, Span<short> samples)
    {
        if (_liveResampler is not null)
            return _liveResampler.Convert(samples, _decoder!.Decode(payload, samples[..(MaxSamples / 2)]));
        var count = _decoder!.Decode(payload, samples[..MaxSamples]);
        if (_resampler is null)
            return count;
        var converted = _resampler.Convert(samples[..count]);
        converted.CopyTo(samples);
        return converted.Length;
    }

    /// <summary>The samples of each payload, in order, by one run of ffmpeg. A damaged payload gives none.</summary>
    /// <exception cref="AudioException">ffmpeg failed.</exception>
    public List<short[]> Decode(IReadOnlyList<byte[]> payloads) =>
        [.. DecodeByFfmpeg(payloads).Select(samples => _resampler?.Convert(samples) ?? samples)];

    public void Dispose() => (_decoder as IDisposable)?.Dispose();

    private IEnumerable<short[]> DecodeByFfmpeg(IReadOnlyList<byte[]> payloads)
    {
        byte[][] frames = [.. _leadIn, .. payloads.Select(WholeFrames)];
        var skipped = _leadIn.Length;
        _leadIn = [.. frames.TakeLast(LeadInPayloads)];
        byte[] joined = [.. frames.SelectMany(bytes => bytes)];
        if (joined.Length == 0)
            return payloads.Select(_ => Array.Empty<short>());

        using var source = Decoders.Open(_codec, joined);
        List<short[]> decoded = [];
        foreach (var payload in frames)
        {
            var samples = new float[_codec.Framing.Duration(payload)];
            source.Fill(samples);
            decoded.Add(Array.ConvertAll(samples, sample => (short)(sample * 32768)));
        }

        return decoded.Skip(skipped);
    }

    // A G.729 packet may end with two bytes of comfort noise, which ffmpeg would take for the start of a frame.
    private byte[] WholeFrames(byte[] payload)
    {
        var frames = _codec == Codec.G729 ? payload[..(payload.Length / 10 * 10)] : payload;
        return _codec.Framing.FindDamage(frames) is null && (_codec != Codec.Gsm || frames.Length % 33 == 0) ? frames : [];
    }
}
