using System.Runtime.InteropServices;
using Moh.Audio.Files;

namespace Moh.UnitTests.Media.Recording;

/// <summary>A recording as a player gives it. Channel 0 is the left.</summary>
internal sealed record StereoAudio(int Rate, ReadOnlyMemory<byte> Pcm)
{
    public const int Amplitude = 8000;

    public double LengthMs => Pcm.Length / 4 * 1000.0 / Rate;

    /// <summary>Goes by the lengths that a WAV header declares, and by the pages and checksums of an Ogg file.</summary>
    public static StereoAudio Read(MemoryStream file)
    {
        var bytes = file.GetBuffer().AsMemory(0, (int)file.Length);
        if (bytes.Span.StartsWith("RIFF"u8))
        {
            var data = bytes.Span.IndexOf("data"u8) + 8;
            var length = BitConverter.ToInt32(bytes.Span[(data - 4)..]);
            Assert.Equal(data + length - 8, BitConverter.ToInt32(bytes.Span[4..]));
            return new(BitConverter.ToInt32(bytes.Span[24..]), bytes.Slice(data, length));
        }

        var packets = new OggPackets(new MemoryStream(bytes.ToArray()), new DecodeWarnings(), CancellationToken.None);
        var reader = new OggOpusReader(packets, packets.Next()!);
        List<short> samples = [];
        while (reader.Next() is { } block)
            samples.AddRange(block.ToArray().Select(sample => (short)(sample * short.MaxValue)));
        return new(48000, MemoryMarshal.AsBytes(CollectionsMarshal.AsSpan(samples)).ToArray());
    }

    /// <summary>The amplitude of one pitch, as a share of what a phone sends.</summary>
    public double Level(int channel, int hertz, int fromMs, int toMs)
    {
        var samples = Samples(channel, fromMs, toMs);
        var sine = samples.Select((sample, i) => sample * Math.Sin(2 * Math.PI * hertz * i / Rate)).Sum();
        var cosine = samples.Select((sample, i) => sample * Math.Cos(2 * Math.PI * hertz * i / Rate)).Sum();
        return 2 * double.Hypot(sine, cosine) / samples.Length / Amplitude;
    }

    public short[] Samples(int channel, int fromMs, int toMs)
    {
        var pairs = MemoryMarshal.Cast<byte, short>(Pcm.Span)[(int)(2L * fromMs * Rate / 1000)..(int)(2L * toMs * Rate / 1000)];
        var samples = new short[pairs.Length / 2];
        for (var i = 0; i < samples.Length; i++)
            samples[i] = pairs[(2 * i) + channel];
        return samples;
    }

    /// <summary>The stretches that hold sound, to the nearest 2 ms.</summary>
    public List<(int From, int To)> Sounds(int channel, int fromMs = 0, int? toMs = null)
    {
        List<(int From, int To)> sounds = [];
        var atMs = fromMs;
        foreach (var block in Samples(channel, fromMs, toMs ?? (int)LengthMs).Chunk(Rate / 500))
        {
            if (block.Max() > Amplitude / 3)
            {
                if (sounds.Count > 0 && sounds[^1].To == atMs)
                    sounds[^1] = (sounds[^1].From, atMs + 2);
                else
                    sounds.Add((atMs, atMs + 2));
            }

            atMs += 2;
        }

        return sounds;
    }

    /// <summary>Asserts that a channel holds sound at just these times, give or take the delays of codecs.</summary>
    public void Holds(int channel, params (int From, int To)[] expected)
    {
        const int ToleranceMs = 24;
        var sounds = Sounds(channel);
        var fits = sounds.Count == expected.Length && sounds.Zip(expected).All(
            pair => Math.Abs(pair.First.From - pair.Second.From) <= ToleranceMs && Math.Abs(pair.First.To - pair.Second.To) <= ToleranceMs);
        Assert.True(fits, $"Channel {channel} has sound at {string.Join(' ', sounds)}, and not at {string.Join(' ', expected)}.");
    }
}
