using Moh.Audio.Codecs;

namespace Moh.Audio.Clips.Splices;

/// <summary>G.729 fades when its frames keep their filter and pitch, and take ever smaller gains from the codebook.</summary>
internal sealed class G729Splice : Splice
{
    private const int FrameBytes = 10;
    private const int GainBits = 7;

    // Where each of the two subframes has its gains (RFC 3551 section 4.5.6).
    private const int FirstGains = 44;
    private const int SecondGains = 73;

    public override int RestTicks => 160;

    // Pairs of GA and GB that add little new excitation, and repeat the last pitch period at about 0.7, 0.55, 0.3 and 0.1.
    private static ReadOnlySpan<byte> FallingGains => [0x5A, 0x5E, 0x50, 0x56];

    public override Payload Silence(int ticks, Span<byte> payload) =>
        Repeat([0x78, 0x52, 0x80, 0xA0, 0x00, 0xFA, 0xC2, 0x00, 0x07, 0xD6], 80, ticks, payload);

    public override void FadeOut(Span<byte> payload)
    {
        var subframes = payload.Length / FrameBytes * 2;
        for (var i = 0; i < subframes; i++)
        {
            var frame = payload[(i / 2 * FrameBytes)..];
            BitField.Write(frame, i % 2 == 0 ? FirstGains : SecondGains, GainBits, FallingGains[i * FallingGains.Length / subframes]);
        }
    }
}
