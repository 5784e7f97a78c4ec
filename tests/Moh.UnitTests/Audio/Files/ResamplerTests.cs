using static Moh.UnitTests.Audio.Files.Signals;

namespace Moh.UnitTests.Audio.Files;

public sealed class ResamplerTests
{
    [Theory]
    [InlineData(44100, 8000, 3600)]
    [InlineData(44100, 16000, 7200)]
    [InlineData(48000, 8000, 300)]
    [InlineData(44100, 48000, 19000)]
    [InlineData(8000, 16000, 3400)]
    [InlineData(8000, 44100, 3600)]
    [InlineData(22254, 8000, 3000)]
    [InlineData(384000, 8000, 1000)]
    public void A_tone_in_the_pass_band_keeps_its_pitch_level_timing_and_length(int from, int to, int hertz)
    {
        var output = Drain(new MemoryPcm(Sine(hertz, from, 0.5, 0.5), from).At(to));

        Assert.Equal(to / 2, output.Length);
        Assert.InRange(ErrorDb(Sine(hertz, to, 0.5, 0.5), output), -200, -70);
    }

    [Theory]
    [InlineData(44100, 8000)]
    [InlineData(48000, 16000)]
    [InlineData(16000, 8000)]
    [InlineData(22254, 8000)]
    public void Tones_that_the_new_rate_cannot_carry_are_80_dB_down(int from, int to)
    {
        foreach (var share in (double[])[0.501, 0.51, 0.55, 0.7, 0.99])
        {
            var tone = Sine(share * to, from, 1, 0.2);

            Assert.InRange(LevelDb(Middle(Drain(new MemoryPcm(tone, from).At(to)))) - LevelDb(tone), -200, -80);
        }
    }

    [Theory]
    [InlineData(0, 0)]
    [InlineData(1, 1)]
    [InlineData(441, 80)]
    public void Audio_shorter_than_the_filter_keeps_its_length(int length, int expected) =>
        Assert.Equal(expected, Drain(new MemoryPcm(new float[length], 44100).At(8000)).Length);
}
