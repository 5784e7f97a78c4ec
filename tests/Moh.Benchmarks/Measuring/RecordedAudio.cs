using System.Runtime.InteropServices;
using Moh.Audio.Codecs;
using Moh.Audio.Files;
using Moh.Audio.Recording;

namespace Moh.Benchmarks.Measuring;

/// <summary>Looks in a recording for the noise that every phone sends in every packet.</summary>
internal static class RecordedAudio
{
    /// <summary>A packet at each edge of the window may lie partly outside it.</summary>
    public const double LeastShare = 0.99;

    /// <summary>The share of the window's packets that the worse of the two channels holds.</summary>
    public static double ShareHeld(string path, Window window)
    {
        if (RecordingFiles.Repair(path) is not { } file)
            return 0;
        var (rate, pairs) = file.Format == RecordingFormat.Wav ? (file.SampleRate, ReadWav(path)) : (48000, ReadOpus(path));
        var first = (int)((window.Start - file.StartedAt.UtcDateTime).TotalSeconds * rate);
        return Enumerable.Range(0, 2).Min(channel =>
        {
            short[] samples = [.. pairs.Where((_, index) => index % 2 == channel).Skip(first).Take(window.Seconds * rate)];
            var packets = file.Format == RecordingFormat.Wav ? CountExact(samples) : CountLoud(samples, rate);
            return Math.Min(1, (double)packets / window.PacketsPerCaller);
        });
    }

    // Each packet begins with its time of sending, and its last sample may be dropped to stay in step.
    private static int CountExact(short[] samples)
    {
        var noise = new short[Pcmu.Samples - Pcmu.StampBytes - 1];
        G711Coder.MuLaw.Decode(Pcmu.Clip().AsSpan(Pcmu.StampBytes), noise);
        return samples.AsSpan().Count(noise);
    }

    // Opus keeps the level of noise, and not its samples.
    private static int CountLoud(short[] samples, int rate) =>
        samples.Chunk(rate / Pcmu.PacketsPerSecond).Count(frame => frame.Average(sample => Math.Abs((int)sample)) > 2000);

    private static short[] ReadWav(string path)
    {
        var bytes = File.ReadAllBytes(path).AsSpan();
        return MemoryMarshal.Cast<byte, short>(bytes[(bytes.IndexOf("data"u8) + 8)..]).ToArray();
    }

    private static short[] ReadOpus(string path)
    {
        using var stream = File.OpenRead(path);
        var packets = new OggPackets(stream, new DecodeWarnings(), CancellationToken.None);
        var reader = new OggOpusReader(packets, packets.Next()!);
        List<short> pairs = [];
        while (reader.Next() is { } block)
            pairs.AddRange(block.ToArray().Select(sample => (short)(Math.Clamp(sample, -1, 1) * short.MaxValue)));
        return [.. pairs];
    }
}
