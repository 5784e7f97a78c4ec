using System.Runtime.InteropServices;
using Moh.EndToEndTests.Cluster;
using Moh.EndToEndTests.Rest;
using Moh.Testing;
using Moh.Testing.Databases;
using static Moh.EndToEndTests.Archive.RecordedTalk;

namespace Moh.EndToEndTests.Archive;

/// <summary>Two real nodes. A talk begins on a, and moves to b when a stops.</summary>
public sealed class ClusterArchiveTests : IDisposable
{
    private readonly ServerDatabase database = PostgresServer.Shared.NewDatabase();
    private readonly TempFolder folders = new();
    private readonly List<IDisposable> open = [];

    [Fact]
    public void With_a_folder_each_any_node_serves_a_recording_and_a_node_that_was_down_gives_its_part_and_deletes_what_was_erased()
    {
        var (a, b) = StartNodes("a", "b");
        var (atA, atB) = (Keep(new RestClient(a, token: null)), Keep(new RestClient(b, token: null)));
        var erased = Keep(new RecordedTalk(a, "main", "5550001", "ann"));
        var moved = Keep(new RecordedTalk(a, "main", "5550002", "bob"));
        erased.SpeakUntilHeard(FirstVoice, b);
        erased.HangUp();
        Assert.Equal(atB.Get(erased.Path).Is(200).Body, File.ReadAllBytes(Assert.Single(Files("a", erased))));
        moved.SpeakUntilHeard(FirstVoice, b);

        Move(moved, a, b);

        Assert.DoesNotContain(FirstVoice.Sample, CallerChannel(atB.Get(moved.Path).Is(200).Body));
        Assert.Equal("partial", StateOf(moved, b));
        atB.Get(erased.Path).IsProblem(503, "node a, which is down");
        Assert.Equal(1, (int)b.Rpc("mohqueue.erase", "5550001")!["recordings"]!);
        atB.Get(erased.Path).IsProblem(404);
        Assert.Single(Files("a", erased));

        a.Start();

        Wait.Until(() => Files("a", erased).Length == 0, () => $"the erased file to go:\n{a.Log}");
        Wait.Until(() => StateOf(moved, a) == "complete", () => $"the parts to be joined:\n{b.Log}");
        var whole = atA.Get(moved.Path).Is(200).Body;
        AssertHasBothParts(whole);
        Assert.Equal(File.ReadAllBytes(Assert.Single(Files("b", moved))), whole);
        AssertFfmpegSeeks(a, moved, whole);
        a.Rpc("mohqueue.delete_recording", moved.Uuid);
        Wait.Until(() => Files("a", moved).Length + Files("b", moved).Length == 0, "the files to go");
    }

    [Fact]
    public void With_a_shared_folder_a_talk_that_moved_is_one_file_while_the_first_node_is_down()
    {
        var (a, b) = StartNodes("shared", "shared");
        var moved = Keep(new RecordedTalk(a, "main", "5550002", "bob"));
        moved.SpeakUntilHeard(FirstVoice, b);

        Move(moved, a, b);

        AssertHasBothParts(Keep(new RestClient(b, token: null)).Get(moved.Path).Is(200).Body);
        Assert.Equal("complete", StateOf(moved, b));
        Wait.Until(() => Files("shared", moved).Length == 1, "the first part to go");
    }

    public void Dispose()
    {
        open.ForEach(one => one.Dispose());
        folders.Dispose();
    }

    private static string? StateOf(RecordedTalk talk, MohProcess node) => (string?)node.Rpc("mohqueue.recording", talk.Uuid)!["state"];

    private static void Move(RecordedTalk talk, MohProcess from, MohProcess to)
    {
        from.Stop().Succeeded();
        talk.AcceptMove();
        talk.SpeakUntilHeard(SecondVoice, to);
        talk.HangUp();
    }

    private static void AssertHasBothParts(byte[] wav)
    {
        var samples = CallerChannel(wav);
        Assert.InRange(Array.IndexOf(samples, FirstVoice.Sample), 0, Array.IndexOf(samples, SecondVoice.Sample));
    }

    private static void AssertFfmpegSeeks(MohProcess node, RecordedTalk talk, byte[] wav)
    {
        string[] decode = ["-nostdin", "-ss", "0.5", "-i", $"{node.HttpUrl}/api/v1{talk.Path}", "-af", "pan=mono|c0=c0", "-f", "s16le", "left"];
        ChildProcess.Run(TestEnvironment.Program("ffmpeg"), decode, node.Folder, ("no_proxy", "127.0.0.1")).Succeeded();
        Assert.Equal(CallerChannel(wav)[4000..], MemoryMarshal.Cast<byte, short>(File.ReadAllBytes(Path.Combine(node.Folder, "left"))).ToArray());
    }

    private T Keep<T>(T disposable)
        where T : IDisposable
    {
        open.Add(disposable);
        return disposable;
    }

    private string[] Files(string folder, RecordedTalk talk) => Directory.GetFiles(folders[folder], $"{talk.Uuid}*");

    private (MohProcess A, MohProcess B) StartNodes(string folderOfA, string folderOfB)
    {
        var (a, b) = (Node("a", folderOfA), Node("b", folderOfB));
        TwoNodes.WaitForStates(a.WaitUntilReady(), "a up, b up");
        TwoNodes.WaitForStates(b.WaitUntilReady(), "a up, b up");
        a.Set("main", "record=on");
        Wait.Until(() => b.Rpc("mohqueue.settings", "main")!.AsArray().Any(one => $"{one!["name"]}={one["value"]}" == "record=on"), "the setting");
        return (a, b);

        // The lease is long, so that a node that stalls keeps its calls. A node that stops ends its lease at once.
        MohProcess Node(string name, string folder) => Keep(new MohProcess(
            ("Database:Url", database.Url), ("Cluster:Node", name), ("Cluster:LeaseSeconds", 20), ("Rtp:SilenceSeconds", 3600),
            ("Recording:Folder", folders[folder]), ("Recording:MinFreeMegabytes", 0))).Begin();
    }
}
