using Moh.Audio.Clips.Splices;
using Moh.Audio.Codecs;
using static Moh.UnitTests.Media.SimulatedBridge;

namespace Moh.UnitTests.Media;

public sealed class RelayTests
{
    private readonly SimulatedBridge bridge = new();

    private int[] Said => [.. bridge.Heard.Select(packet => (int)packet.Payload[0])];

    [Fact]
    public void Music_talk_hold_and_talk_again_are_one_stream_though_the_operator_changes_ssrc()
    {
        var caller = bridge.Caller;
        for (var i = 0; i < 50; i++)
            bridge.Say(5 + i, i * 160);
        for (var i = 0; i < 50; i++)
            bridge.Say(40_000 + i, 900_000 + (i * 160), Filled(55 + i), ssrc: 2);
        Assert.Equal(Enumerable.Range(5, 100), Said);
        Assert.All(bridge.Steps, step => Assert.Equal(160, step));
        Assert.Equal([0, 50], bridge.Heard.Index().Where(each => each.Item.Marker).Select(each => each.Index));
        var played = caller.Rtp.Count - 100;

        caller.Session.Unbridge(caller.Now);
        bridge.SayEach(Enumerable.Range(0, 50));
        var music = bridge.Heard[100..].Audio();
        Assert.InRange(music.Length, 49 * 160, 50 * 160);
        Assert.Equal(Packets.Music().Looped(Codec.Pcmu, played * 160, music.Length), music);

        bridge.Join();
        bridge.SayEach(7, 8, 9);
        Assert.Equal([7, 8, 9], Said[^3..]);
        bridge.AssertOneStream();
        bridge.AssertOnTime();
    }

    [Fact]
    public void Audio_goes_both_ways_in_the_same_millisecond()
    {
        bridge.Say(1, thenMs: 0);
        bridge.Caller.Hear(SimulatedStream.Signalled, Packets.Rtp(1));

        Assert.Equal((1010, 1010), (Assert.Single(bridge.Heard).Time, Assert.Single(bridge.Agent.Rtp).Time));
    }

    [Fact]
    public void Loss_stays_a_gap_and_duplicates_and_packets_that_come_too_late_are_dropped()
    {
        bridge.SayEach(65_534, 65_535, 65_535);
        bridge.Say(65_537, thenMs: 80);
        bridge.SayEach(65_536, 65_538);
        bridge.Say(65_541, thenMs: 80);

        Assert.Equal([254, 255, 1, 2, 5], Said);
        Assert.Equal([160, 320, 160, 480], bridge.Steps);
        Assert.DoesNotContain(bridge.Heard[1..], packet => packet.Marker);
        bridge.AssertOneStream();
    }

    [Theory]
    [InlineData(3 * 8000)]
    [InlineData(160)]
    [InlineData(-50_000)]
    [InlineData(900_000_000)]
    public void A_silence_keeps_its_length_whatever_the_talkers_clock_does_and_comfort_noise_is_dropped(int step)
    {
        bridge.Say(1, 0);
        bridge.Say(2, 160, [60], type: 13, thenMs: 2980);
        bridge.Say(3, step, marker: true);
        bridge.Say(4, step + 160);

        Assert.Equal([3 * 8000, 160], bridge.Steps);
        Assert.Equal([true, true, false], bridge.Heard.Select(packet => packet.Marker));
    }

    [Fact]
    public void Packets_that_the_network_held_up_keep_their_timestamps()
    {
        bridge.Say(0, thenMs: 800);
        for (var i = 1; i <= 40; i++)
            bridge.Say(i, thenMs: 0);

        Assert.Equal(Enumerable.Repeat(160, 40), bridge.Steps);
    }

    [Fact]
    public void A_talker_who_starts_its_sequence_again_is_soon_heard()
    {
        bridge.SayEach([90, 91, .. Enumerable.Range(0, 20)]);

        Assert.Equal([90, 91, .. Enumerable.Range(11, 9)], Said);
        bridge.AssertOneStream();
        bridge.AssertOnTime();
    }

    [Fact]
    public void Of_two_sources_at_once_only_the_newer_is_heard()
    {
        for (var i = 0; i < 20; i++)
        {
            bridge.Say(i, payload: Filled(1), thenMs: 10);
            bridge.Say(i, payload: Filled(2), ssrc: 2, thenMs: 10);
        }

        Assert.Equal([1, .. Enumerable.Repeat(2, 20)], Said);
    }

    [Fact]
    public void A_stranger_and_what_is_no_audio_are_not_relayed()
    {
        bridge.SayEach(1, 2, 3);

        bridge.Agent.Talk(10, ("192.168.1.5:4002", 1), ("203.0.113.9:4000", 1));
        bridge.Say(4, type: 101, payload: [5, 10, 0, 160]);
        bridge.Say(5, type: 120);
        bridge.Say(6, type: 18);
        bridge.Say(7, payload: []);
        bridge.Say(8, payload: Filled(8, Codec.MaxPayload + 1));

        Assert.Equal([1, 2, 3], Said);
    }

    [Theory]
    [InlineData(160, 150)]
    [InlineData(1, 4)]
    public void A_flood_is_cut_down_and_does_not_delay_the_music_after_it(int bytes, int most)
    {
        for (var i = 0; i < 10_000; i++)
            bridge.Say(i, i * bytes, Filled(0, bytes), thenMs: i % 10 == 9 ? 1 : 0);
        Assert.InRange(bridge.Heard.Sum(packet => packet.Payload.Length), 1, most * 160);
        var relayed = bridge.Heard.Count;

        bridge.Agent.Session.Close(bridge.Agent.Now);
        bridge.Caller.Pass(100);

        Assert.InRange(bridge.Heard.Count - relayed, 4, 5);
        bridge.AssertOneStream();
    }

    [Fact]
    public void The_kernel_filter_is_off_only_while_joined()
    {
        var caller = bridge.Caller;
        caller.Talk(5, (SimulatedStream.Signalled, 1));
        Assert.Null(caller.ReceiveFilter);

        bridge.Agent.Session.Unbridge(caller.Now);
        Assert.NotNull(caller.ReceiveFilter);

        bridge.Join();
        Assert.Null(caller.ReceiveFilter);
    }

    [Fact]
    public void A_prompt_yields_at_once_and_does_not_come_back()
    {
        var (caller, done) = (bridge.Caller, false);
        caller.Session.Unbridge(caller.Now);
        caller.Session.Say([Packets.Music(16_000)], () => done = true, caller.Now);
        caller.Pass(500);
        var before = bridge.Heard.Count;

        bridge.Join();
        bridge.SayEach(1, 2, 3);

        Assert.Equal([1, 2, 3], Said[before..]);
        caller.Session.Unbridge(caller.Now);
        caller.Pass(3000);
        Assert.False(done);
    }

    [Fact]
    public void A_listener_on_hold_is_sent_nothing_and_may_come_back_in_another_codec()
    {
        bridge.Say(1);
        bridge.Caller.Route(Speaking(Codec.Pcmu) with { Sending = false });
        bridge.SayEach(Enumerable.Range(2, 50));
        bridge.Caller.Route(Speaking(Codec.Pcma));
        bridge.Say(52);

        Assert.Equal([0, 8], bridge.Heard.Select(packet => packet.PayloadType));
        Assert.Equal([51 * 160], bridge.Steps);
    }

    [Theory]
    [InlineData("PCMU", 8, 20, 30)]
    [InlineData("G722", 8, 60, 20)]
    [InlineData("PCMA", 8, 10, 120)]
    [InlineData("G729", 1, 30, 20)]
    public void Audio_is_repacked_bit_for_bit_under_the_listeners_number(string name, int bytesPerMs, int sentMs, int wantedMs)
    {
        var codec = Codec.ByName(name, 8000, 1);
        var call = new SimulatedBridge(Speaking(codec, wantedMs) with { PayloadType = 110 }, Speaking(codec));
        var audio = Moh.Testing.Audio.Tones.Noise(1200 * bytesPerMs);

        foreach (var (i, payload) in audio.Chunk(sentMs * bytesPerMs).Index())
            call.Say(i, i * sentMs * 8, payload, thenMs: sentMs);

        var fadeInBytes = codec == Codec.G722 ? G722FadeIn.Bytes : 0;
        Assert.Equal(audio[fadeInBytes..], call.Heard.Audio()[fadeInBytes..]);
        Assert.All(call.Heard, packet => Assert.Equal((110, wantedMs * bytesPerMs), (packet.PayloadType, packet.Payload.Length)));
        Assert.All(call.Steps, step => Assert.Equal(wantedMs * 8, step));
    }

    [Fact]
    public void Loss_inside_a_longer_packet_cuts_it_short_and_moves_nothing()
    {
        var call = new SimulatedBridge(Speaking(Codec.Pcmu, 60));

        call.SayEach(0, 1, 3, 4, 5);
        call.Caller.Pass(20);

        Assert.Equal([320, 480], call.Heard.Select(packet => packet.Payload.Length));
        Assert.Equal([480], call.Steps);
    }

    [Fact]
    public void Any_mix_of_faults_and_commands_leaves_one_stream()
    {
        var random = new Random(4);
        var (caller, sequence, timestamp, ssrc) = (bridge.Caller, 0, 0L, 1u);
        for (var i = 0; i < 20_000; i++)
        {
            Action change = random.Next(200) switch
            {
                0 => () => caller.Session.Unbridge(caller.Now),
                1 => () => caller.Session.SendDigit('5', caller.Now),
                2 => () => caller.Route(Speaking(Codec.Pcmu, 10 * random.Next(1, 7)) with { Sending = random.Next(4) > 0 }),
                3 => () => ssrc = (uint)random.Next(3),
                4 => () => timestamp += random.Next(-100_000, 100_000),
                5 => () => sequence += random.Next(-200, 200),
                6 => () => caller.Pass(random.Next(2000)),
                _ => bridge.Join,
            };
            if (random.Next(3) == 0)
                change();
            var astray = random.Next(10) == 0 ? random.Next(-2, 3) : 0;
            bridge.Say(
                ++sequence + astray, (timestamp += 160) + (astray * 160), ssrc: ssrc, type: random.Next(50) == 0 ? 8 : 0, thenMs: random.Next(41));
        }

        Assert.InRange(bridge.Heard.Count, 5000, 40_000);
        bridge.AssertOneStream();
    }
}
