using Moh.Audio.Files;
using static Moh.UnitTests.Audio.Files.Signals;

namespace Moh.UnitTests.Audio.Files;

public sealed class LoudnessTests
{
    [Theory]
    [InlineData(1.0, 0, -20)]
    [InlineData(0.02, 0, -20)]
    [InlineData(0.3, -6, -26)]
    [InlineData(0.3, 6, -14)]
    public void Loud_and_soft_files_come_out_alike_and_then_get_the_extra_gain(double peak, int extraDb, double expectedDb) =>
        Assert.Equal(expectedDb, LevelDb(Evened(Sine(1000, 8000, peak), extraDb)), tolerance: 0.1);

    [Fact]
    public void Pauses_and_room_noise_do_not_count()
    {
        var output = Evened([.. Sine(1000, 8000, 0.5, 2), .. new float[80_000], .. Sine(1000, 8000, 0.005, 10)]);

        Assert.Equal(-20, LevelDb(output[..16000]), tolerance: 0.1);
    }

    [Fact]
    public void Bass_that_a_phone_cannot_play_does_not_count()
    {
        var tune = Sine(1000, 8000, 0.1);
        float[] mix = [.. tune.Zip(Sine(30, 8000, 0.3), (note, bass) => note + bass)];

        Assert.Equal(LevelDb(tune), Loudness.Measure(new MemoryPcm(mix, 8000)).Decibels, tolerance: 0.3);
    }

    [Theory]
    [InlineData(0)]
    [InlineData(0.001)]
    public void Silence_and_faint_hiss_are_not_boosted(double peak) => Assert.Equal(Sine(1000, 8000, peak), Evened(Sine(1000, 8000, peak)));

    [Fact]
    public void A_boost_stops_at_24_dB_or_where_the_peak_reaches_full_scale()
    {
        Assert.Equal(15.85, Loudness.GainFor(new AudioInfo("", 8000, 1, default, -55, 0.01f), 0), tolerance: 0.01);
        Assert.Equal(2, Loudness.GainFor(new AudioInfo("", 8000, 1, default, -40, 0.5f), 0), tolerance: 0.01);
    }

    [Fact]
    public void Peaks_beyond_full_scale_are_rounded_and_not_cut()
    {
        var output = Drain(new MemoryPcm([0.3f, 0.45f, 0.5f, 0.6f, -100], 8000).Times(2));

        Assert.Equal(0.6f, output[0]);
        Assert.True(0.8 < output[1] && output[1] < output[2] && output[2] < output[3] && output[3] < 1);
        Assert.InRange(output[4], -0.99, -0.9);
    }

    private static float[] Evened(float[] samples, int extraDb = 0)
    {
        var (decibels, peak) = Loudness.Measure(new MemoryPcm(samples, 8000));
        return Drain(new MemoryPcm(samples, 8000).Times(Loudness.GainFor(new AudioInfo("", 8000, 1, default, decibels, peak), extraDb)));
    }
}
