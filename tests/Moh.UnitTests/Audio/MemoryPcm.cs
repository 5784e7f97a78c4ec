using Moh.Audio.Pcm;

namespace Moh.UnitTests.Audio;

/// <summary>Samples that are in memory already.</summary>
internal sealed class MemoryPcm(float[] samples, int rate) : PcmSource
{
    private ReadOnlyMemory<float> rest = samples;

    public override int SampleRate => rate;

    public override int Read(Span<float> samples)
    {
        var count = Math.Min(samples.Length, rest.Length);
        rest.Span[..count].CopyTo(samples);
        rest = rest[count..];
        return count;
    }
}
