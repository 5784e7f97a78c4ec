using NAudio.Codecs;

namespace Moh.Audio.Codecs;

/// <summary>G.722 at 64 kbit/s. It adapts as it goes, so an instance serves one direction of one stream.</summary>
/// <param name="joinsMidStream">
/// The coder at the other end has already adapted to the audio. A new encoder would then make it far too loud for 40 ms, and a new decoder
/// would be too quiet. So the coder first adapts on its first packet, and discards the result. A decoder does so only if that packet is
/// steady: the repeated start of a sound would raise its step size far above the encoder's, and make a burst at full scale.
/// </param>
internal sealed class G722Coder(bool joinsMidStream = false) : IEncoder, IDecoder
{
    private const int AdaptingBytes = 640;
    private const int ChunkBytes = 160;
    private const int WrapStep = 56000;

    private readonly G722Codec _codec = new();
    private readonly G722CodecState _state = new(64000, G722Flags.None);

    // NAudio takes only arrays.
    private readonly byte[] _coded = new byte[ChunkBytes];
    private readonly short[] _linear = new short[2 * ChunkBytes];
    private short _last;
    private bool _mustAdapt = joinsMidStream;

    public int Encode(ReadOnlySpan<short> samples, Span<byte> payload)
    {
        var total = samples.Length / 2;
        for (var rounds = TakeAdaptingRounds(total); rounds > 0; rounds--)
            Encode(samples, payload);
        for (var done = 0; done < total; done += ChunkBytes)
        {
            var bytes = Math.Min(ChunkBytes, total - done);
            samples.Slice(2 * done, 2 * bytes).CopyTo(_linear);
            _codec.Encode(_state, _coded, _linear, 2 * bytes);
            _coded.AsSpan(0, bytes).CopyTo(payload[done..]);
        }

        return total;
    }

    public int Decode(ReadOnlySpan<byte> payload, Span<short> samples)
    {
        var total = Math.Min(payload.Length, samples.Length / 2);
        if (_mustAdapt && total > 0)
            _mustAdapt = G722StepSize.IsSteady(payload[..total]);
        for (var rounds = TakeAdaptingRounds(total); rounds > 0; rounds--)
            Decode(payload, samples);
        for (var done = 0; done < total; done += ChunkBytes)
        {
            var bytes = Math.Min(ChunkBytes, total - done);
            payload.Slice(done, bytes).CopyTo(_coded);
            _codec.Decode(_state, _linear, _coded, bytes);
            for (var i = 0; i < 2 * bytes; i++)
            {
                _last = Unwrapped(_linear[i]);
                samples[(2 * done) + i] = _last;
            }
        }

        return 2 * total;
    }

    private int TakeAdaptingRounds(int packetBytes)
    {
        if (!_mustAdapt || packetBytes == 0)
            return 0;
        _mustAdapt = false;
        return Math.Max(1, AdaptingBytes / packetBytes);
    }

    // NAudio lets a peak just beyond full scale wrap round, which would be a loud click.
    private short Unwrapped(short sample) => (sample - _last) switch
    {
        < -WrapStep => short.MaxValue,
        > WrapStep => short.MinValue,
        _ => sample,
    };
}
