using System.Text.Json.Nodes;
using Moh.EndToEndTests.Rest;
using Moh.Testing;
using Moh.Testing.Phone;
using static Moh.EndToEndTests.Archive.RecordedTalk;

namespace Moh.EndToEndTests.Archive;

public sealed class ArchiveTests : IDisposable
{
    private readonly WebhookListener hook = new();
    private readonly MohProcess moh;
    private readonly RestClient api;

    public ArchiveTests()
    {
        moh = MohProcess.Started(
            ("Rtp:SilenceSeconds", 3600),
            ("Recording:MinFreeMegabytes", 0),
            ("Hooks:crm", new { Events = (string[])["recording_complete"], Url = $"{hook.Url}/$fU", WebhookListener.Secret }));
        moh.Set("main", "record=on");
        api = new RestClient(moh, token: null);
    }

    private string Folder => Path.Combine(moh.Folder, "recordings");

    [Fact]
    public void A_recording_is_served_whole_at_once_after_its_call_and_is_linked_announced_audited_and_deleted()
    {
        using var events = api.Open("GET", "/events");
        using var talk = new RecordedTalk(moh, "main", "+15550123", "ann");
        var soFar = talk.SpeakUntilHeard(FirstVoice, moh);
        Wait.Until(() => (string?)api.Get($"/calls/{talk.Uuid}").Json["recording"]?["state"] == "recording", "the link of the live call");

        talk.HangUp();
        var whole = api.Get(talk.Path).Is(200);

        var listed = Assert.Single(api.Get("/recordings?queue=MAIN&operator=ann&caller=1-555-0123").Is(200).Json.AsArray())!;
        Assert.Equal(File.ReadAllBytes(Path.Combine(Folder, (string)listed["file"]!)), whole.Body);
        Assert.Equal(CallerChannel(soFar), CallerChannel(whole.Body)[..CallerChannel(soFar).Length]);
        Assert.Equal(("complete", "finished", whole.Body.Length), ((string?)listed["state"], (string?)listed["ended_by"], (int)listed["bytes"]!));
        var (path, announced) = hook.Take();
        Assert.Equal(("/%2B15550123", "main", "ann"), (path, (string?)announced["queue"], (string?)announced["operator"]));
        Wait.Until(() => api.Get("/history").Json["calls"] is JsonArray { Count: 1 }, "the history");
        Assert.All(
            [announced["recording"], EventOf(events)["recording"], api.Get($"/calls/{talk.Uuid}").Json["recording"], Described(talk.CallId)],
            shown => Assert.Equal($"{listed}", $"{shown}"));
        Assert.Equal($"/api/v1{talk.Path}", (string?)api.Get("/history").Json["calls"]![0]!["recording_url"]);
        AssertRanges(talk, whole.Body);
        AssertAccess(talk);

        Assert.Contains($"moh recording save {talk.Uuid}", moh.Cli("explain", talk.Uuid).Succeeded());
        Assert.Matches($@"complete +main +ann +\+15550123 +{talk.Uuid}", moh.Cli("recordings").Succeeded());
        Assert.StartsWith($"Saved the recording of call {talk.Uuid} in", moh.Cli("recording", "save", talk.Uuid).Succeeded());
        Assert.Equal(whole.Body, File.ReadAllBytes(Path.Combine(moh.Folder, $"recording-{talk.Uuid}.wav")));
        Assert.Equal(["ann", "anonymous"], Listeners("done"));
        Assert.Equal(["bob"], Listeners("refused"));

        Assert.Contains("The file holds WAV", moh.Cli("record", "save", talk.Uuid, "talk.mp3").Succeeded());
        moh.Cli("recording", "delete", talk.Uuid).Succeeded();
        Assert.Empty(Directory.GetFiles(Folder, "*.wav"));
        api.Get(talk.Path).IsProblem(404, "no recording");
        Assert.Null(api.Get($"/calls/{talk.Uuid}").Json["recording"]);
        Wait.Until(() => Listeners("failed").Any(), "the audit entry of the download that found nothing");

        IEnumerable<string?> Listeners(string outcome) => api.Get($"/audit?action=recording_audio&outcome={outcome}&uuid={talk.Uuid}")
            .Json["entries"]!.AsArray().Where(entry => (string?)entry!["role"] != "viewer").Select(entry => (string?)entry!["name"]);
    }

    [Fact]
    public void An_erase_ends_a_recording_in_progress_and_one_whose_call_a_crash_ended_is_completed_at_the_next_start()
    {
        using var erased = new RecordedTalk(moh, "main", "5550001", "ann");
        using var lost = new RecordedTalk(moh, "main", "5550002", "bob");
        erased.SpeakUntilHeard(FirstVoice, moh);
        lost.SpeakUntilHeard(FirstVoice, moh);
        using var colleague = ScriptedPhone.Udp(user: "cy");
        lost.TransferTo(moh, "cy", colleague);
        Wait.Until(() => Described(lost.Uuid)!["operators"]!.AsArray().GetValues<string>().SequenceEqual(["bob", "cy"]), "the second talk");
        var soFar = CallerChannel(lost.SpeakUntilHeard(SecondVoice, moh));

        var reply = moh.Rpc("mohqueue.erase", "555-0001")!;

        Assert.Equal((1, 1), ((int)reply["recordings"]!, (int)reply["live_calls"]!));
        Assert.Empty(Directory.GetFiles(Folder, $"{erased.Uuid}*"));
        Assert.Contains("was deleted", $"{moh.RpcReply("mohqueue.start_recording", (string[])[erased.Uuid])["error"]}");
        moh.WaitForLog("The recording was deleted, so the rest of the call is not recorded");

        moh.Kill();
        moh.Configure("ResumeWithinSeconds", 0);
        moh.Start();

        var announced = hook.Take().Body["recording"]!;
        Assert.Equal($"{lost.Uuid} complete interrupted", $"{announced["uuid"]} {announced["state"]} {announced["ended_by"]}");
        Assert.Equal(soFar, CallerChannel(api.Get(lost.Path).Is(200).Body)[..soFar.Length]);
        Assert.Single(api.Get("/recordings").Json.AsArray());
        Wait.Until(() => moh.Cli("explain", lost.Uuid).Output.Contains("complete, interrupted. To save it"), "the record of the lost call");
        Wait.Until(() => moh.Sql("SELECT 1 FROM moh_recording_files").Count == 1, "the mark of the erased file to go");
        Assert.Empty(Directory.GetFiles(Folder, $"{erased.Uuid}*", SearchOption.AllDirectories));
    }

    public void Dispose()
    {
        api.Dispose();
        moh.Dispose();
        hook.Dispose();
    }

    private static JsonNode EventOf(HttpResponseMessage events)
    {
        using var lines = new StreamReader(events.Content.ReadAsStream());
        while (lines.ReadLine()! != "event: recording_complete")
            continue;
        return JsonNode.Parse(lines.ReadLine()!["data: ".Length..])!;
    }

    private JsonNode? Described(string id) => moh.Rpc("mohqueue.recording", id);

    private void AssertRanges(RecordedTalk talk, byte[] whole)
    {
        using var head = api.Open("HEAD", talk.Path);
        var headers = head.Content.Headers;
        Assert.Equal(
            (whole.Length, "audio/wav", $"recording-{talk.Uuid}.wav"),
            (headers.ContentLength, headers.ContentType?.MediaType, headers.ContentDisposition?.FileName));
        Assert.Equal(["complete"], head.Headers.GetValues("Moh-Recording-State"));
        Assert.Equal(whole[10..5001], Range("10-5000", head.Headers.ETag!.Tag).Is(206).Body);
        Assert.Equal(whole[^7..], Range("-7", head.Headers.ETag.Tag).Is(206).Body);
        Assert.Equal(whole, Range("10-", "\"another\"").Is(200).Body);
        Assert.Equal(416, Range($"{whole.Length}-", head.Headers.ETag.Tag).Status);

        RestReply Range(string bytes, string tag) => api.Send("GET", talk.Path, null, ("Range", $"bytes={bytes}"), ("If-Range", tag));
    }

    private void AssertAccess(RecordedTalk talk)
    {
        (string Name, string Role, string Queue, int Status)[] clients =
            [("ann", "operator", "main", 200), ("bob", "operator", "main", 403), ("vic", "viewer", "main", 403), ("sue", "supervisor", "other", 404)];
        moh.Rpc("mohqueue.add_queue", "other");
        foreach (var (name, role, queue, status) in clients)
        {
            using var client = new RestClient(moh, (string)moh.Rpc("mohqueue.add_token", name, role, new JsonArray(queue))!["token"]!);
            Assert.Equal((name, status), (name, client.Get(talk.Path).Status));
            Assert.Equal(status == 404 ? 0 : 1, client.Get("/recordings").Json.AsArray().Count);
            Assert.Equal(status == 404 ? 404 : 403, client.Send("DELETE", talk.Path).Status);
        }
    }
}
