using Moh.Audio.Pcm;
using Moh.Media.Streams;

namespace Moh.UnitTests.Media.Mixing;

public sealed class MixerTests
{
    private const int Low = 450;
    private const int High = 1100;

    private readonly Conference call = new();

    [Theory]
    [InlineData("PCMU", 20, "PCMU", 20, "PCMU", 20)]
    [InlineData("PCMA", 30, "PCMU", 10, "G722", 60)]
    [InlineData("G722", 20, "PCMA", 30, "opus", 20)]
    [InlineData("opus", 20, "G722", 10, "PCMU", 40)]
    [InlineData("PCMU", 120, "PCMU", 20, "PCMU", 120)]
    public void A_listener_hears_both_talkers_at_their_own_level(string own, int ownMs, string first, int firstMs, string second, int secondMs)
    {
        var listener = call.Add(0, own, ownMs);
        listener.Hear(call.Add(Low, first, firstMs), call.Add(High, second, secondMs));
        call.Pass(600);

        var heard = call.Listen(listener, 1200);

        Assert.Equal((1200, 1, 1), (heard.Ms, heard.ShareAt(Low), heard.ShareAt(High)));
        Assert.All(listener.Stream.Rtp.Zip(listener.Stream.Rtp.Skip(1)), pair => Assert.Equal(ownMs, pair.Second.Time - pair.First.Time));
    }

    [Fact]
    public void G729_is_mixed_where_its_library_is_installed()
    {
        Assert.SkipUnless(Relaying.CanMix(Conference.Named("G729")), "libbcg729 is not installed");
        var (listener, low, high) = (call.Add(0, "G729"), call.Add(Low, "G729"), call.Add(High, "G729"));
        listener.Hear(low, high);
        call.Pass(600);

        var heard = call.Listen(listener, 1000);

        Assert.All([Low, High], hertz => Assert.InRange(heard.Levels(hertz).Average(), 4000, 9000));
    }

    [Fact]
    public void A_sum_that_is_too_loud_is_turned_down_and_not_cut_off()
    {
        var (listener, one, other) = (call.Add(), call.Add(Low), call.Add(High));
        (one.Amplitude, other.Amplitude) = (30_000, 30_000);
        listener.Hear(one, other);

        Assert.InRange(call.Listen(listener, 300).Peak, 25_000, Limiter.Ceiling + 600);
        var loud = call.Listen(listener, 1000);
        (one.Amplitude, other.Amplitude) = (8000, 8000);
        call.Pass(1200);

        // A hard cut would give these products of the two tones at about 3,000.
        Assert.Equal((1, 1), (loud.ShareAt(Low, 15_000), loud.ShareAt(High, 15_000)));
        Assert.All([High - (2 * Low), High + (2 * Low), (2 * High) - Low], product => Assert.InRange(loud.Levels(product).Max(), 0, 200));
        Assert.Equal(1, call.Listen(listener, 500).ShareAt(Low));
    }

    [Fact]
    public void Lost_packets_are_concealed_without_a_click_and_leave_the_other_talker_whole()
    {
        var (listener, lossy, other) = StartMix();
        lossy.Loss = 0.1;

        var heard = call.Listen(listener, 10_000);
        other.IsSilent = true;
        call.Pass(200);

        Assert.InRange(heard.ShareAt(Low), 0.97, 1);
        Assert.Equal(1, heard.ShareAt(High));
        Assert.InRange(call.Listen(listener, 5000).WorstClick(Low), 0, 1500);
    }

    [Fact]
    public void Jitter_reordering_and_duplicates_raise_the_delay_only_while_they_last()
    {
        var (listener, talker, _) = StartMix();
        (talker.JitterMs, talker.Duplicates) = (100, 0.1);
        call.Pass(2000);

        Assert.InRange(call.Listen(listener, 10_000).ShareAt(Low), 0.99, 1);
        Assert.InRange(call.MeasureDelay(talker, Low, listener), 100, 180);
        talker.JitterMs = 0;
        call.Pass(200);
        Assert.Equal(1, call.Listen(listener, 10_000).ShareAt(Low));
        Assert.InRange(call.MeasureDelay(talker, Low, listener), 0, 60);
    }

    [Theory]
    [InlineData(150)]
    [InlineData(900)]
    public void After_a_burst_the_talker_is_heard_at_once_and_the_delay_comes_back_down(int blockedMs)
    {
        var (listener, talker, _) = StartMix();
        talker.BlockedUntil = call.Now + blockedMs;

        Assert.Equal(1, call.Listen(listener, blockedMs + 100).ShareAt(High));
        Assert.Equal(1, call.Listen(listener, 10_000).ShareAt(Low));
        Assert.InRange(call.MeasureDelay(talker, Low, listener), 0, 60);
    }

    [Theory]
    [InlineData(0.998)]
    [InlineData(1.002)]
    public void A_clock_that_drifts_causes_no_gap_no_click_and_no_growing_delay(double speed)
    {
        var (listener, talker, other) = StartMix();
        (talker.Speed, other.IsSilent) = (speed, true);
        call.Pass(200);

        var heard = call.Listen(listener, 120_000);

        Assert.Equal(1, heard.ShareAt(Low));
        Assert.InRange(heard.WorstClick(Low), 0, 1000);
        Assert.InRange(call.MeasureDelay(talker, Low, listener), 0, 80);
    }

    [Theory]
    [InlineData(1u, 0)]
    [InlineData(2u, 12_345_678)]
    [InlineData(1u, 12_345_678)]
    [InlineData(1u, -16_000)]
    public void A_talker_is_silent_while_it_sends_nothing_and_may_go_on_with_any_SSRC_and_clock(uint ssrc, int jump)
    {
        var (listener, talker, _) = StartMix();
        talker.IsSilent = true;
        call.Pass(150);

        var pause = call.Listen(listener, 1850);
        (talker.IsSilent, talker.Ssrc, talker.FirstTimestamp) = (false, ssrc, talker.FirstTimestamp + (uint)jump);
        call.Pass(100);

        Assert.InRange(pause.Levels(Low).Max(), 0, 100);
        Assert.Equal(1, pause.ShareAt(High));
        Assert.Equal(1, call.Listen(listener, 1000).ShareAt(Low));
    }

    [Fact]
    public void Nothing_of_a_talker_is_sent_once_it_has_been_taken_out()
    {
        var (listener, talker, whisperer) = StartMix();
        whisperer.JitterMs = 100;
        call.Pass(2000);
        var since = call.Now + 1;

        listener.Hear(talker);
        call.Pass(500);

        Assert.InRange(listener.HeardSince(since).Levels(High).Max(), 0, 100);
    }

    [Fact]
    public void Key_presses_and_hold_interrupt_a_mix_on_the_same_stream()
    {
        var (listener, _, _) = StartMix();
        var route = SimulatedBridge.Speaking(Conference.Named("PCMU"));

        listener.Session.SendDigit('5', call.Now);
        call.Pass(500);
        listener.Stream.Route(route with { Sending = false });
        Assert.Empty(call.Listen(listener, 1000).Samples);
        listener.Stream.Route(route);
        call.Pass(100);

        var heard = call.Listen(listener, 500);
        Assert.Equal((1, 1), (heard.ShareAt(Low), heard.ShareAt(High)));
        Assert.Equal(7, listener.Stream.Rtp.Count(packet => packet.PayloadType == 101));
        Assert.InRange(listener.HeardSince(0).Ms - call.Now, -20, 20);
        Conference.AssertOneStream(listener);
    }

    [Fact]
    public void A_listener_whose_codec_cannot_be_mixed_hears_the_first_talker()
    {
        var gsm = SimulatedBridge.Speaking(Conference.Named("GSM"));
        var bridge = new SimulatedBridge(gsm, gsm);
        var third = new SimulatedStream(bridge.Caller);
        third.Route(gsm);

        bridge.Caller.Session.Hear([bridge.Agent.Session, third.Session], third.Now);
        third.Hear(SimulatedStream.Signalled, Packets.Rtp(1, payloadType: 3)[..45]);
        bridge.Say(1, payload: SimulatedBridge.Filled(0xD1, 33));

        Assert.Equal(SimulatedBridge.Filled(0xD1, 33), Assert.Single(bridge.Heard).Payload);
    }

    [Fact]
    public void A_talker_who_sends_rubbish_does_not_disturb_the_other()
    {
        var (listener, talker, other) = (call.Add(0, "G722"), call.Add(Low), call.Add());
        listener.Hear(talker, other);
        var random = new Random(1);

        for (var i = 0; i < 1000; i++)
        {
            var packet = new byte[12 + random.Next(1300)];
            random.NextBytes(packet);
            (packet[0], packet[1]) = (0x80, (byte)((int[])[0, 8, 9, 96, 3, 13, 101])[random.Next(7)]);
            packet.AsSpan(8, 4).Fill((byte)(i / 100));
            other.Stream.Hear(SimulatedStream.Signalled, packet);
            call.Pass(2);
        }

        call.Pass(2500);
        Assert.Equal(1, call.Listen(listener, 500).ShareAt(Low));
        Assert.InRange(listener.Stream.Rtp.Count, 249, 251);
    }

    [Theory]
    [InlineData(1)]
    [InlineData(2)]
    public void A_listener_whose_stream_keeps_failing_is_stopped_alone(int talkers)
    {
        var (caller, agent, supervisor) = (call.Add(Low), call.Add(High), call.Add(700));
        supervisor.Hear(new[] { caller, agent }[..talkers]);
        agent.Hear(caller, supervisor);
        call.Pass(200);
        (supervisor.Stream.Faults, supervisor.Stream.IsBroken) = ([], true);

        var heard = call.Listen(agent, FaultSeries.Fatal * 100);

        Assert.Equal([false, true], supervisor.Stream.Faults.Select(fault => fault.IsFatal));
        Assert.Equal(1, heard.ShareAt(Low));
        Assert.Equal([caller.Session], agent.Session.Talkers);
    }

    private (TonePhone Listener, TonePhone Low, TonePhone High) StartMix()
    {
        var (listener, low, high) = (call.Add(), call.Add(Low), call.Add(High));
        listener.Hear(low, high);
        call.Pass(300);
        return (listener, low, high);
    }
}
