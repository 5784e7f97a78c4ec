using CsCheck;
using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using static Moh.UnitTests.Media.SimulatedStream;

namespace Moh.UnitTests.Media;

public sealed class PlaylistTests
{
    [Theory]
    [InlineData(0, 1, 1)]
    [InlineData(18, 10, 80)]
    [InlineData(3, 33, 160)]
    [InlineData(4, 24, 240)]
    public void Any_tracks_loop_bit_for_bit_in_whole_packets(int payloadType, int frameBytes, int frameTicks) =>
        Gen.Select(Gen.OneOf(Gen.Int[1, 5], Gen.Int[1, 400]).Array[1, 6], Gen.Int[10, 120]).Sample(
            (frames, ptime) =>
            {
                var codec = Codec.ByPayloadType(payloadType);
                var packetMs = codec.PacketMs(ptime, null);

                // The low two bits of a G.723.1 frame give its size. Each track ends in a frame that is cut short.
                var data = frames.Select(
                    (count, track) => Enumerable.Range(0, count * frameBytes).Select(i => (byte)((i + (track * 7)) << 2)).ToArray()).ToList();
                var tracks = data.Select(bytes => new FixedTrack([new Clip(codec, (byte[])[.. bytes, .. new byte[frameBytes - 1]])]));
                var stream = Playing(To() with { Codec = codec, PacketMs = packetMs }, new Sound([.. tracks], [codec]));

                stream.Pass(packetMs * 200);

                var (round, size) = (data.SelectMany(bytes => bytes).ToArray(), packetMs * 8 / frameTicks * frameBytes);
                Assert.Equal(Enumerable.Repeat(size, 200), stream.Rtp.Select(packet => packet.Payload.Length));
                Assert.Equal(Enumerable.Range(0, 200 * size).Select(i => round[i % round.Length]), stream.Rtp.Audio());
            },
            seed: "0000000000001",
            iter: 15,
            threads: 1);

    [Fact]
    public void Each_listener_hears_every_track_once_a_round_in_an_order_of_their_own()
    {
        var music = new Sound([.. Enumerable.Range(0, 20).Select(i => new LateTrack((byte)i))], [Codec.Pcmu], shuffle: true);

        var orders = Enumerable.Range(0, 2).Select(_ => Heard(Playing(music: music), 40)).ToList();

        Assert.All(orders.SelectMany(order => order.Chunk(20)), round => Assert.Equal(Enumerable.Range(0, 20), round.Order()));
        Assert.NotEqual(orders[0], orders[1]);
    }

    [Fact]
    public void Tracks_that_are_not_ready_or_lack_the_codec_are_passed_over_with_no_gap()
    {
        LateTrack[] tracks = [new(0), new(1) { Failed = true }, new(2) { Ready = false }, new(3), new(4)];
        var stream = Playing(music: new Sound(tracks, [Codec.Pcmu]));

        Assert.Equal([0], Heard(stream, 1));
        Assert.Equal([2], tracks.Where(track => track.Prepared).Select(track => (int)track.Value));
        Assert.Equal([3, 4, 0], Heard(stream, 3));
        tracks[2].Ready = true;
        Assert.Equal([2, 3], Heard(stream, 2));
    }

    [Fact]
    public void While_no_track_is_ready_nothing_is_sent_and_none_of_the_music_is_lost()
    {
        LateTrack[] tracks = [.. Enumerable.Range(0, 50).Select(i => new LateTrack((byte)i) { Ready = false, Failed = i < 40 })];
        var stream = Playing(music: new Sound(tracks, [Codec.Pcmu]));

        Assert.Empty(Heard(stream, 100));
        Assert.Same(tracks[40], Assert.Single(tracks, track => track.Prepared));
        tracks[40].Failed = true;
        Assert.Empty(Heard(stream, 1));
        Assert.True(tracks[41].Prepared);
        tracks[41].Ready = true;

        Assert.Equal([41, 41], Heard(stream, 2));
        Assert.True(stream.Rtp[0].Marker);
    }

    [Fact]
    public void A_new_codec_carries_on_in_the_same_track_at_its_own_clock()
    {
        var wide = Enumerable.Range(0, 88_200).Select(i => (byte)(i % 251)).ToArray();
        Track Second() => new FixedTrack([new Clip(Codec.Pcmu, new byte[8000]), new Clip(Codec.L16Mono, wide)]);
        var stream = Playing(music: new Sound([new LateTrack(1), Second()], [Codec.Pcmu, Codec.L16Mono]));
        stream.Pass(20 + 500);

        stream.Route(To() with { Codec = Codec.L16Mono, PacketMs = 10 });
        stream.Pass(20);

        Assert.Equal(wide[44_100..][..882], stream.Rtp[26].Payload);
    }

    private static int[] Heard(SimulatedStream stream, int packets)
    {
        var before = stream.Rtp.Count;
        stream.Pass(packets * 20);
        return [.. stream.Rtp.Skip(before).Select(packet => (int)packet.Payload[0])];
    }
}
