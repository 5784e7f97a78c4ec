using Moh.Audio.Codecs;
using NAudio.Codecs;

namespace Moh.Audio.Clips.Splices;

internal sealed class G711Splice(Func<byte, short> decode, Func<short, byte> encode) : Splice
{
    public static readonly G711Splice MuLaw = new(MuLawDecoder.MuLawToLinearSample, MuLawEncoder.LinearToMuLawSample);
    public static readonly G711Splice ALaw = new(ALawDecoder.ALawToLinearSample, ALawEncoder.LinearToALawSample);

    public override Payload Silence(int ticks, Span<byte> payload) => Repeat([encode(0)], 1, ticks, payload);

    protected override void Ramp(Span<byte> payload, float from, float to)
    {
        for (var i = 0; i < payload.Length; i++)
            payload[i] = encode((short)(decode(payload[i]) * Gain(from, to, i, payload.Length)));
    }
}
