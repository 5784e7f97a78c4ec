using Moh.Audio;
using Moh.Audio.Codecs;
using Moh.Audio.Recording;
using Moh.Media.Recording;
using Moh.Media.Rtp;

namespace Moh.UnitTests.Media.Recording;

public sealed class RecorderTests : IDisposable
{
    private readonly PacketTap tap = new(Codec.Pcmu);
    private readonly Recorder recorder;

    public RecorderTests() => recorder = new Recorder(tap, 8000);

    public static TheoryData<string> CodecsWithCoders =>
        [.. Codec.All.Where(codec => codec != Codec.G729 && Coders.Has(codec)).Select(codec => codec.Label)];

    public void Dispose() => recorder.Dispose();

    [Fact]
    public void Packets_are_put_in_order_and_a_lost_one_becomes_silence()
    {
        foreach (var (arrival, number) in new[] { 0, 2, 1, 1, 4, 6, 5 }.Index())
            Send(number, arrival * 20);

        Assert.Equal([0, 1, 2, null, 4, 5, 6], Numbers(recorder.Read(isLast: true)));
    }

    [Fact]
    public void A_packet_that_is_overtaken_across_two_reads_keeps_its_place()
    {
        foreach (var number in (int[])[0, 1, 2, 3, 4, 5, 6, 7, 9])
            Send(number, number * 20);
        var first = recorder.Read();
        Send(8, 190);
        Send(0, 195);

        Assert.Equal(Enumerable.Range(0, 10).Cast<int?>(), Numbers([.. first, .. recorder.Read(), .. recorder.Read()]));
    }

    [Theory]
    [InlineData(150u * 160, 1u)] // The clock ran on in the silence.
    [InlineData(160u, 1u)] // The clock stood still.
    [InlineData(0x7000_0000u, 1u)] // The clock jumped.
    [InlineData(5u, 2u)] // Another source took over.
    public void Suppressed_silence_keeps_its_length(uint timestamp, uint ssrc)
    {
        Send(0, 0);
        tap.Take(Codec.Cn, new RtpHeader(false, 13, 1, 160, 1), [60], 20);
        Send(1, 3000, timestamp, ssrc);

        Assert.Equal([0, .. new int?[149], 1], Numbers(recorder.Read(isLast: true)));
    }

    [Fact]
    public void The_timestamp_may_wrap_round()
    {
        for (var number = 0; number < 4; number++)
            Send(number, 0, unchecked(uint.MaxValue - 200 + (uint)(number * 160)));

        Assert.Equal([0, 1, 2, 3], Numbers(recorder.Read(isLast: true)));
    }

    [Fact]
    public void A_full_tap_drops_the_newest_packets_and_allocates_nothing()
    {
        var payload = new byte[160];
        tap.Take(Codec.Pcmu, default, payload, 0);
        tap.Drain();
        for (var round = 0; round < 3; round++)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var number = 0u; number < 1000; number++)
            {
                payload.AsSpan().Fill((byte)number);
                tap.Take(Codec.Pcmu, new RtpHeader(false, 0, 0, number, 1), payload, 0);
            }

            Assert.Equal(before, GC.GetAllocatedBytesForCurrentThread());
            var packets = tap.Drain();
            Assert.Equal(Enumerable.Range(0, 356).Select(number => (uint)number), packets.Select(packet => packet.Timestamp));
            Assert.All(packets, packet => Assert.Equal(Enumerable.Repeat((byte)packet.Timestamp, 160), packet.Payload));
        }
    }

    [Theory]
    [MemberData(nameof(CodecsWithCoders))]
    public void A_tone_in_any_codec_keeps_its_pitch_level_and_length(string label)
    {
        var codec = Codec.All.Single(one => one.Label == label);
        var encoder = Coders.Encoder(codec)!;
        var wideTap = new PacketTap(codec);
        using var wide = new Recorder(wideTap, 8000);
        var perPacket = codec.SampleRate * codec.PacketMs(null, null) / 1000 / 2 * 2;
        var payload = new byte[Codec.MaxPayload];
        for (var start = 0; start < codec.SampleRate; start += perPacket)
        {
            short[] tone = [.. Enumerable.Range(start, perPacket).Select(at => (short)(8000 * Math.Sin(2 * Math.PI * 500 * at / codec.SampleRate)))];
            var header = new RtpHeader(false, 0, 0, (uint)((long)start * codec.ClockRate / codec.SampleRate), 1);
            wideTap.Take(codec, header, payload.AsSpan(0, encoder.Encode(tone, payload)), start * 1000L / codec.SampleRate);
        }

        var track = wide.Read(isLast: true);

        Assert.InRange(track.Count, 7990, 8170);
        var steady = track[2000..6000];
        Assert.InRange(steady.Zip(steady.Skip(1)).Count(pair => pair.First < 0 && pair.Second >= 0), 249, 251);
        Assert.InRange(Math.Sqrt(steady.Average(sample => (double)sample * sample)), 5200, 6100);
    }

    [Fact]
    public void A_codec_with_no_decoder_is_named()
    {
        tap.Take(Codec.Lpc, default, new byte[14], 0);

        Assert.Equal("Moh cannot decode LPC", Assert.Throws<AudioException>(() => recorder.Read(isLast: true)).Message);
    }

    [Fact]
    public void A_tap_gets_a_streams_audio_while_the_peer_is_sent_silence()
    {
        var stream = SimulatedStream.Playing();
        stream.Talk(25, (SimulatedStream.Signalled, 1));
        stream.Session.PlaySilence(stream.Now);
        stream.Session.AddSink(tap);
        stream.Talk(25, (SimulatedStream.Signalled, 1));

        Assert.Null(stream.ReceiveFilter);
        Assert.Equal(25, tap.Drain().Count);
        Assert.InRange(stream.Rtp.Count, 49, 51);
        Assert.All(stream.Rtp.TakeLast(20), packet => Assert.All(packet.Payload, sample => Assert.Equal(0xFF, sample)));
    }

    private static short LevelOf(int number) => (short)(2000 * (number + 1));

    /// <summary>The number of the packet that each 20 ms came from, or null for silence.</summary>
    private static List<int?> Numbers(List<short> track) =>
        [.. track.Chunk(160).Select(frame => Assert.Single(frame.Distinct()) == 0 ? (int?)null : (int)Math.Round(frame[0] / 2000.0) - 1)];

    private void Send(int number, long arrivedMs, uint? timestamp = null, uint ssrc = 1) => tap.Take(
        Codec.Pcmu,
        new RtpHeader(false, 0, (ushort)number, timestamp ?? (uint)(number * 160), ssrc),
        MuLawAudio.Encode([.. Enumerable.Repeat(LevelOf(number), 160)]),
        arrivedMs);
}
