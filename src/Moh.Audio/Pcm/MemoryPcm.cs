namespace Moh.Audio.Pcm;

/// <summary>Samples that are in memory already.</summary>
internal sealed class MemoryPcm(float[] samples, int rate) : PcmSource
{
    private ReadOnlyMemory<float> _rest = samples;

    public override int SampleRate => rate;

    public override int Read(Span<float> samples)
    {
        var count = Math.Min(samples.Length, _rest.Length);
        _rest.Span[..count].CopyTo(samples);
        _rest = _rest[count..];
        return count;
    }
}
