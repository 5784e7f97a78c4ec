using Moh.Audio.Codecs;
using Moh.Audio.Recording;
using Moh.Media.Recording;
using Moh.Media.Rtp;

namespace Moh.UnitTests.Media.Recording;

/// <summary>What a recording holds, and when.</summary>
public sealed class InStepTests : IDisposable
{
    private const int Left = 0;
    private const int Right = 1;

    private readonly SimulatedTalk talk = new();

    public void Dispose() => talk.Dispose();

    [Theory]
    [InlineData(RecordingFormat.Wav, "PCMU", "PCMA", 8000)]
    [InlineData(RecordingFormat.Wav, "PCMU", "G722", 16000)]
    [InlineData(RecordingFormat.Wav, "opus", "DVI4/16000", 16000)]
    [InlineData(RecordingFormat.Opus, "PCMU", "PCMU", 8000)]
    [InlineData(RecordingFormat.Opus, "G722", "PCMA", 16000)]
    public void Each_party_has_a_channel_to_itself(RecordingFormat format, string callerCodec, string operatorCodec, int rate)
    {
        talk.Caller.Codec = Codec.All.Single(codec => codec.Label == callerCodec);
        talk.Operator.Codec = Codec.All.Single(codec => codec.Label == operatorCodec);
        talk.Caller.Sounds = at => at is >= 200 and < 1200;
        talk.Operator.Sounds = at => at is >= 800 and < 1800;
        talk.Start(format);

        var audio = talk.CloseAt(2000);

        audio.Holds(Left, (200, 1200));
        audio.Holds(Right, (800, 1800));
        Assert.InRange(audio.Level(Left, 500, 900, 1100), 0.85, 1.15);
        Assert.InRange(audio.Level(Right, 1000, 900, 1100), 0.85, 1.15);
        Assert.InRange(audio.Level(Left, 1000, 900, 1100) + audio.Level(Right, 500, 900, 1100), 0, 0.03);
        Assert.IsType<TalkRecordingEvent.Started>(talk.Events[0]);
        var file = Assert.IsType<TalkRecordingEvent.Completed>(Assert.Single(talk.Events[1..])).File;
        Assert.Equal((Assert.Single(talk.Disk.Files).Key, format, rate), (file.Path, file.Format, file.SampleRate));
        Assert.Equal((TimeSpan.FromSeconds(2), talk.File.Length), (file.Length, file.Bytes));
    }

    [Fact]
    public void An_hour_stays_in_step_with_clocks_that_drift_and_a_bad_network()
    {
        const int HourMs = 3_600_000;
        var random = new Random(19);
        talk.Caller.ClockPpm = 100;
        talk.Operator.ClockPpm = -100;

        // Both sound a tone in the same second of each minute. The caller never stops sending, and the operator suppresses most silence.
        static bool Sounds(double at) => at % 60_000 is >= 58_000 and < 59_000;
        talk.Caller.Sounds = Sounds;
        talk.Operator.Sounds = Sounds;
        talk.Caller.Delay = _ => random.Next(60);
        talk.Operator.Delay = at => !Sounds(at) && (at % 60_000 < 50_000 || random.Next(20) == 0) ? null : random.Next(60);
        talk.Start();

        var audio = talk.CloseAt(HourMs);

        Assert.Equal(HourMs, audio.LengthMs);
        for (var toneMs = 58_000; toneMs < HourMs; toneMs += 60_000)
        {
            var left = audio.Sounds(Left, toneMs - 200, toneMs + 200)[0].From;
            var right = audio.Sounds(Right, toneMs - 200, toneMs + 200)[0].From;
            Assert.InRange(left - toneMs, -39, 39);
            Assert.InRange(right - toneMs, -39, 39);
            Assert.InRange(left - right, -39, 39);
        }
    }

    [Fact]
    public void Jitter_and_reordering_change_no_sample_and_loss_becomes_silence()
    {
        var random = new Random(1);
        talk.Caller.Delay = at => at % 200 == 0 ? 0 : random.Next(250);
        talk.Operator.Delay = at => at is >= 1000 and < 1060 ? null : 0;
        talk.Start();

        var audio = talk.CloseAt(5000);

        var packets = audio.Samples(Left, 0, 4600).Chunk(160).ToList();
        Assert.Contains(packets[0], sample => sample > 7000);
        Assert.All(packets, packet => Assert.Equal(packets[0], packet));
        Assert.Equal([(0, 1000), (1060, 5000)], audio.Sounds(Right));
    }

    [Theory]
    [InlineData(0, 7u)]
    [InlineData(1_000_000_000, 500u)]
    [InlineData(-1_000_000_000, 500u)]
    [InlineData(4000, 500u)]
    [InlineData(-4000, 500u)]
    [InlineData(800, 500u)]
    [InlineData(-800, 500u)]
    public void A_jump_of_the_timestamp_or_a_new_source_loses_nothing(int ticks, uint ssrc)
    {
        talk.Caller.Sounds = at => at < 3000 || at >= 4000;
        talk.Start();
        talk.RunUntil(2000);
        talk.Caller.Timestamp += (uint)ticks;
        talk.Caller.Ssrc = ssrc;

        talk.CloseAt(5000).Holds(Left, (0, 3000), (4000, 5000));
    }

    [Fact]
    public void A_network_that_becomes_slower_loses_nothing()
    {
        talk.Caller.Delay = at => at < 2000 ? 0 : 900;
        talk.Caller.Sounds = at => at < 3000;
        talk.Start();

        talk.CloseAt(5000).Holds(Left, (0, 2000), (2900, 3900));
    }

    [Fact]
    public void A_burst_after_a_stall_of_the_network_keeps_its_place()
    {
        talk.Caller.Delay = at => at is >= 2000 and < 3500 ? 3500 - at : 0;
        talk.Caller.Sounds = at => at is (>= 3300 and < 3700) or (>= 4000 and < 4500);
        talk.Start();

        talk.CloseAt(5000).Holds(Left, (3300, 3700), (4000, 4500));
    }

    [Fact]
    public void Hold_is_silence_and_the_right_channel_follows_a_transfer()
    {
        var colleague = talk.NewPhone(1500);
        colleague.Codec = Codec.G722;
        talk.Start();
        talk.RunUntil(1000);
        talk.Recording.Connect(null, []);
        talk.RunUntil(2000);
        talk.Recording.Connect(talk.Caller.Stream, [talk.Operator.Stream, colleague.Stream]);
        talk.RunUntil(3000);
        talk.Recording.Connect(talk.Caller.Stream, [colleague.Stream]);
        talk.Caller.Codec = Codec.Pcma;

        var audio = talk.CloseAt(4000);

        audio.Holds(Left, (0, 1000), (2000, 4000));
        Assert.All(audio.Samples(Right, 1000, 2000), sample => Assert.Equal(0, sample));
        (int Operator, int Colleague) Heard(int fromMs) =>
            ((int)Math.Round(audio.Level(Right, 1000, fromMs, fromMs + 800)), (int)Math.Round(audio.Level(Right, 1500, fromMs, fromMs + 800)));
        Assert.Equal([(1, 0), (1, 1), (0, 1)], [Heard(100), Heard(2100), Heard(3100)]);
        Assert.Empty(talk.Caller.Stream.Taps.Concat(talk.Operator.Stream.Taps).Concat(colleague.Stream.Taps));
    }

    [Fact]
    public void A_pause_keeps_nothing_that_was_said_during_it_even_if_that_arrives_later()
    {
        // The card number lasts until the pause ends. The network delays all by 100 ms, and its end by 400 ms.
        talk.Caller.Sounds = at => at is >= 1000 and < 2000;
        talk.Caller.Delay = at => at is >= 1900 and < 2000 ? 400 : 100;
        talk.Start();
        talk.RunUntil(1000);
        var tap = Assert.Single(talk.Caller.Stream.Taps);
        talk.Recording.Pause();

        // The pacing thread has not yet removed the tap.
        talk.Caller.Stream.Taps.Add(tap);
        talk.RunUntil(1500);
        talk.Recording.Connect(talk.Caller.Stream, [talk.Operator.Stream]);
        talk.RunUntil(2000);
        talk.Recording.Unpause();

        var audio = talk.CloseAt(4000);

        Assert.All(audio.Samples(Left, 0, 4000), sample => Assert.Equal(0, sample));
        Assert.Equal([(0, 1000), (2260, 4000)], audio.Sounds(Right));
    }

    [Fact]
    public void A_codec_with_no_decoder_gives_one_warning_and_a_silent_channel()
    {
        talk.Caller.Codec = Codec.Lpc;
        talk.Start();
        talk.RunUntil(2000);
        talk.Caller.Codec = Codec.Pcmu;

        var audio = talk.CloseAt(3000);

        Assert.Equal(["The caller's channel of the recording is silent: Moh cannot decode LPC."], talk.Warnings);
        audio.Holds(Left, (2000, 3000));
        audio.Holds(Right, (0, 3000));
    }

    [Fact]
    public void Packets_of_any_content_harm_neither_the_length_nor_the_other_channel()
    {
        var random = new Random(2);
        Codec[] codecs = [.. Codec.All.Where(codec => codec != Codec.G729 && codec != Codec.Gsm && codec != Codec.G723)];
        talk.Start();
        while (talk.NowMs < 3000)
        {
            var payload = new byte[random.Next(Codec.MaxPayload + 1)];
            random.NextBytes(payload);
            var header = new RtpHeader(false, 0, (ushort)random.Next(), (uint)random.Next(1 << random.Next(31)), (uint)random.Next(2));
            talk.Caller.Stream.Taps[0].Take(codecs[random.Next(codecs.Length)], header, payload, 0);
            talk.RunUntil(talk.NowMs + SimulatedTalk.StepMs);
        }

        var audio = talk.CloseAt(3000);

        Assert.Equal(3000, audio.LengthMs);
        audio.Holds(Right, (0, 3000));
    }

    [Fact]
    public void A_packet_costs_no_allocation_and_a_second_takes_five_writes()
    {
        talk.Operator.Codec = Codec.G722;
        talk.Start();
        talk.RunUntil(4000);
        talk.File.Capacity = 1 << 20;
        talk.Writes = false;
        var writesBefore = talk.Disk.Writes;
        var allocated = 0L;
        while (talk.NowMs < 8000)
        {
            talk.RunUntil(talk.NowMs + WriteSchedule.TickMs);
            var before = GC.GetAllocatedBytesForCurrentThread();
            talk.Recorder.Schedule.WriteNext();
            allocated += GC.GetAllocatedBytesForCurrentThread() - before;
        }

        // There were 400 packets, and the smallest object has 24 bytes.
        Assert.InRange(allocated, 0, 400);
        Assert.Equal(20, talk.Disk.Writes - writesBefore);
    }
}
