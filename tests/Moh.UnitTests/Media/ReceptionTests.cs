using Moh.Audio.Codecs;
using Moh.Core.CallRecords;
using Moh.Media.Quality;
using Moh.Media.Streams;
using Moh.Testing.Rtp;
using Moh.UnitTests.Media.Srtp;
using static Moh.UnitTests.Media.SimulatedStream;

namespace Moh.UnitTests.Media;

/// <summary>What Moh measures of a phone's RTP, and reports to it.</summary>
public sealed class ReceptionTests
{
    private SimulatedStream stream = Routed(canFilter: false);

    private MediaQuality Quality => stream.Session.Receiver.Measure(discarded: 0);

    [Theory]
    [InlineData(1, 0, 0, false)]
    [InlineData(2, 5, 8, false)]
    [InlineData(3, 30, 70, false)]
    [InlineData(4, 10, 50, true)]
    public void Seeded_loss_and_jitter_are_measured_across_wraps(int seed, int lossPercent, int maxDelayMs, bool secure)
    {
        const int Count = 3000;
        var random = new Random(seed);
        using var phone = Keyed.Key(2).Lib(sending: true);
        if (secure)
            stream.Session.Protect(new(Keyed.Key(1), Keyed.Key(2), false), 0);
        var arrivals = Enumerable.Range(0, Count)
            .Select(i => (Index: i, At: (i * 20) + (i == 0 ? 0 : random.Next(maxDelayMs + 1)), Bytes: Audio(64_000 + i, (i - 500) * 160)))
            .Select(packet => secure ? packet with { Bytes = phone.Protect(packet.Bytes) } : packet)
            .Where(packet => packet.Index is 0 or Count - 1 || random.Next(100) >= lossPercent)
            .OrderBy(packet => packet.At).ToList();

        foreach (var packet in arrivals)
        {
            stream.Pass(packet.At - stream.Now);
            stream.Hear(Signalled, packet.Bytes);
        }

        var jitter = 0.0;
        var estimates = arrivals.Zip(arrivals.Skip(1), (a, b) => jitter += (Math.Abs(b.At - a.At - ((b.Index - a.Index) * 20)) - jitter) / 16);
        Assert.Equal(estimates.Average(), Quality.JitterMs.Value, 0.011);
        Assert.Equal((arrivals.Count, Count - arrivals.Count), (Quality.PacketsReceived, Quality.PacketsLost));
        Assert.Equal(100.0 * (Count - arrivals.Count) / Count, Quality.LossPercent.Value, 0.006);
    }

    [Theory]
    [InlineData(0, 1, 2, 2, 2, 3)]
    [InlineData(0, 1, 3, 2, 5, 4)]
    [InlineData(2, 65_534, 1, 2)]
    [InlineData(1, 1, 2, 30_000, 4)]
    [InlineData(2, 1, 3, 40_000, 40_001, 40_003)]
    [InlineData(1, 500, 501, 7, 8, 10)]
    [InlineData(0, 1, 2, 2000, 2001, 2002)]
    public void Duplicates_late_packets_strays_and_restarts_are_not_loss(int lost, params int[] sequences)
    {
        Say(sequences);

        Assert.Equal((sequences.Length, lost), (Quality.PacketsReceived, Quality.PacketsLost));
    }

    [Fact]
    public void A_long_outage_is_loss()
    {
        Say(1, 2);
        stream.Pass(10_000);
        Say(503);

        Assert.Equal((500, 0.0), (Quality.PacketsLost, Quality.JitterMs));
    }

    [Fact]
    public void A_new_source_keeps_the_totals_and_starts_its_own_report()
    {
        Say(1, 2, 5);
        foreach (var sequence in (int[])[50, 51, 53])
            Send(Audio(sequence, 4000 + (sequence * 160), ssrc: 2));
        stream.Pass(3000);

        Assert.Equal(3, Quality.PacketsLost);
        Assert.InRange(Quality.JitterMs.Value, 0, 3);
        Assert.Equal((2u, (64u << 24) | 1, 53u), (stream.Reports[0].Word(8), stream.Reports[0].Word(12), stream.Reports[0].Word(16)));
    }

    [Fact]
    public void Key_presses_a_hold_and_a_change_of_codec_add_no_loss_or_jitter()
    {
        Say(1, 2, 3);
        for (var sequence = 4; sequence < 10; sequence++)
            Send(new RtpPacket(101, false, (ushort)sequence, 4 * 160, 1, [5, 10, 0, 160]).ToBytes());
        Say(10, 11);
        stream.Route(To() with { Sending = false });
        stream.Pass(600);
        stream.Route(To());
        Say(42, 43);
        stream.Route(SimulatedBridge.Speaking(Codec.Opus));
        for (var sequence = 44; sequence < 50; sequence++)
            Send(Audio(sequence, (sequence - 40) * 960, type: 96));

        Assert.Equal((19, 0, 0.0), (Quality.PacketsReceived, Quality.PacketsLost, Quality.JitterMs));
    }

    [Fact]
    public void Strangers_and_reports_are_not_counted()
    {
        Say(1, 2, 3);
        stream.Hear("198.51.100.1:7000", Audio(50, 0));
        stream.Hear(Signalled, Packets.Report());

        Assert.Equal((3, 0), (stream.Session.Receiver.Statistics.Received, Quality.PacketsLost));
    }

    [Fact]
    public void A_block_gives_the_loss_the_wraps_the_jitter_and_the_last_sender_report()
    {
        stream.Hear("192.168.1.5:4001", [0x80, 200, 0, 6, 0, 0, 0, 1, 1, 2, 3, 4, 5, 6, 7, 8, .. new byte[12]], StreamPort.Rtcp);
        Say(65_534, 65_535, 65_537);
        stream.Pass(20_000);

        // The last packet came 20 ms early, which makes an estimate of 160 / 16 ticks.
        var report = stream.Reports[0];
        Assert.Equal([0x81, 201, 0, 7], report.Bytes[..4]);
        Assert.Equal([1u, (64u << 24) | 1, 65_537u, 10u, 0x03040506u], [.. Enumerable.Range(2, 5).Select(word => report.Word(word * 4))]);
        Assert.Equal(report.Time * 65.536, report.Word(28), 1.0);
        Assert.Equal([201, 202], report.Parts);
        Assert.All(stream.Reports.Skip(1), later => Assert.Equal(0x80, later.Bytes[0]));
    }

    [Fact]
    public void Behind_the_filter_only_a_talk_is_measured_or_reported()
    {
        stream = Routed(canFilter: true);
        var listener = new SimulatedStream(stream);
        Say(1, 2, 3, 64, 128);
        stream.Pass(7000);
        Assert.Equal(new MediaQuality { PacketsSent = 0, PacketsReceived = 5 }, Quality);
        Assert.All(stream.Reports, report => Assert.Equal(0x80, report.Bytes[0]));

        // Reports are 4 to 6 s apart, at random. The talk begins just after one, so that the next covers all of its packets.
        var earlier = stream.Reports.Count;
        while (stream.Reports.Count == earlier)
            stream.Pass(20);

        // A sample and a key press passed the filter just before the talk, and are read in it.
        listener.Session.Hear([stream.Session], stream.Now);
        Say(448);
        Send(Keyed.Press(451, 5));
        Say(455, 456, 458, 459);
        stream.Pass(6000);
        Assert.Equal(1u, Assert.Single(stream.Reports, report => report.Bytes[0] == 0x81).Word(12) & 0xFFFFFF);

        listener.Session.Hear([], stream.Now);
        Say(768, 832);
        stream.Pass(6000);
        Assert.Single(stream.Reports, report => report.Bytes[0] == 0x81);
        Assert.Equal((1, 20.0), (Quality.PacketsLost, Quality.LossPercent));
    }

    [Fact]
    public void Packets_received_are_unknown_without_the_kernels_count_or_after_a_flood()
    {
        stream = Routed(canFilter: true);
        Say(1, 2, 3, 64);
        Assert.Equal(64, stream.Session.Receiver.Measure(discarded: 60).PacketsReceived);
        Assert.Null(stream.Session.Receiver.Measure(discarded: null).PacketsReceived);

        stream.Talk(20, ("198.51.100.1:7000", 2));

        Assert.Null(stream.Session.Receiver.Measure(discarded: 60).PacketsReceived);
    }

    [Fact]
    public void Another_thread_never_reads_half_a_write()
    {
        var shared = new SeqLocked<ReceptionTotals>[1];
        var writer = new Thread(() =>
        {
            for (var i = 1; i <= 2_000_000; i++)
                shared[0].Write(new(i, i, i, i, null));
        });

        writer.Start();
        for (var seen = 0L; seen < 2_000_000;)
        {
            var totals = shared[0].Read();
            seen = totals.Expected;
            Assert.True(totals == new ReceptionTotals(seen, seen, seen, seen, null));
        }
    }

    [Fact]
    public void The_figures_of_an_earlier_process_are_added_and_the_gap_is_no_loss()
    {
        foreach (var i in Enumerable.Range(0, 100).Where(i => i % 10 != 5))
            stream.Hear(Signalled, Audio(i, i * 160));
        Assert.Null(Quality.IsPartial);
        var saved = stream.Save() with { Totals = stream.Session.Receiver.Totals(discarded: 0) with { Sent = 70 } };

        stream = ResumeTests.Reopen(saved, ResumeTests.After(stream, 2000));
        stream.Route(To());
        stream.Session.Receiver.Statistics.SetMeasuring(true);
        foreach (var i in Enumerable.Range(200, 100))
            stream.Hear(Signalled, Audio(i, i * 160));

        Assert.Equal(
            (70, 190, 10, 5, true), (Quality.PacketsSent, Quality.PacketsReceived, Quality.PacketsLost, Quality.LossPercent, Quality.IsPartial));
    }

    [Fact]
    public void A_stream_that_never_started_has_no_count_of_received_packets()
    {
        stream = new SimulatedStream();

        stream.Hear(Signalled, Audio(0, 0));

        Assert.Null(Quality.PacketsReceived);
    }

    private static SimulatedStream Routed(bool canFilter)
    {
        var routed = new SimulatedStream(canFilter: canFilter);
        routed.Route(To());
        return routed;
    }

    private static byte[] Audio(int sequence, int timestamp, uint ssrc = 1, int type = 0) =>
        new RtpPacket(type, false, (ushort)sequence, (uint)timestamp, ssrc, new byte[160]).ToBytes();

    private void Say(params int[] sequences)
    {
        foreach (var sequence in sequences)
            Send(Audio(sequence, sequence * 160));
    }

    private void Send(byte[] packet)
    {
        stream.Hear(Signalled, packet);
        stream.Pass(20);
    }
}
