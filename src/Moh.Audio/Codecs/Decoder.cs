using NAudio.Codecs;

namespace Moh.Audio.Codecs;

/// <summary>Turns the payloads of one stream, in order, into mono 16-bit samples.</summary>
internal sealed class Decoder
{
    private readonly Func<byte[], short[]> _decode;

    private Decoder(int sampleRate, Func<byte[], short[]> decode)
    {
        SampleRate = sampleRate;
        _decode = decode;
    }

    public int SampleRate { get; }

    /// <summary>A fresh decoder, or null for a codec that Moh can only pass through.</summary>
    public static Decoder? For(Codec codec) => codec.Name switch
    {
        "PCMU" => new(8000, payload => Array.ConvertAll(payload, MuLawDecoder.MuLawToLinearSample)),
        "PCMA" => new(8000, payload => Array.ConvertAll(payload, ALawDecoder.ALawToLinearSample)),
        "G722" => G722(),
        _ => null,
    };

    public short[] Decode(byte[] payload) => _decode(payload);

    private static Decoder G722()
    {
        var codec = new G722Codec();
        var state = new G722CodecState(64000, G722Flags.None);
        return new(16000, payload =>
        {
            var samples = new short[payload.Length * 2];
            codec.Decode(state, samples, payload, payload.Length);
            return samples;
        });
    }
}
