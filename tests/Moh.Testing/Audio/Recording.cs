using System.Runtime.InteropServices;

namespace Moh.Testing.Audio;

/// <summary>Mono 16-bit audio, and what can be heard in it.</summary>
internal sealed record Recording(short[] Samples, int Rate)
{
    public double Seconds => (double)Samples.Length / Rate;

    /// <summary>Where full scale is 1.</summary>
    public double Rms => Samples.Length == 0 ? 0 : Math.Sqrt(Samples.Average(sample => (double)sample * sample)) / 32768;

    /// <summary>The strongest frequency, to the nearest 10 Hz.</summary>
    public int DominantFrequency => Enumerable.Range(5, (Rate / 20) - 5).Select(step => step * 10).MaxBy(Share);

    /// <summary>
    /// Reads one channel of a 16-bit WAV file. One that is still being written gives what it holds so far,
    /// as mono at <paramref name="likelyRate"/> if its header is still blank.
    /// </summary>
    public static Recording Read(string path, int likelyRate = 8000, int channel = 0)
    {
        using var file = new FileStream(path, FileMode.Open, FileAccess.Read, FileShare.ReadWrite);
        using var copy = new MemoryStream();
        file.CopyTo(copy);
        var bytes = copy.ToArray();
        var format = bytes.AsSpan().StartsWith("RIFF"u8) ? bytes.AsSpan().IndexOf("fmt "u8) : -1;
        var data = bytes.AsSpan().IndexOf("data"u8);
        if (format < 0 || data < 0 || bytes.Length < data + 8)
            return new(MemoryMarshal.Cast<byte, short>(bytes).ToArray(), likelyRate);
        var channels = BitConverter.ToInt16(bytes, format + 10);
        var samples = MemoryMarshal.Cast<byte, short>(bytes.AsSpan(data + 8)).ToArray();
        var rate = BitConverter.ToInt32(bytes, format + 12);
        return new(channels == 1 ? samples : [.. samples.Where((_, index) => index % channels == channel)], rate);
    }

    /// <summary>How many seconds hold this tone and little else, at the level of <see cref="Tones"/> or at any that is easily heard.</summary>
    public double SecondsOf(int hertz, bool anyLevel = false) =>
        Windows().Count(window => window.Share(hertz) > 0.9 && (anyLevel ? window.Rms > 0.02 : Math.Abs(window.Rms - Tones.Rms) < 0.04)) / 10.0;

    public override string ToString() => $"{Seconds:F1} s at {Rate} Hz, RMS {Rms:F3}, strongest at {DominantFrequency} Hz";

    private IEnumerable<Recording> Windows() =>
        Samples.Chunk(Rate / 10).Where(window => window.Length == Rate / 10).Select(window => new Recording(window, Rate));

    /// <summary>The part of the energy that lies at one frequency (Goertzel), in windows of 100 ms so that a phase jump costs little.</summary>
    private double Share(int hertz)
    {
        var coefficient = 2 * Math.Cos(2 * Math.PI * hertz / Rate);
        double tone = 0, total = 1;
        foreach (var window in Samples.Chunk(Rate / 10))
        {
            double last = 0, before = 0;
            foreach (var sample in window)
            {
                (last, before) = (sample + (coefficient * last) - before, last);
                total += (double)sample * sample;
            }

            tone += 2 * ((last * last) + (before * before) - (coefficient * last * before)) / window.Length;
        }

        return tone / total;
    }
}
