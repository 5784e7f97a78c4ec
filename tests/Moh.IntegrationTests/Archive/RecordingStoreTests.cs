using Moh.IntegrationTests.Storage;
using Moh.Queues.Archive;
using Moh.Queues.Reports;
using Moh.Storage.Archive;

namespace Moh.IntegrationTests.Archive;

public sealed class RecordingStoreTests
{
    private static readonly DateTimeOffset Noon = new(2026, 3, 1, 12, 0, 0, TimeSpan.Zero);
    private static readonly RecordingResult Finished = new(Noon.AddMinutes(5), RecordingEnd.Finished, TimeSpan.FromMinutes(5), 5_000_000_000);

    [Theory]
    [InlineData(EngineKind.Sqlite)]
    [InlineData(EngineKind.Postgres)]
    [InlineData(EngineKind.MySql)]
    public async Task Recordings_are_stored_listed_joined_and_deleted(EngineKind kind)
    {
        using var file = TestDatabase.Of(kind);
        await using var database = await file.OpenAsync();

        await ListAsync(file, database.Recordings);
        await MoveAsync(database.Recordings);
        await DeleteAsync(database.Recordings);

        Assert.Equal(["0"], file.Column("SELECT count(*) FROM moh_recording_talks"));
    }

    private static RecordingReport Report(string number, params (string Queue, string Operator)[] talks)
    {
        var uuid = Guid.NewGuid();
        return new(
            new(uuid, $"call-{number}", $"sip:{number}@example.com", number, "'); DROP TABLE moh_recordings; -- 😀", Noon.AddMinutes(-1)),
            new(uuid, Guid.NewGuid(), "a", $"{uuid}.a.wav"),
            Noon,
            Noon,
            [.. talks.Select((talk, index) => new RecordedTalk(Noon.AddSeconds(index), talk.Queue, talk.Operator))],
            Result: null);
    }

    private static async Task ListAsync(TestDatabase file, RecordingStore store)
    {
        var first = Report("1", ("sales", "ann")) with { Result = Finished };
        RecordingReport[] reports = [first, first, Report("2", ("sales", "ann"), ("support", "bob")), Report("3", ("", "ann")), Report("4")];
        foreach (var report in reports)
            Assert.Equal(report.Result is null ? ReportOutcome.Stored : ReportOutcome.Completed, await store.Writer.StoreAsync(report));

        var found = (await store.WithCallIdAsync("call-1"))!;
        Assert.Equal((first.Call, first.File, Finished, RecordingProgress.Complete), (found.Call, found.File, found.Result, found.Progress));
        var all = new RecordingFilter(Interval.Always);
        Assert.Equal("4 3 2 1", await NumbersAsync(all));
        Assert.Equal("2 1", await NumbersAsync(all with { Queue = "sales" }));
        Assert.Equal("2", await NumbersAsync(all with { Operator = "bob" }));
        Assert.Equal("1", await NumbersAsync(all with { Queues = ["sales"] }));
        Assert.Equal("2 1", await NumbersAsync(all with { Queues = ["support", "sales"] }));
        Assert.Equal("1", await NumbersAsync(all with { Before = found.Id + 1 }));
        Assert.Equal("", await NumbersAsync(new(new(Noon.AddSeconds(1), Noon.AddDays(1)))));

        file.Run(
            """
            INSERT INTO moh_renames (kind, old_name, new_name, renamed_at, is_applied)
            VALUES ('queue', 'sales', 'shop', '2026-06-01 00:00:00', true), ('operator', 'bob', 'rob', '2026-06-01 00:00:00', true)
            """);
        Assert.Equal(("1", ""), (await NumbersAsync(all with { Queues = ["shop"] }), await NumbersAsync(all with { Queues = ["sales"] })));
        var renamed = Assert.Single(await store.ListAsync(all with { Operator = "rob" }, 9));
        Assert.Equal([("shop", "ann"), ("support", "rob")], renamed.Talks.Select(talk => (talk.Queue, talk.Operator)));

        async Task<string> NumbersAsync(RecordingFilter filter) =>
            string.Join(' ', (await store.ListAsync(filter, 9)).Select(one => one.Call.Number));
    }

    /// <summary>The first node's report comes last, as when it had lost the database.</summary>
    private static async Task MoveAsync(RecordingStore store)
    {
        var first = Report("5", ("sales", "ann"));
        var uuid = first.Call.Uuid;
        var second = first with { File = new(uuid, Guid.NewGuid(), "b", $"{uuid}.b.wav"), OpenedAt = Noon.AddMinutes(1), Result = Finished };
        Assert.Equal(ReportOutcome.Completed, await store.Writer.StoreAsync(second));
        Assert.Equal(ReportOutcome.Stored, await store.Writer.StoreAsync(first with { Result = Finished with { Bytes = 1 } }));

        var partial = Assert.Single(await store.Writer.FindUnjoinedAsync());
        Assert.Equal((RecordingProgress.Partial, second.File, Finished), (partial.Progress, partial.File, partial.Result));
        Assert.Equal([first.File], partial.OtherParts);

        Assert.True(await store.Writer.JoinedAsync(uuid, partial.OtherParts, Finished.Duration, bytes: 77));
        Assert.Empty(await store.Writer.FindUnjoinedAsync());
        Assert.Equal(77, (await store.FindAsync(uuid))!.Result!.Bytes);
        Assert.Empty(await store.Writer.FindDeletedAsync(second.File.Folder, 9));
        Assert.Equal([new(first.File, IsCallLive: false, HasRecording: true)], await store.Writer.FindDeletedAsync(first.File.Folder, 9));
        await store.Writer.ForgetAsync([first.File]);
    }

    private static async Task DeleteAsync(RecordingStore store)
    {
        var open = Report("+1-555", ("sales", "ann"));
        await store.Writer.StoreAsync(open);
        Assert.Contains(await store.Writer.FindUnfinishedAsync(), one => one.Call == open.Call);

        Assert.Equal(1, await store.EraseAsync("1555"));

        // Neither the node that was recording nor one that adopts the call stores it again.
        Assert.Equal(ReportOutcome.Deleted, await store.Writer.StoreAsync(open with { Result = Finished }));
        Assert.Equal(ReportOutcome.Deleted, await store.Writer.StoreAsync(open with { File = open.File with { Node = "b" } }));
        Assert.Null(await store.FindAsync(open.Call.Uuid));
        Assert.Equal(2, (await store.Writer.FindDeletedAsync(folder: null, 9)).Count);

        Assert.Equal(0, await store.PruneStartedAsync(Noon, CancellationToken.None));
        Assert.Equal(5, await store.PruneArrivedAsync(Noon, CancellationToken.None));
        Assert.False(await store.Writer.HasOpenAsync());
    }
}
