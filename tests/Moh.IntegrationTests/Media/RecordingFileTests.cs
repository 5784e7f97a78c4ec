using System.Runtime.Versioning;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Moh.Audio.Codecs;
using Moh.Audio.Recording;
using Moh.Core;
using Moh.Media.Recording;
using Moh.Media.Rtp;
using Moh.Testing;
using Moh.Testing.Databases;
using Moh.UnitTests.Media.Recording;

namespace Moh.IntegrationTests.Media;

/// <summary>Recordings on real disks and threads, and as other programs read them.</summary>
[SupportedOSPlatform("linux")]
public sealed class RecordingFileTests : IDisposable
{
    private readonly TempFolder folder = new();

    public static TheoryData<RecordingFormat> Formats => [RecordingFormat.Wav, RecordingFormat.Opus];

    public void Dispose() => folder.Dispose();

    [Theory]
    [InlineData(RecordingFormat.Wav, "PCMU")]
    [InlineData(RecordingFormat.Opus, "PCMU")]
    [InlineData(RecordingFormat.Opus, "G722")]
    public void Other_programs_read_and_seek_a_file_that_two_crashes_have_left(RecordingFormat format, string codec)
    {
        using var talk = new SimulatedTalk();
        talk.Caller.Codec = Codec.All.Single(one => one.Label == codec);
        talk.Caller.Sounds = at => at is < 1200 or >= 20_100;
        talk.Operator.Sounds = at => at >= 20_500;
        talk.Start(format);
        talk.RunUntil(1200);
        talk.Restart(20_000);
        talk.RunUntil(21_300);
        var path = folder[$"call{RecordingFiles.ExtensionOf(format)}"];
        File.WriteAllBytes(path, talk.File.ToArray());

        var audio = Play(path);
        audio.Holds(0, (0, 600), (20_100, 21_000));
        audio.Holds(1, (20_500, 21_000));

        File.AppendAllBytes(path, new byte[100]);
        var repaired = RecordingFiles.Repair(path);
        Assert.Equal((TimeSpan.FromSeconds(21), talk.File.Length), (repaired.Length, new FileInfo(path).Length));
        Assert.Equal(repaired, RecordingFiles.Repair(path));
        Assert.Equal(repaired.Length, RecordingFiles.Join([path], path).Length);
        Play(path, "-ss", "20.25").Holds(1, (250, 750));
        var reader = format == RecordingFormat.Opus ? "opusinfo" : "soxi";
        var info = ChildProcess.Run(TestEnvironment.Program(reader), [path], folder.Path);
        info.Succeeded();
        Assert.DoesNotContain("warn", $"{info}", StringComparison.OrdinalIgnoreCase);
    }

    [Theory]
    [InlineData(8000, false)]
    [InlineData(16000, false)]
    [InlineData(16000, true)]
    public void Either_opus_encoder_gives_single_frames_of_the_right_level(int rate, bool usesLibopus)
    {
        if (usesLibopus)
            TestEnvironment.Library("libopus.so.0");
        var encoder = new OpusChannelEncoder(rate, usesLibopus);
        var decoder = new OpusCoder(rate);
        var packet = new byte[OpusChannelEncoder.MaxBytes];
        var decoded = new short[rate / 50];
        short[] tone = [.. Enumerable.Range(0, rate / 50).Select(at => (short)(8000 * Math.Sin(2 * Math.PI * 500 * at / rate)))];
        foreach (var sounds in (bool[])[false, true, true, true, false, false, false, false, true, true])
        {
            var length = encoder.Encode(sounds ? tone : new short[tone.Length], packet);

            Assert.Equal(0, packet[0] & 3);
            Assert.Equal(tone.Length, decoder.Decode(packet.AsSpan(0, length), decoded));
            Assert.InRange(decoded[(tone.Length / 2)..].Max(), sounds ? 6000 : 0, sounds ? 10_000 : 1000);
        }
    }

    [Fact]
    public void A_codec_that_only_ffmpeg_decodes_is_recorded_in_step()
    {
        TestEnvironment.Program("ffmpeg");
        string[] tone = ["-r", "8000", "-c", "1", "-n", "tone.gsm", "synth", "1", "sine", "500", "vol", "0.25"];
        ChildProcess.Run(TestEnvironment.Program("sox"), tone, folder.Path).Succeeded();
        using var talk = new SimulatedTalk();
        talk.Caller.Delay = _ => null;
        talk.Start();
        foreach (var (number, frame) in File.ReadAllBytes(folder["tone.gsm"]).Chunk(33).Index())
        {
            talk.RunUntil(520 + (20 * number));
            talk.Caller.Stream.Taps[0].Take(Codec.Gsm, new RtpHeader(false, 3, (ushort)number, (uint)number * 160, 1), frame, 0);
        }

        talk.CloseAt(2000).Holds(0, (500, 1500));
        Assert.Empty(talk.Warnings);
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_file_on_a_full_disk_stays_playable_and_goes_on_when_there_is_room(RecordingFormat format)
    {
        using var disk = new SmallDisk();
        using var talk = new SimulatedTalk(new(disk["calls"]) { MinFreeMegabytes = 0 }, new RecordingDisk());
        var path = talk.Recorder.Options.PathOf(SimulatedTalk.Uuid, format);
        talk.Start(format);
        talk.RunUntil(1000);
        disk.Fill();
        talk.RunUntil(5000);

        Assert.Contains("No space left on device", Assert.Single(talk.Warnings), StringComparison.Ordinal);
        Assert.InRange(Play(path).LengthMs, 590, 3000);
        disk.Free();
        talk.RunUntil(6000);
        talk.Recording.Close();
        talk.Tick();

        Play(path).Holds(0, (0, 6000));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite, File.GetUnixFileMode(path));
        Assert.Equal(UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute, File.GetUnixFileMode(disk["calls"]));
    }

    [Fact]
    public void A_thread_that_hangs_on_the_disk_holds_up_neither_other_recordings_nor_a_stop()
    {
        var time = new FakeTimeProvider();
        var hanging = new TaskCompletionSource();
        var released = new TaskCompletionSource();
        List<TalkRecordingEvent> events = [];
        var disk = new MemoryDisk();
        disk.BeforeWrite = () =>
        {
            if (hanging.TrySetResult())
                released.Task.Wait();
        };
        using var loop = new SignallingLoop(time, NullLoggerFactory.Instance);
        using var recorder = new TalkRecorder(new("/calls"), disk, loop, NullLogger.Instance, hasThreads: true) { LongestStop = TimeSpan.Zero };

        recorder.Open(Guid.Empty, null, [], _ => { });
        Wait.Until(() => hanging.Task.IsCompleted, "the first write");
        time.Advance(TimeSpan.FromSeconds(6));
        Wait.Until(() => recorder.Status.Failing == 1, "the report of the hang");
        recorder.Open(SimulatedTalk.Uuid, null, [], events.Add).Close();
        Wait.Until(() => recorder.Status.Active == 1, "the second recording to end");
        loop.RunPending();
        recorder.Dispose();

        Assert.IsType<TalkRecordingEvent.Completed>(events[^1]);
        Assert.Equal(1, recorder.Status.Active);
        released.SetResult();
    }

    /// <summary>Decodes a file with ffmpeg, which must have nothing to warn of.</summary>
    private StereoAudio Play(string path, params string[] options)
    {
        // A WAV file of plain PCM cannot name its layout, and ffmpeg would say that it guessed stereo.
        string[] input = ["-v", "warning", "-guess_layout_max", "0", .. options, "-i", path];
        var run = ChildProcess.Run(TestEnvironment.Program("ffmpeg"), [.. input, "-ar", "16000", "-f", "s16le", "-y", "played.raw"], folder.Path);
        run.Succeeded();
        Assert.Equal("", run.Error.Trim());
        return new(16000, File.ReadAllBytes(folder["played.raw"]));
    }
}
