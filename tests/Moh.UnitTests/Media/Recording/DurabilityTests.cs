using Moh.Audio.Recording;
using Moh.Media.Recording;

namespace Moh.UnitTests.Media.Recording;

/// <summary>Crashes, stops, limits, and disks that are full or hang.</summary>
public sealed class DurabilityTests
{
    private const int Left = 0;

    public static TheoryData<RecordingFormat> Formats => [RecordingFormat.Wav, RecordingFormat.Opus];

    [Theory]
    [MemberData(nameof(Formats))]
    public void The_file_is_always_whole_and_less_than_a_second_behind(RecordingFormat format)
    {
        using var talk = new SimulatedTalk();
        talk.Start(format);
        while (talk.NowMs < 1500)
        {
            talk.RunUntil(talk.NowMs + WriteSchedule.TickMs);
            Assert.InRange(talk.NowMs - StereoAudio.Read(talk.File).LengthMs, 0, 620);
        }
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void After_a_crash_in_a_write_the_file_goes_on_in_step(RecordingFormat format)
    {
        using var talk = new SimulatedTalk();
        talk.Caller.Sounds = at => at is < 5000 or >= 5500;
        talk.Start(format);
        talk.RunUntil(2000);
        talk.File.Seek(0, SeekOrigin.End);
        talk.File.Write("OggS\0 and the start of a page"u8);
        talk.Restart(4500);

        talk.CloseAt(6000).Holds(Left, (0, 1400), (4500, 5000), (5500, 6000));
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_stop_loses_nothing_and_a_pause_outlives_it(RecordingFormat format)
    {
        using var talk = new SimulatedTalk();
        talk.Start(format);
        talk.RunUntil(1000);
        talk.Recording.Pause();
        talk.Recorder.Dispose();
        talk.Tick();
        Assert.IsType<TalkRecordingEvent.Started>(Assert.Single(talk.Events));
        talk.Restart(2000);
        talk.RunUntil(3000);
        talk.Recording.Unpause();

        talk.CloseAt(4000).Holds(Left, (0, 1000), (3250, 4000));
    }

    [Theory]
    [InlineData(0)]
    [InlineData(1000)]
    public void A_call_that_is_recorded_again_has_one_file_in_the_first_format(int laterMs)
    {
        using var talk = new SimulatedTalk();
        talk.Start(RecordingFormat.Opus);
        talk.RunUntil(1000);
        talk.Recording.Close();
        talk.RunUntil(1000 + laterMs);
        talk.Start(RecordingFormat.Wav);

        var audio = talk.CloseAt(3000);

        audio.Holds(Left, laterMs == 0 ? [(0, 3000)] : [(0, 1000), (2000, 3000)]);
        Assert.Equal([1, 3], talk.Events.OfType<TalkRecordingEvent.Completed>().Select(completed => completed.File.Length.TotalSeconds));
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void The_parts_of_two_nodes_join_into_one_file(RecordingFormat format)
    {
        using var first = new SimulatedTalk();
        using var second = new SimulatedTalk();
        first.Start(format);
        first.RunUntil(1000);
        first.Recording.Leave();
        first.Tick();
        second.RunUntil(1500);
        second.Start(format);
        second.CloseAt(2500);
        first.Restart(3000);
        first.CloseAt(3500);
        using var joined = new MemoryStream();

        RecordingFiles.Join([RecordingFile.Load(second.File, format)!, RecordingFile.Load(first.File, format)!], joined);

        StereoAudio.Read(joined).Holds(Left, (0, 1000), (1500, 2500), (3000, 3500));
    }

    [Theory]
    [MemberData(nameof(Formats))]
    public void A_disk_that_is_full_for_a_few_seconds_loses_nothing(RecordingFormat format)
    {
        using var talk = new SimulatedTalk();
        talk.Start(format);
        talk.RunUntil(500);
        talk.Disk.IsFull = true;
        talk.RunUntil(2500);
        Assert.Equal(new RecorderStatus(1, 1, "No space left on device", 1), talk.Recorder.Status);
        Assert.InRange(StereoAudio.Read(talk.File).LengthMs, 190, 200);
        talk.Disk.IsFull = false;

        talk.CloseAt(3000).Holds(Left, (0, 3000));
        Assert.Equal(["The recording cannot be written. No space left on device"], talk.Warnings);
        Assert.Equal([new TalkRecordingEvent.Stalled(IsSlow: false), new TalkRecordingEvent.Recovered()], talk.Events[2..^1]);
    }

    [Fact]
    public void Too_little_free_space_stops_the_writing_until_there_is_more()
    {
        using var talk = new SimulatedTalk();
        talk.Disk.Free = 255 << 20;
        talk.Caller.Sounds = at => at < 60_000;
        talk.Start();
        talk.RunUntil(50_000);
        Assert.Empty(talk.Disk.Files);
        Assert.Contains("255 MB free, and Recording:MinFreeMegabytes is 256", Assert.Single(talk.Warnings), StringComparison.Ordinal);
        talk.Disk.Free = 256 << 20;

        talk.CloseAt(61_000).Holds(Left, (0, 7120), (50_500, 60_000));
        Assert.Equal(["Warning", "Warning", "Information"], talk.Log.Entries.Select(line => $"{line.Level}"));
    }

    [Fact]
    public void A_write_that_hangs_is_reported_and_the_recording_goes_on_in_step()
    {
        using var talk = new SimulatedTalk();
        talk.Caller.Sounds = at => at < 32_000;
        talk.Start();
        talk.RunUntil(1000);
        RecorderStatus? during = null;
        talk.Disk.BeforeWrite = () =>
        {
            talk.Disk.BeforeWrite = null;
            talk.RunUntil(30_000);
            during = talk.Recorder.Status;
        };

        var audio = talk.CloseAt(33_000);

        Assert.Contains("the disk is slow or hangs", during?.Error, StringComparison.Ordinal);
        audio.Holds(Left, (0, 8420), (30_100, 32_000));
        Assert.Equal(2, talk.Warnings.Count);
        Assert.StartsWith("Some audio is missing", talk.Warnings[1], StringComparison.Ordinal);
    }

    [Fact]
    public void Many_pauses_hold_few_taps_while_the_disk_hangs()
    {
        using var talk = new SimulatedTalk { Writes = false };
        talk.Start();
        List<WeakReference> taps = [];
        for (var pause = 0; pause < 200; pause++)
        {
            taps.Add(new(talk.Caller.Stream.Taps[0]));
            talk.Recording.Pause();
            talk.Recording.Unpause();
        }

        GC.Collect();

        Assert.InRange(taps.Count(tap => tap.IsAlive), 1, 32);
        talk.Writes = true;
        talk.CloseAt(2000).Holds(Left, (250, 2000));
    }

    [Fact]
    public void A_recording_that_never_gets_a_file_fails()
    {
        using var talk = new SimulatedTalk();
        talk.Disk.IsFull = true;
        talk.Start();
        talk.RunUntil(1000);
        talk.Recording.Close();
        talk.Tick();

        Assert.Equal(new TalkRecordingEvent.Failed("The call was not recorded. No space left on device"), talk.Events[^1]);
        Assert.Empty(talk.Disk.Files);
        Assert.Equal(new RecorderStatus(0, 0, null, 1), talk.Recorder.Status);
    }

    [Fact]
    public void Another_programs_file_is_left_alone()
    {
        using var talk = new SimulatedTalk();
        var content = new byte[500];
        talk.Disk.Open(talk.Recorder.Options.PathOf(SimulatedTalk.Uuid, RecordingFormat.Wav)).Write(content);
        talk.Start();
        talk.RunUntil(1000);

        Assert.Contains("not a recording that Moh made", Assert.Single(talk.Warnings), StringComparison.Ordinal);
        Assert.Equal(content, talk.File.ToArray());
    }

    [Fact]
    public void A_recording_ends_at_the_longest_length()
    {
        using var talk = new SimulatedTalk(new("/recordings") { MaxMinutes = 1 });
        talk.Start();
        talk.RunUntil(61_000);

        Assert.Equal(TimeSpan.FromMinutes(1), Assert.IsType<TalkRecordingEvent.Completed>(talk.Events[^1]).File.Length);
        Assert.Contains("Recording:MaxMinutes", Assert.Single(talk.Warnings), StringComparison.Ordinal);
        Assert.Empty(talk.Caller.Stream.Taps);
    }

    [Fact]
    public void The_newest_recording_gives_its_open_file_to_calls_and_no_new_one_begins()
    {
        using var talk = new SimulatedTalk();
        List<TalkRecordingEvent> oldest = [];
        List<TalkRecordingEvent> refused = [];
        talk.Recorder.Open(Guid.Empty, null, [], oldest.Add);
        talk.Start();
        talk.RunUntil(1000);

        talk.Recorder.MostFiles = () => 1;
        talk.RunUntil(1200);
        talk.Recorder.Open(Guid.AllBitsSet, null, [], refused.Add);
        talk.RunUntil(1300);

        Assert.IsType<TalkRecordingEvent.Started>(Assert.Single(oldest));
        Assert.IsType<TalkRecordingEvent.Completed>(talk.Events[^1]);
        Assert.Contains("open files", Assert.Single(talk.Warnings), StringComparison.Ordinal);
        Assert.Contains("ulimit -n", Assert.IsType<TalkRecordingEvent.Failed>(Assert.Single(refused)).Text, StringComparison.Ordinal);
    }

    [Fact]
    public void The_longest_wideband_recording_fits_a_wav_file() =>
        Assert.InRange(RecordingOptions.MostMinutes * 60L * 16000 * 4, 0, uint.MaxValue - 1000);

    [Fact]
    public void A_recording_beyond_the_most_in_opus_is_in_wav()
    {
        using var talk = new SimulatedTalk(new("/recordings") { Format = RecordingFormat.Opus, MaxOpusCalls = 1 });
        var first = talk.Recorder.Open(Guid.Empty, null, [], _ => { });
        talk.Start(RecordingFormat.Opus);

        Assert.Equal([RecordingFormat.Opus, RecordingFormat.Wav], [first.Save().Format, talk.Recording.Save().Format]);
    }

    [Fact]
    public void A_recording_beyond_the_most_at_once_fails_and_taps_nothing()
    {
        using var talk = new SimulatedTalk(new("/recordings") { MaxCalls = 1 });
        talk.Recorder.Open(Guid.Empty, null, [], _ => { });
        talk.Start();
        talk.RunUntil(100);

        Assert.Contains("Recording:MaxCalls", Assert.IsType<TalkRecordingEvent.Failed>(Assert.Single(talk.Events)).Text, StringComparison.Ordinal);
        Assert.Empty(talk.Caller.Stream.Taps);
    }
}
