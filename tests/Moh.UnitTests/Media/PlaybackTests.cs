using CsCheck;
using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using static Moh.UnitTests.Media.SimulatedStream;

namespace Moh.UnitTests.Media;

public sealed class PlaybackTests
{
    [Fact]
    public void Ten_minutes_are_thirty_thousand_packets_with_no_drift()
    {
        var stream = Playing();

        stream.Pass(600_000);

        var first = stream.Rtp[0];
        Assert.Equal(30_000, stream.Rtp.Count);
        Assert.All(stream.Rtp, (packet, i) => Assert.Equal(
            (first.Time + (20 * i), (ushort)(first.Sequence + i), (uint)(first.Timestamp + (160 * i)), 0xCAFEu, i == 0, 172),
            (packet.Time, packet.Sequence, packet.Timestamp, packet.Ssrc, packet.Marker, packet.Bytes.Length)));
    }

    [Fact]
    public void Late_wake_ups_do_not_add_up()
    {
        var stream = Playing();
        var random = new Random(1);

        while (stream.Now < 60_000)
            stream.Stall(Math.Min(random.Next(1, 90), 60_000 - stream.Now));

        Assert.Equal(3000, stream.Rtp.Count);
        Assert.Single(stream.Rtp, packet => packet.Marker);
    }

    [Fact]
    public void Any_clip_loops_bit_for_bit_at_any_packet_time() =>
        Gen.Select(Gen.OneOf(Gen.Int[1, 200], Gen.Int[1, 9000]), Gen.Int[10, 120]).Sample(
            (length, packetMs) =>
            {
                var music = Packets.Music(length);
                var stream = Playing(To() with { PacketMs = packetMs }, music);

                stream.Pass(packetMs * 130);

                Assert.Equal(130, stream.Rtp.Count);
                Assert.Equal(music.Looped(Codec.Pcmu, 0, 130 * packetMs * 8), stream.Rtp.Audio());
            },
            seed: "0000000000001",
            iter: 50,
            threads: 1);

    [Fact]
    public void Nothing_is_sent_before_the_first_route()
    {
        var stream = new SimulatedStream();
        stream.Session.Play(Packets.Music(), 0);

        stream.Talk(500, (Signalled, 1));
        Assert.Null(stream.Schedule.NextDeadline);
        stream.Session.Close(stream.Now);

        Assert.Empty(stream.Rtp.Concat(stream.Reports));
    }

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public void After_a_hold_the_sequence_goes_on_and_the_timestamp_follows_real_time(bool zeroAddress)
    {
        var music = Packets.Music();
        var stream = Playing(music: music);
        stream.Pass(1000);

        stream.Route(zeroAddress ? To() with { Rtp = null, Rtcp = null } : To() with { Sending = false });
        stream.Pass(5007);
        Assert.Equal(50, stream.Rtp.Count);
        stream.Route(To());
        stream.Pass(100);

        var (before, after) = (stream.Rtp[49], stream.Rtp[50]);
        Assert.Equal((ushort)(before.Sequence + 1), after.Sequence);
        Assert.Equal((after.Time - before.Time) * 8, after.Timestamp - before.Timestamp);
        Assert.Equal([stream.Rtp[0], after], stream.Rtp.Where(packet => packet.Marker));
        Assert.Equal(music.Looped(Codec.Pcmu, 0, 55 * 160), stream.Rtp.Audio());
    }

    [Fact]
    public void A_hold_shorter_than_a_packet_never_overlaps_audio()
    {
        var stream = Playing();
        stream.Pass(2);

        stream.Route(To() with { Sending = false });
        stream.Route(To());
        stream.Pass(40);

        Assert.InRange(stream.Rtp[1].Timestamp - stream.Rtp[0].Timestamp, 160u, 320u);
    }

    [Fact]
    public void A_refresh_does_not_touch_the_audio()
    {
        var music = Packets.Music();
        var (refreshed, untouched) = (Playing(music: music), Playing(music: music));

        for (var i = 0; i < 20; i++)
        {
            refreshed.Pass(37);
            refreshed.Route(To());
            refreshed.Session.Play(music, refreshed.Now);
        }

        untouched.Pass(20 * 37);
        Assert.Equal(untouched.Rtp.Select(packet => packet.Time), refreshed.Rtp.Select(packet => packet.Time));
        Assert.Equal(untouched.Rtp.Select(packet => packet.Bytes), refreshed.Rtp.Select(packet => packet.Bytes));
    }

    [Fact]
    public void A_new_codec_and_packet_time_carry_on_from_the_same_moment()
    {
        var music = Packets.Music();
        var stream = Playing(To() with { Codec = Codec.G722, PayloadType = 9 }, music);
        stream.Pass(1200);

        stream.Route(To() with { Codec = Codec.Pcma, PayloadType = 97, PacketMs = 30 });
        stream.Pass(300);

        var (before, after) = (stream.Rtp[..60], stream.Rtp[60..]);
        Assert.Equal(music.Looped(Codec.G722, 0, 9600), before.Audio());
        Assert.Equal(music.Looped(Codec.Pcma, 9600, 2400), after.Audio());
        Assert.All(after, (packet, i) => Assert.Equal(
            (97, (uint)(before[0].Timestamp + 9600 + (240 * i)), before[0].Time + 1200 + (30 * i)),
            (packet.PayloadType, packet.Timestamp, packet.Time)));
    }

    [Fact]
    public void Clips_of_other_lengths_or_none_do_no_harm()
    {
        var music = new Sound(
            [new Clip(Codec.Pcmu, new byte[8000]), new Clip(Codec.Pcma, new byte[] { 1, 2, 3 }), new Clip(Codec.G722, default)]);
        var stream = Playing(music: music);
        stream.Pass(100);

        stream.Route(To() with { Codec = Codec.G722 });
        stream.Pass(100);
        stream.Route(To() with { Codec = Codec.Pcma });
        stream.Pass(20);

        Assert.Equal(music.Looped(Codec.Pcma, 800, 160), stream.Rtp[5..].Audio());
    }

    [Theory]
    [InlineData(2000)]
    [InlineData(8192)]
    [InlineData(3_600_000)]
    public void After_a_long_stall_only_a_little_is_caught_up_and_the_slot_is_kept(int stallMs)
    {
        var music = Packets.Music();
        var stream = Playing(music: music);
        stream.Pass(100);

        stream.Stall(stallMs);
        Assert.Equal(5 + 10, stream.Rtp.Count);
        stream.Pass(100);

        var (first, last) = (stream.Rtp[0], stream.Rtp[^1]);
        Assert.True(stream.Rtp[5].Marker);
        Assert.Equal((ushort)(first.Sequence + 19), last.Sequence);
        Assert.Equal((last.Time - first.Time) * 8, last.Timestamp - first.Timestamp);
        Assert.Equal(0, (last.Time - first.Time) % 20);
        Assert.Equal(music.Looped(Codec.Pcmu, 0, 20 * 160), stream.Rtp.Audio());
    }
}
