namespace Moh.Audio.Pcm;

/// <summary>Changes the sample rate, with no delay and no change of length, so that a loop or a joined prompt gains no gap.</summary>
internal sealed class Resampler : PcmSource
{
    private readonly PcmSource source;
    private readonly LowPass filter;
    private readonly float[] input;
    private int start;
    private int filled;
    private int remainder;
    private long taken;
    private long made;
    private bool ended;

    public Resampler(PcmSource source, int rate)
    {
        this.source = source;
        SampleRate = rate;
        filter = new LowPass(source.SampleRate, rate);
        input = new float[filter.Taps + 8192];
        filled = filter.Lead;
    }

    public override int SampleRate { get; }

    public override int Read(Span<float> samples)
    {
        var from = source.SampleRate;
        for (var i = 0; i < samples.Length; i++)
        {
            if (start + filter.Taps > filled)
                Refill();
            if (ended && made * from >= taken * SampleRate)
                return i;

            samples[i] = filter.Apply(input.AsSpan(start, filter.Taps), remainder);
            made++;
            start += Math.DivRem(remainder + from, SampleRate, out remainder);
        }

        return samples.Length;
    }

    public override void Dispose()
    {
        source.Dispose();
        base.Dispose();
    }

    private void Refill()
    {
        input.AsSpan(start..filled).CopyTo(input);
        var room = input.AsSpan(filled - start);
        var count = ended ? 0 : source.Fill(room);
        room[count..].Clear();
        ended = count < room.Length;
        taken += count;
        (start, filled) = (0, input.Length);
    }
}
