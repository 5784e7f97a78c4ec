using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.UnitTests.Media.Mixing;

/// <summary>A G.722 decoder that goes from one encoder's codes to another's can overload. Each test changes the source at many moments.</summary>
public sealed class G722JoinTests
{
    private const int Amplitude = 8000;
    private const int MaxPeak = 2 * Amplitude;

    private static readonly int[] Frequencies = [425, 2500, 700, 1570, 1130, 440];

    private readonly Conference call = new();

    [Theory]
    [InlineData("G722")]
    [InlineData("PCMU")]
    public void Music_and_talk_follow_each_other_with_no_burst(string talkers)
    {
        var listener = call.Add(0, "G722");
        var phones = Frequencies.Select(hertz => call.Add(hertz, talkers)).ToArray();

        for (var i = 0; i < 12; i++)
        {
            listener.Session.Play(Tone(Frequencies[i % 6]), call.Now);
            listener.Hear();
            call.Pass(150 + i);
            listener.Hear(phones[((i / 6) + i + 1) % 6]);
            call.Pass(150 + i);
        }

        AssertNoBurst(listener);
    }

    [Fact]
    public void Ringback_follows_the_silence_after_a_talk_with_no_burst()
    {
        var listener = call.Add(0, "G722");

        foreach (var hertz in Frequencies)
        {
            listener.Hear(call.Add(1130, "G722"));
            call.Pass(200);
            listener.Session.PlaySilence(call.Now);
            listener.Hear();
            call.Pass(70);
            listener.Session.Play(Tone(hertz), call.Now);
            call.Pass(200);
        }

        AssertNoBurst(listener);
    }

    [Fact]
    public void Music_and_prompts_follow_each_other_with_no_burst()
    {
        var listener = call.Add(0, "G722");

        for (var i = 0; i < 12; i++)
        {
            listener.Session.Play(Tone(Frequencies[i % 6]), call.Now);
            call.Pass(200);
            listener.Session.Say([Tone(Frequencies[((i / 6) + i + 1) % 6])], () => { }, call.Now);
            call.Pass(200);
            listener.Session.StopPrompt(call.Now);
            call.Pass(200);
        }

        AssertNoBurst(listener);
    }

    [Theory]
    [InlineData("G722")]
    [InlineData("PCMU")]
    [InlineData("opus")]
    public void A_phone_that_has_just_answered_is_heard_with_no_burst(string listeners)
    {
        var listener = call.Add(0, listeners);

        foreach (var hertz in Frequencies)
        {
            listener.Hear(call.Add(hertz, "G722"));
            call.Pass(160);
        }

        AssertNoBurst(listener);
    }

    [Theory]
    [InlineData("G722", "G722")]
    [InlineData("G722", "PCMU")]
    [InlineData("PCMU", "G722")]
    public void Talkers_who_start_and_pause_go_in_and_out_of_the_mixer_with_no_burst(string talkers, string listeners)
    {
        var (listener, random) = (call.Add(0, listeners), new Random(1));
        var (first, second) = (call.Add(440, talkers), call.Add(1130, talkers));
        TonePhone[][] turns = [[first], [first, second], [second], [first, second], [first], [second]];

        for (var i = 0; i < 120; i++)
        {
            listener.Hear(turns[i % turns.Length]);
            for (var syllable = 0; syllable < 4; syllable++)
            {
                first.Amplitude = random.Next(3) == 0 ? 50 : Amplitude / 2;
                second.Amplitude = random.Next(3) == 0 ? 50 : Amplitude / 2;
                call.Pass(random.Next(20, 70));
            }
        }

        AssertNoBurst(listener);
    }

    private static void AssertNoBurst(TonePhone listener)
    {
        var peak = listener.HeardSince(0).Peak;
        TestContext.Current.TestOutputHelper.WriteLine($"peak {peak}");
        Assert.InRange(peak, Amplitude / 2, MaxPeak);
        Conference.AssertOneStream(listener);
    }

    private static Sound Tone(int hertz)
    {
        var samples = Enumerable.Range(0, 16000).Select(i => (short)(Amplitude * Math.Sin(2 * Math.PI * hertz * i / 16000))).ToArray();
        var payload = new byte[samples.Length / 2];
        Coders.Encoder(Codec.G722).Encode(samples, payload);
        return new([new Clip(Codec.G722, payload)]);
    }
}
