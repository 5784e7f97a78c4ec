using System.Collections.Concurrent;
using Moh.Audio.Codecs;
using Moh.Audio.Recording;
using Moh.Core;
using Moh.IntegrationTests.Storage;
using Moh.Media.Recording;
using Moh.Media.Streams;
using Moh.Provisioning.Archive;
using Moh.Queues.Archive;
using Moh.Queues.Reports;
using Moh.Storage;
using Moh.Testing;
using Moh.Testing.Audio;

namespace Moh.IntegrationTests.Archive;

/// <summary>The archive on a real database and folder. The test stands in for the calls and the recorder.</summary>
public sealed class RecordingArchiveTests : IArchiveHost, IArchivePeers, ITalkRecorder, ITalkRecording, IAsyncLifetime
{
    private static readonly byte[] Audio = Tones.Noise(700_000);

    private readonly TestDatabase file = TestDatabase.Of(EngineKind.Sqlite);
    private readonly TempFolder folder = new();
    private readonly ConcurrentQueue<StoredRecording> announced = [];
    private Database database = null!;
    private SignallingLoop loop = null!;
    private Action<TalkRecordingEvent> tell = null!;
    private DateTimeOffset arrivedAt = DateTimeOffset.UtcNow;
    private volatile string[]? otherNodes;

    IArchivePeers? IArchiveHost.Peers => otherNodes is null ? null : this;

    IReadOnlyList<string> IArchivePeers.LiveNodes => otherNodes!;

    bool ITalkRecording.IsPaused => false;

    [Fact]
    public async Task A_recording_that_the_database_refused_is_listed_and_announced_by_the_next_process()
    {
        file.Refuse("INSERT ON moh_recordings", "1 = 1");
        Guid uuid;
        await using (var first = NewArchive())
        {
            uuid = await RecordAsync(first, DateTimeOffset.UtcNow);
            await Assert.ThrowsAsync<StorageException>(first.FlushAsync);
            Assert.Equal(1, first.Counters.Unstored);
        }

        file.Run("DROP TRIGGER picky");
        await using var second = NewArchive();

        var found = await second.FindAsync(uuid, Wait.Timeout, CancellationToken.None);
        Assert.Equal((true, RecordingEnd.Finished, "sales"), (found.IsSettled, found.Recording?.Result?.End, found.Recording?.Queue));
        Assert.Equal(uuid, Assert.Single(announced).Call.Uuid);
        await second.FlushAsync();
        Assert.Empty(Directory.GetFiles(folder["pending"]));
    }

    [Fact]
    public async Task The_audio_is_read_in_ranges_and_only_from_the_calls_own_file()
    {
        await using var archive = NewArchive();
        var uuid = await RecordAsync(archive, DateTimeOffset.UtcNow);
        var recording = (await archive.FindAsync(uuid, Wait.Timeout, CancellationToken.None)).Recording!;

        await using var audio = (await archive.OpenAudioAsync(recording)).Value!;
        foreach (var start in (int[])[300_000, 0, Audio.Length])
        {
            using var read = new MemoryStream();
            audio.Position = start;
            await audio.CopyToAsync(read, CancellationToken.None);
            Assert.Equal(Audio[start..], read.ToArray());
        }

        foreach (var name in (string[])["folder-id", $"../{Path.GetFileName(folder.Path)}/{recording.File.Name}", $"{Guid.NewGuid()}.wav"])
            Assert.Contains("cannot be read", (await archive.OpenAudioAsync(recording with { File = recording.File with { Name = name } })).Error);
        File.Delete(folder[recording.File.Name]);
        Assert.Contains("is missing", (await archive.OpenAudioAsync(recording)).Error);
    }

    [Theory]
    [InlineData(10, 0)]
    [InlineData(0, 10)]
    [InlineData(100, 10)]
    public async Task Old_recordings_go_with_their_files_by_their_own_retention_or_the_historys(int days, int historyDays)
    {
        Guid kept;
        await using (var earlier = NewArchive())
        {
            await RecordAsync(earlier, DateTimeOffset.UtcNow.AddDays(-11));
            kept = await RecordAsync(earlier, DateTimeOffset.UtcNow.AddDays(-9));
            await earlier.FlushAsync();
        }

        foreach (var name in (string[])[$"{Guid.NewGuid()}.b.opus", "notes.wav"])
        {
            await File.WriteAllBytesAsync(folder[name], [], CancellationToken.None);
            File.SetLastWriteTimeUtc(folder[name], DateTime.UtcNow.AddDays(-12));
        }

        await using var archive = NewArchive(days, historyDays);

        string[] left = ["folder-id", "notes.wav", $"{kept}.wav"];
        Wait.Until(() => Directory.GetFiles(folder.Path).Select(Path.GetFileName).ToHashSet().SetEquals(left), "the old files to go");
        Assert.Equal(kept, Assert.Single(await archive.Store.ListAsync(new(Interval.Always), 9)).Call.Uuid);
        await archive.SyncAsync();
        Assert.Equal(["1"], file.Column("SELECT count(*) FROM moh_recording_files"));
    }

    [Fact]
    public async Task A_node_completes_another_nodes_recording_in_a_shared_folder_only_once_that_node_is_dead()
    {
        var uuid = Guid.NewGuid();
        var path = folder[$"{uuid}.a.wav"];
        otherNodes = [];
        await using (var dying = NewArchive(node: "a"))
        {
            using var open = RecordingFile.Create(File.Create(path), RecordingFormat.Wav, 8000, arrivedAt);
            open.Write(frame: 100, [], []);
            await loop.InvokeAsync(() => dying.Watch(this, loop).Open(uuid, null, [], _ => { }));
            await loop.InvokeAsync(() => tell(new TalkRecordingEvent.Started(open.Describe(path))));
            await dying.FlushAsync();
        }

        otherNodes = ["a"];
        await using var survivor = NewArchive(node: "b");
        await survivor.SyncAsync();
        Assert.Null((await survivor.Store.FindAsync(uuid))!.Result);

        otherNodes = [];
        await survivor.SyncAsync();

        var result = (await survivor.Store.FindAsync(uuid))!.Result!;
        Assert.Equal((RecordingEnd.Interrupted, TimeSpan.FromSeconds(2)), (result.End, result.Duration));
        Assert.Equal(uuid, Assert.Single(announced).Call.Uuid);
    }

    [Fact]
    public async Task A_server_that_has_never_recorded_leaves_its_folder_alone()
    {
        await using var archive = NewArchive(days: 1);

        Assert.Equal(new(null, IsSettled: true), await archive.FindAsync(Guid.NewGuid(), Wait.Timeout, CancellationToken.None));
        await archive.SyncAsync();

        Assert.False(archive.IsInUse);
        Assert.Empty(Directory.GetFileSystemEntries(folder.Path));
    }

    public async ValueTask InitializeAsync()
    {
        database = await file.OpenAsync();
        loop = new(TimeProvider.System, file.Log);
        loop.Start();
    }

    public async ValueTask DisposeAsync()
    {
        loop.Dispose();
        await database.DisposeAsync();
        file.Dispose();
        folder.Dispose();
    }

    (RecordedCall Call, RecordedTalk? Talk)? IArchiveHost.Describe(Guid uuid) =>
        (new(uuid, "call", "sip:eve@example.com", "eve", null, arrivedAt), new(arrivedAt, "sales", "ann"));

    Task<bool> IArchiveHost.IsCallLiveAsync(Guid uuid) => loop.InvokeAsync(() => false);

    void IArchiveHost.Announce(StoredRecording recording, string path) => announced.Enqueue(recording);

    Task<ArchiveReply?> IArchivePeers.AskAsync(string node, ArchiveRequest request) => Task.FromResult<ArchiveReply?>(new());

    ITalkRecording ITalkRecorder.Open(Guid uuid, RecordingFormat? format, IEnumerable<Codec?> codecs, Action<TalkRecordingEvent> report)
    {
        tell = report;
        return this;
    }

    ITalkRecording ITalkRecorder.Reopen(Guid uuid, SavedTalkRecording saved, Action<TalkRecordingEvent> report) => throw new NotSupportedException();

    void ITalkRecording.Connect(IMediaStream? left, IReadOnlyList<IMediaStream> right) => throw new NotSupportedException();

    void ITalkRecording.Pause() => throw new NotSupportedException();

    void ITalkRecording.Unpause() => throw new NotSupportedException();

    SavedTalkRecording ITalkRecording.Save() => throw new NotSupportedException();

    void ITalkRecording.Close() => throw new NotSupportedException();

    void ITalkRecording.Leave() => throw new NotSupportedException();

    private RecordingArchive NewArchive(int days = 0, int historyDays = 0, string node = "")
    {
        var archive = new RecordingArchive(
            database.Recordings, new(folder.Path, node, days, historyDays), this, TimeProvider.System, file.Log.CreateLogger("Archive"));
        archive.Start();
        return archive;
    }

    private async Task<Guid> RecordAsync(RecordingArchive archive, DateTimeOffset at)
    {
        var uuid = Guid.NewGuid();
        var recorded = new RecordedFile(folder[$"{uuid}.wav"], RecordingFormat.Wav, 8000, at, TimeSpan.FromSeconds(1), Audio.Length);
        await File.WriteAllBytesAsync(recorded.Path, Audio);
        arrivedAt = at;
        await loop.InvokeAsync(() => archive.Watch(this, loop).Open(uuid, null, [], _ => { }));
        await loop.InvokeAsync(() =>
        {
            tell(new TalkRecordingEvent.Started(recorded));
            tell(new TalkRecordingEvent.Completed(recorded));
        });
        return uuid;
    }
}
