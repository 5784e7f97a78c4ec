using System.Text.Json;
using System.Text.Json.Nodes;
using Moh.Testing;
using Moh.Testing.Audio;
using Moh.Testing.Rtp;

namespace Moh.EndToEndTests.Rest;

public sealed class RestTests(RestTests.Server server) : IClassFixture<RestTests.Server>, IDisposable
{
    private readonly MohProcess moh = server.Moh;
    private readonly RestClient api = new(server.Moh, "full");

    [Theory]
    [InlineData("a/b")]
    [InlineData("a%2Fb")]
    [InlineData("..")]
    [InlineData("Zoë & <b>?#+")]
    public void A_queue_of_any_name_is_added_changed_and_removed(string name)
    {
        var path = "/queues/" + Uri.EscapeDataString(name);
        Assert.Equal("/api/v1" + path, api.Send("POST", "/queues", JsonSerializer.Serialize(new { name, uri = "sip:odd@*" })).Is(201).Location);
        Assert.Equal(name, (string?)api.Get(path).Is(200).Json["name"]);
        Assert.Equal("sip:even@*", (string?)api.Send("PATCH", path, """{"uri": "sip:even@*"}""").Is(200).Json["uri"]);

        Assert.Equal("3", Gain(api.Send("PATCH", path + "/settings", """{"gain": 3}""")));
        api.Send("PATCH", path + "/settings", """{"gain": 4, "shuffle": "perhaps"}""").IsProblem(400, "shuffle");
        api.Send("PATCH", path + "/settings", """{"name": "other"}""").IsProblem(400, "not a setting");
        Assert.Equal("3", Gain(api.Get(path + "/settings")));
        Assert.Equal("0", Gain(api.Send("PATCH", path + "/settings", """{"gain": null}""")));

        api.Send("DELETE", path).Is(204);
        api.Get(path).IsProblem(404, name);

        static string? Gain(RestReply reply) => (string?)reply.Is(200).Json.AsArray().Single(one => (string?)one!["name"] == "gain")!["value"];
    }

    [Fact]
    public void Calls_are_paged_moved_dropped_retrieved_and_reported()
    {
        const string Odd = "a+b/c%41?\"<d>@host";
        moh.AddQueue("line", (0, Tones.Noise()));
        using var first = moh.Dial("line");
        using var star = moh.Dial("line", null, "Call-ID: *");
        using var odd = moh.Dial("line", null, $"Call-ID: {Odd}");
        using var last = moh.Dial("line");
        moh.WaitForCount("line", 4);

        var page = api.Get("/queues/line/calls?offset=1&limit=2").Json;
        Assert.Equal(4, (int)page["total"]!);
        Assert.Equal([("*", 2), (Odd, 3)], page["calls"]!.AsArray().Select(call => ((string)call!["call_id"]!, (int)call["position"]!)));
        Assert.Empty(api.Get("/queues/line/calls?offset=2147483647").Json["calls"]!.AsArray());
        Assert.Equal(
            9,
            (int)api.Send("POST", "/queues/line/priority", JsonSerializer.Serialize(new { call_id = Odd, priority = 9 })).Is(200).Json["priority"]!);

        api.Send("DELETE", "/queues/line/calls?call_id=*").Is(204);
        api.Send("DELETE", "/queues/line/calls?call_id=*").IsProblem(404);
        api.Send("DELETE", "/queues/line/calls?call_id=" + Uri.EscapeDataString(Odd)).Is(204);
        Assert.Equal(2, moh.Count("line"));

        api.Send("POST", "/queues/line/retrieve", """{"uri": "sip:ann@127.0.0.1"}""").Is(200);
        first.Call.Accept("REFER", 202);
        first.Call.Expect(200, first.Call.Notify(200));
        first.Call.Accept("BYE");
        api.Send("POST", "/queues/line/drop_all").Is(204);
        last.Call.Accept("BYE");

        Wait.Until(() => (int)api.Get("/report?queue=line&from=2d").Json["total"]!["calls"]! == 4, "the history");
        var newest = api.Get("/history?queue=line&limit=3").Json;
        Assert.Equal(
            first.Call.CallId, (string?)Assert.Single(api.Get($"/history?queue=line&before={newest["next"]}").Json["calls"]!.AsArray())!["call_id"]);
        var intervals = api.Get("/report/intervals?queue=line&from=2d&minutes=60").Is(200).Json["intervals"]!.AsArray();
        Assert.Equal((4, 1), (intervals.Sum(one => (int)one!["calls"]!), intervals.Sum(one => (int)one!["answered"]!)));
    }

    [Fact]
    public void An_operator_is_added_logged_in_and_removed()
    {
        api.Send("POST", "/operators", """{"name": "Ann B", "uri": "sip:ann@127.0.0.1", "queues": ["main"]}""").Is(201);
        var changed = api.Send("PATCH", "/operators/Ann%20B", """{"tier": 2}""").Is(200).Json;
        Assert.Equal((2, "main"), ((int)changed["tier"]!, (string?)changed["queues"]![0]));
        foreach (var (verb, presence) in new[] { ("login", "logged_in"), ("pause", "paused"), ("logout", "logged_out") })
            Assert.Equal(presence, (string?)api.Send("POST", $"/operators/Ann%20B/{verb}").Is(200).Json["presence"]);
        api.Send("DELETE", "/operators/Ann%20B").Is(204);
        Assert.Empty(api.Get("/operators").Json.AsArray());
    }

    [Theory]
    [InlineData(404, "no such route", "GET", "/nothing", null)]
    [InlineData(405, "GET, POST", "PUT", "/queues", null)]
    [InlineData(400, "JSON object", "POST", "/queues", "{")]
    [InlineData(400, "JSON object", "POST", "/queues", "[]")]
    [InlineData(400, "JSON object", "POST", "/queues", """{"name": "\ud800"}""")]
    [InlineData(400, "must be a string", "POST", "/queues", """{"name": {}}""")]
    [InlineData(400, "twice", "PATCH", "/queues/main", """{"queue": "other"}""")]
    [InlineData(400, "none in the query", "POST", "/queues/main/retrieve?call_id=x", """{"uri": "sip:ann@127.0.0.1"}""")]
    [InlineData(400, "call_id is missing", "DELETE", "/queues/main/calls", null)]
    [InlineData(400, "from 1 to 1000", "GET", "/queues/main/calls?limit=1001", null)]
    [InlineData(400, "1500 intervals", "GET", "/report/intervals?from=7d&minutes=1", null)]
    [InlineData(404, "no audio file", "GET", "/audio/..%2Fmoh.db", null)]
    [InlineData(400, "may not begin", "PUT", "/audio/..%2Fout.0", "x")]
    [InlineData(400, "may not begin", "PUT", "/audio/a%5Cb.0", "x")]
    [InlineData(400, "Playlists", "PUT", "/audio/list.m3u", "x")]
    [InlineData(422, "empty.0", "PUT", "/audio/empty.0", "")]
    public void An_error_is_problem_details_that_name_the_cause(int status, string detail, string method, string path, string? body) =>
        api.Send(method, path, body).IsProblem(status, detail);

    [Fact]
    public void Bodies_have_limits()
    {
        api.Send("POST", "/queues", new byte[(256 << 10) + 1]).IsProblem(413);
        api.Send("PUT", "/audio/large.wav", new byte[(128 << 20) + 1]).IsProblem(413, "128 MiB");
    }

    [Fact]
    public void An_upload_plays_to_callers_and_a_bad_one_replaces_nothing()
    {
        var music = Tones.Noise(length: 70 * 8000);
        api.Send("PUT", "/audio/jazz.0", music).Is(201);
        api.Send("POST", "/queues", """{"name": "jazz", "mohfile": "jazz"}""").Is(201);
        using var caller = moh.Dial("jazz");
        RtpAssert.Loops(music, caller.Rtp.Receive(5));
        caller.Call.HangUp();

        var preview = api.Get("/audio/jazz.0").Is(200);
        Assert.Equal(("audio/wav", 60), (preview.MediaType, preview.Body.Length / 32_000));
        api.Send("DELETE", "/audio/jazz.0").IsProblem(409, "queue jazz");

        api.Send("PUT", "/audio/jazz.wav", preview.Body).Is(201);
        api.Send("PUT", "/audio/jazz.wav", "#EXTM3U\njazz.0\n").IsProblem(422, "jazz.wav");
        Assert.Equal(preview.Body, File.ReadAllBytes(Path.Combine(moh.MediaFolder, "jazz.wav")));
        Assert.Empty(Directory.GetFiles(moh.MediaFolder, ".*"));
        api.Send("PUT", "/audio/jazz.wav", preview.Body).Is(200);
        api.Send("DELETE", "/audio/jazz.0").Is(204);

        var files = api.Get("/audio").Json.AsArray();
        Assert.Equal("jazz.wav", (string?)files.Single(file => (string?)file!["mohfile"] == "jazz")!["name"]);
        api.Send("DELETE", $"/audio/{files.First(file => (bool)file!["bundled"]!)!["name"]}").IsProblem(409, "came with Moh");
    }

    [Fact]
    public void Every_route_needs_a_token_and_the_read_only_one_changes_nothing()
    {
        using var stranger = new RestClient(moh, null);
        using var reader = new RestClient(moh, "read");
        (string, string)[] forSigningIn = [("POST", "/session"), ("GET", "/session/methods")];
        (string, string)[] forOwnSession = [("DELETE", "/session"), ("POST", "/session/password")];
        Assert.Equal([400, 200], forSigningIn.Select(route => stranger.Send(route.Item1, route.Item2).Status));
        Assert.Equal([401, 401], forOwnSession.Select(route => stranger.Send(route.Item1, route.Item2).Status));
        Assert.Equal([204, 400], forOwnSession.Select(route => reader.Send(route.Item1, route.Item2).Status));
        foreach (var (method, path) in api.Routes().Except([.. forSigningIn, .. forOwnSession]))
        {
            stranger.Send(method, path).IsProblem(401);
            using var response = reader.Open(method, path);
            var isPrivate = path is "/calls/nothing/sip" or "/calls/nothing/pcap" or "/voicemails/999/audio" or "/calls/nothing/recording"
                or "/calls/nothing/media" or "/accounts" or "/tokens" or "/audit" or "/phones";
            Assert.Contains((int)response.StatusCode, method == "GET" && !isPrivate ? [200, 404] : (int[])[403]);
        }

        Assert.Equal(("read", "full"), ((string?)reader.Get("/session").Json["access"], (string?)api.Get("/session").Json["access"]));
        using var rpc = new RestClient(moh, "read") { Root = "" };
        var replies = rpc.Send("POST", "/RPC", """
            [{"jsonrpc": "2.0", "id": 1, "method": "mohqueue.remove_queue", "params": ["main"]},
             {"jsonrpc": "2.0", "id": 2, "method": "mohqueue.count", "params": ["main"]}]
            """).Json;
        Assert.Equal((403, 0), ((int)replies[0]!["error"]!["code"]!, (int)replies[1]!["result"]!));
        rpc.Get("/nothing").IsProblem(404);
    }

    [Fact]
    public void Every_route_that_takes_a_name_refuses_one_that_nothing_has()
    {
        foreach (var (method, path) in api.Routes().Where(route => route.Path.Contains("nothing")))
        {
            var reply = api.Send(method, path);
            Assert.True(
                reply.Status is 400 || (reply.Status == 404 && reply.Json["detail"]!.ToString().Contains("nothing")),
                $"{method} {path}: {reply.Status}");
        }
    }

    [Fact]
    public void Without_a_token_no_route_serves_a_foreign_page_and_a_stream_ends_with_the_server()
    {
        using var open = MohProcess.Started();
        using var local = new RestClient(open, null);
        foreach (var (method, path) in local.Routes())
        {
            foreach (var header in new[] { ("Origin", "https://page.example"), ("Sec-Fetch-Site", "cross-site"), ("Host", "page.example") })
                local.Send(method, path, null, header).IsProblem(403);
        }

        using var stream = local.Open("GET", "/events");
        open.WaitUntilActive("main");
        using var caller = open.Dial("main");
        open.WaitForCount("main", 1);
        open.Rpc("mohqueue.drop_call", "main", "*");
        open.Stop();

        // Reading throws if the stream was broken off rather than ended.
        using var text = new StreamReader(stream.Content.ReadAsStream(TestContext.Current.CancellationToken));
        var events = text.ReadToEnd().Split('\n').Where(line => line.StartsWith("data: ", StringComparison.Ordinal))
            .Select(line => JsonNode.Parse(line[6..])!);
        Assert.Equal(
            [("entered", caller.Call.CallId, null), ("ended", caller.Call.CallId, "dropped")],
            events.Select(one => ((string?)one["event"], (string?)one["call"]!["call_id"], (string?)one["outcome"])));
    }

    public void Dispose() => api.Dispose();

    public sealed class Server : IDisposable
    {
        internal MohProcess Moh { get; } = MohProcess.Started(("Control:Token", "full"), ("Control:ReadToken", "read"));

        public void Dispose() => Moh.Dispose();
    }
}
