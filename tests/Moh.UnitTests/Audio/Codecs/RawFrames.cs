using Moh.Audio.Codecs;

namespace Moh.UnitTests.Audio.Codecs;

/// <summary>Raw files to test with, and the packets cut from them.</summary>
internal static class RawFrames
{
    public static TheoryData<string> EveryCodec => [.. Codec.All.Select(codec => codec.Label)];

    public static Codec Named(string label) => Codec.All.Single(codec => codec.Label == label);

    /// <summary>A frame of noise that starts with these bytes.</summary>
    public static byte[] Frame(int length, params byte[] start) => [.. start, .. Moh.Testing.Audio.Tones.Noise(length - start.Length, length)];

    /// <summary>A well-formed file, with frames of every size that the codec has.</summary>
    public static byte[] Sample(Codec codec, int laps = 30)
    {
        byte[] lap = codec.Name switch
        {
            "G723" => [.. Frame(24, 0), .. Frame(20, 1), .. Frame(4, 2)],
            "QCELP" => [.. Frame(35, 4), .. Frame(17, 3), .. Frame(8, 2), .. Frame(4, 1), 0],
            "MPA" => [.. Frame(1728, 0xFF, 0xFD, 0xE8), .. Frame(144, 0xFF, 0xFD, 0x18)],
            "GSM" => Frame(33, 0xD0),
            "DVI4" => Encoded(codec, Tone(440, 0.02 * 3)),
            _ => Frame(840),
        };
        return codec.Name == "DVI4" ? lap : [.. Enumerable.Repeat(lap, laps).SelectMany(bytes => bytes)];
    }

    public static float[] Tone(int hertz, double seconds) =>
        [.. Enumerable.Range(0, (int)(seconds * 48000)).Select(i => 0.3f * (float)Math.Sin(Math.Tau * hertz * i / 48000))];

    public static byte[] Encoded(Codec codec, float[] at48000)
    {
        using var file = new MemoryStream();
        using var source = new MemoryPcm(at48000, 48000);
        Encoders.Encode(codec, source, file, TestContext.Current.CancellationToken);
        return file.ToArray();
    }

    public static short[] Decoded(Codec codec, byte[] file)
    {
        using var source = Decoders.Open(codec, file);
        var samples = new float[10 * codec.SampleRate];
        return [.. samples[..source.Fill(samples)].Select(sample => (short)(sample * 32768))];
    }

    public static IEnumerable<(byte[] Bytes, int Ticks)> Packets(Codec codec, byte[] file, int? ptime = null, int offset = 0)
    {
        var buffer = new byte[Codec.MaxPayload];
        while (codec.Framing.Read(file, ref offset, codec.PacketMs(ptime, null) * codec.ClockRate / 1000, buffer) is { Bytes: > 0 } payload)
            yield return (buffer[..payload.Bytes], payload.Ticks);
    }
}
