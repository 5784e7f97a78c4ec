using Moh.Audio.Codecs;
using static Moh.UnitTests.Audio.Codecs.RawFrames;

namespace Moh.UnitTests.Audio.Codecs;

public sealed class FramingTests
{
    [Fact]
    public void Codecs_are_in_the_order_of_preference() =>
        Assert.Equal([9, 0, 8, 18, 3, 4, 15, 5, 7, 12, 13, 16, 6, 17, 10, 11, 14, null], Codec.All.Select(codec => codec.StaticPayloadType));

    [Theory]
    [MemberData(nameof(EveryCodec), MemberType = typeof(RawFrames))]
    public void A_packet_lasts_as_long_as_the_answer_says(string label)
    {
        var codec = Named(label);
        var file = codec.Name == "DVI4" ? Encoded(codec, Tone(440, 0.2)) : Sample(codec);
        Assert.Null(codec.Problem(file));
        foreach (var ptime in Enumerable.Range(1, codec == Codec.Mpa ? 0 : 200))
            Assert.InRange((codec.PacketMs(ptime, null) * codec.ClockRate / 1000) - Packets(codec, file, ptime).First().Ticks, 0, 1);
    }

    [Theory]
    [MemberData(nameof(EveryCodec), MemberType = typeof(RawFrames))]
    public void Reading_allocates_nothing(string label)
    {
        var (codec, buffer, offset) = (Named(label), new byte[Codec.MaxPayload], 0);
        var file = Sample(codec);
        long Lap()
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var i = 0; i < 100; i++)
                codec.Framing.Read(file, ref offset, codec.ClockRate * 30 / 1000, buffer);
            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        Lap();
        Assert.Equal(0, Lap());
    }

    [Theory]
    [InlineData("G723")]
    [InlineData("QCELP")]
    [InlineData("MPA")]
    public void The_index_finds_the_frame_that_a_walk_from_the_start_finds(string label)
    {
        var (framing, file) = (Named(label).Framing, Sample(Named(label), laps: 1200));
        var index = new FrameIndex(framing, file);

        for (long ticks = 0; ticks < index.Duration; ticks += index.Duration / 23)
        {
            var offset = framing.Seek(file, ticks);
            Assert.Equal((offset, framing.Duration(file.AsSpan(0, offset))), index.Find(ticks));
        }
    }

    [Fact]
    public void G723_frames_of_any_size_share_a_packet() =>
        Assert.Equal(
            [(44, 480), (28, 480), (24, 480), (44, 480)],
            Packets(Codec.G723, Sample(Codec.G723, 2), 60).Take(4).Select(p => (p.Bytes.Length, p.Ticks)));

    [Fact]
    public void A_large_mpa_frame_goes_in_two_pieces_with_one_timestamp_and_tags_stay_behind()
    {
        var frames = Sample(Codec.Mpa, 1);
        byte[] file = [.. "ID3"u8, 4, 0, 0, 0, 0, 1, 2, .. new byte[130], .. frames, .. "TAG"u8, .. new byte[125]];

        var packets = Packets(Codec.Mpa, file).Take(6).ToList();

        Assert.Null(Codec.Mpa.Problem(file));
        Assert.Equal(
            [("00000000", 0), ("000004AC", 3240), ("00000000", 3240)], packets[..3].Select(p => (Convert.ToHexString(p.Bytes[..4]), p.Ticks)));
        Assert.Equal([.. frames, .. frames], packets.SelectMany(packet => packet.Bytes[4..]));
    }

    [Theory]
    [InlineData("DVI4/8000", 10)]
    [InlineData("DVI4/11025", 33)]
    [InlineData("DVI4/16000", 120)]
    [InlineData("DVI4/22050", 17)]
    public void Each_dvi4_packet_decodes_alone_to_the_same_audio_at_any_packet_time(string label, int ptime)
    {
        var codec = Named(label);
        var file = Encoded(codec, Tone(440, 0.31));
        var whole = Decoded(codec, file);
        var buffer = new short[IDecoder.MaxSamples];

        var heard = Packets(codec, file, ptime).SelectMany(packet => buffer[..new Dvi4Coder().Decode(packet.Bytes, buffer)]);

        Assert.Equal([.. whole, .. whole], heard.Take(2 * whole.Length));
    }

    [Theory]
    [InlineData("GSM", 66, "is not raw GSM: there is no valid frame at byte 66")]
    [InlineData("G723", 24, "is not raw G723: there is no valid frame at byte 24")]
    [InlineData("QCELP", 35, "is not raw QCELP: there is no valid frame at byte 35")]
    [InlineData("MPA", 1728, "is not raw MPA: there is no valid frame at byte 1728")]
    [InlineData("DVI4/8000", 86, "is not raw DVI4/8000: there is no valid frame at byte 84")]
    public void Damage_is_named_with_its_place(string label, int offset, string problem)
    {
        var file = Sample(Named(label));
        file[offset] = 0x7F;

        Assert.Equal(problem, Named(label).Problem(file));
    }
}
