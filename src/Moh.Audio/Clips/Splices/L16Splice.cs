using System.Buffers.Binary;
using Moh.Audio.Codecs;

namespace Moh.Audio.Clips.Splices;

internal sealed class L16Splice(int channels) : Splice
{
    private static readonly L16Splice Mono = new(1);
    private static readonly L16Splice Stereo = new(2);

    private readonly byte[] _zero = new byte[2 * channels];

    public static L16Splice For(int channels) => channels == 1 ? Mono : Stereo;

    public override Payload Silence(int ticks, Span<byte> payload) => Repeat(_zero, 1, ticks, payload);

    protected override void Ramp(Span<byte> payload, float from, float to)
    {
        for (var i = 0; i < payload.Length; i += 2)
        {
            var sample = BinaryPrimitives.ReadInt16BigEndian(payload[i..]);
            BinaryPrimitives.WriteInt16BigEndian(payload[i..], (short)(sample * Gain(from, to, i, payload.Length)));
        }
    }
}
