using Moh.Audio.Clips;
using Moh.Audio.Codecs;

namespace Moh.UnitTests.Media.Mixing;

/// <summary>Changes between relay and mixer, for a third party and for a sound that is laid over the talk.</summary>
public sealed class SwitchingTests
{
    private const int Speech = 450;
    private const int Beep = 1400;

    private readonly Conference call = new();

    [Theory]
    [InlineData(20, 20)]
    [InlineData(20, 30)]
    [InlineData(30, 20)]
    [InlineData(60, 10)]
    public void In_G711_no_sample_is_lost_or_repeated_when_a_third_party_comes_and_goes(int talkerMs, int listenerMs)
    {
        var (listener, talker) = (call.Add(0, "PCMU", listenerMs), call.Add(Speech, "PCMU", talkerMs));
        var witness = call.Add(0, "PCMU", talkerMs);
        witness.Hear(talker);

        ComeAndGo(listener, talker);

        var (relayed, heard) = (witness.HeardSince(0).Samples, listener.HeardSince(0).Samples);
        Assert.InRange(relayed.Length - heard.Length, 0, 8 * listenerMs);
        Assert.Equal(relayed[..heard.Length], heard);
        Assert.All(listener.Stream.Rtp.Zip(listener.Stream.Rtp.Skip(1)), pair => Assert.InRange(pair.Second.Time - pair.First.Time, 0, 80));
    }

    [Theory]
    [InlineData("G722", "G722")]
    [InlineData("opus", "opus")]
    [InlineData("PCMA", "G722")]
    [InlineData("opus", "PCMU")]
    [InlineData("G722", "PCMU")]
    public void In_other_codecs_the_level_dips_by_at_most_4_dB_for_one_packet(string talkers, string listeners)
    {
        var listener = call.Add(0, listeners);

        ComeAndGo(listener, call.Add(Speech, talkers));

        var levels = listener.HeardSince(200).Levels(Speech);
        Assert.All(levels, level => Assert.InRange(level, 5000, 9000));
        Assert.InRange(levels.Count(level => level < 7000), 0, 6);
    }

    [Theory]
    [InlineData("PCMU")]
    [InlineData("G722")]
    [InlineData("opus")]
    public void A_beep_is_laid_over_the_talk_and_then_the_audio_is_relayed_again(string codec)
    {
        var (listener, talker, witness, said) = (call.Add(0, codec), call.Add(Speech, codec), call.Add(0, codec), 0);
        listener.Hear(talker);
        witness.Hear(talker);
        call.Pass(300);

        listener.Session.SayOver([Beeps.Of(Beep)], () => said++, call.Now);
        var heard = call.Listen(listener, 1000);

        Assert.Equal(1, said);
        Assert.InRange(heard.Levels(Beep).Count(level => level > 7000), 11, 13);
        Assert.All(heard.Levels(Beep).Zip(heard.Levels(Speech)).Where(pair => pair.First > 7000), pair => Assert.InRange(pair.Second, 7000, 9000));
        Assert.Equal(witness.Stream.Rtp[^1].Payload, listener.Stream.Rtp[^1].Payload);
        Conference.AssertOneStream(listener);
    }

    [Fact]
    public void Sounds_wait_for_the_talk_and_for_each_other_and_one_that_waits_is_not_said_twice()
    {
        var (listener, talker, beep, said) = (call.Add(), call.Add(Speech), Beeps.Of(Beep), "");
        listener.Session.SayOver([beep], () => said += "a", call.Now);
        listener.Session.SayOver([Beeps.Of(2000)], () => said += "b", call.Now);
        listener.Session.SayOver([beep], () => said += "c", call.Now);
        call.Pass(1000);
        Assert.Equal("", said);

        listener.Hear(talker);
        call.Pass(200);
        listener.Hear();
        call.Pass(1000);
        listener.Hear(talker);
        call.Pass(1000);

        var heard = listener.HeardSince(0);
        Assert.Equal("acb", said);
        Assert.All([Beep, 2000], hertz => Assert.InRange(heard.Levels(hertz).Count(level => level > 7000), 11, 13));
    }

    [Fact]
    public void A_sound_that_cannot_be_decoded_counts_as_said_and_leaves_the_relay_alone()
    {
        var (bridge, said) = (new SimulatedBridge(), 0);

        bridge.Caller.Session.SayOver([new Sound([new Clip(Codec.Gsm, new byte[33])])], () => said++, bridge.Caller.Now);
        bridge.Caller.Session.SayOver([], () => said++, bridge.Caller.Now);
        bridge.SayEach(1, 2, 3);

        Assert.Equal(2, said);
        Assert.Equal([1, 2, 3], bridge.Heard.Select(packet => (int)packet.Payload[0]));
    }

    private void ComeAndGo(TonePhone listener, TonePhone talker)
    {
        var third = call.Add();
        listener.Hear(talker);
        foreach (var ms in (int[])[307, 311, 318])
        {
            call.Pass(ms);
            listener.Hear(talker, third);
            call.Pass(ms);
            listener.Hear(talker);
        }

        call.Pass(300);
        Conference.AssertOneStream(listener);
    }
}
