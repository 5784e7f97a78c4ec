using Moh.Audio.Codecs;

namespace Moh.Audio.Clips.Splices;

/// <summary>Each DVI4 payload carries the decoder's state, so one can be coded afresh with no harm to the next.</summary>
internal sealed class Dvi4Splice : Splice
{
    protected override void Ramp(Span<byte> payload, float from, float to)
    {
        var decoder = Dvi4State.Read(payload);
        var encoder = from == 0 ? default : decoder;
        encoder.Write(payload);

        var codes = payload[Dvi4State.HeaderBytes..];
        for (var i = 0; i < codes.Length; i++)
        {
            var (first, second) = decoder.Decode(codes[i]);
            var gain = Gain(from, to, i, codes.Length);
            codes[i] = encoder.Encode((short)(first * gain), (short)(second * gain));
        }
    }
}
