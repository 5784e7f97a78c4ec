using System.Text.Json;
using System.Text.Json.Nodes;
using Moh.EndToEndTests.Archive;
using Moh.Testing;
using Moh.Testing.Audio;
using Moh.Testing.Phone;

namespace Moh.EndToEndTests.Rest;

/// <summary>Has a server of its own, since the last route ends it.</summary>
public sealed class RouteSweepTests : IDisposable
{
    private readonly MohProcess moh = MohProcess.Started();
    private readonly HashSet<string> called = [];
    private readonly RestClient api;
    private readonly JsonNode document;

    public RouteSweepTests()
    {
        api = new(moh, token: null);
        document = api.Get("/openapi.json").Is(200).Json;
    }

    [Fact]
    public void Every_route_succeeds_with_the_status_and_the_reply_that_the_OpenAPI_document_gives()
    {
        Succeed("GET /openapi.json");
        Succeed("GET /session");
        using (var events = api.Open("GET", "/events"))
            Conforms("GET /events", (int)events.StatusCode, events.Content.Headers.ContentType?.MediaType, body: null);

        Succeed("PUT /audio/{name}", "jazz.0", Tones.Noise());
        Succeed("GET /audio");
        Succeed("GET /audio/{name}", "jazz.0");
        Succeed("POST /queues", body: """{"name": "sales", "mohfile": "jazz"}""");
        Succeed("PATCH /queues/{queue}", "sales", """{"max_length": 9}""");
        Succeed("PATCH /queues/{queue}/settings", "sales", """{"max_length": 8}""");
        Succeed("GET /queues/{queue}/settings", "sales");
        Succeed("GET /queues/{queue}", "sales");
        Succeed("GET /queues");
        SweepDefinitions("menus", "menu");
        SweepDefinitions("mailboxes", "mailbox");
        SweepDefinitions("trunks", "trunk", setting: "server", value: $"{moh.Sip}");
        var file = (string)Succeed("GET /configuration").Json["file"]!;
        Assert.Empty(Succeed("POST /configuration", body: JsonSerializer.Serialize(new { file, prune = true })).Json["changes"]!.AsArray());
        Succeed("POST /configuration", body: """{"file": "queues: {sales: {gain: 1}}", "dry_run": true}""");
        SweepSessions();
        SweepOperators();
        SweepAccounts();
        SweepCalls();
        SweepRecords();
        SweepTalkControl();
        SweepVoicemails();
        SweepSupervision();
        SweepStoredRecordings();
        Succeed("DELETE /queues/{queue}", "sales");
        Succeed("DELETE /audio/{name}", "jazz.0");
        SweepDrain();

        var documented = document["paths"]!.AsObject()
            .SelectMany(path => path.Value!.AsObject().Select(method => $"{method.Key.ToUpperInvariant()} {path.Key}"));
        Assert.Empty(documented.Except(called));
    }

    public void Dispose()
    {
        api.Dispose();
        moh.Dispose();
    }

    private void SweepDefinitions(string plural, string kind, string setting = "language", string value = "fr")
    {
        Succeed($"POST /{plural}", body: $$"""{"name": "top", "{{setting}}": "{{value}}"}""");
        Assert.Empty(Succeed($"PATCH /{plural}/{{{kind}}}", "top", $$"""{"{{setting}}": null}""").Json["settings"]!.AsObject());
        Succeed($"GET /{plural}/{{{kind}}}/settings", "top");
        Succeed($"GET /{plural}/{{{kind}}}", "top");
        Succeed($"GET /{plural}");
        Succeed($"DELETE /{plural}/{{{kind}}}", "top");
    }

    // The client keeps the cookie, so it is the viewer zoe until her session ends.
    private void SweepSessions()
    {
        Succeed("POST /accounts", body: """{"name": "zoe", "password": "first password"}""");
        Assert.True((bool)Succeed("GET /session/methods").Json["password"]!);
        Succeed("POST /session", body: """{"name": "zoe", "password": "first password"}""");
        api.Send("POST", "/session/password", """{"password": "a wrong one", "new_password": "second password"}""").IsProblem(403);
        api.Send("POST", "/session/password", """{"password": "first password", "new_password": "second password", "role": "admin"}""").IsProblem(400);
        Succeed("POST /session/password", body: """{"password": "first password", "new_password": "second password"}""");
        Assert.Equal("viewer", (string?)Succeed("POST /session", body: """{"name": "zoe", "password": "second password"}""").Json["role"]);
        Succeed("DELETE /session");
        Succeed("DELETE /accounts/{name}", "zoe");
    }

    private void SweepOperators()
    {
        Succeed("POST /operators", body: """{"name": "ann", "uri": "sip:ann@127.0.0.1", "queues": ["sales"]}""");
        var skilled = Succeed("PATCH /operators/{name}", "ann", """{"tier": 2, "skills": "French:3", "confirm": true}""").Json!;
        Assert.Equal((3, true), ((int)skilled["skills"]!["french"]!, (bool)skilled["confirm"]!));
        Assert.Empty(Succeed("PATCH /operators/{name}", "ann", """{"skills": null}""").Json!["skills"]!.AsObject());
        Succeed("POST /operators/{name}/login", "ann");
        Succeed("POST /operators/{name}/pause", "ann");
        Succeed("POST /operators/{name}/logout", "ann");
        Succeed("GET /operators");
        Succeed("GET /phones");
        Succeed("DELETE /operators/{name}", "ann");
    }

    private void SweepAccounts()
    {
        Succeed("POST /accounts", body: """{"name": "ann", "role": "supervisor", "queues": ["sales"]}""");
        Assert.Null(Succeed("PATCH /accounts/{name}", "ann", """{"queues": null, "email": "ann@example.com"}""").Json["queues"]);
        Succeed("GET /accounts");
        Succeed("DELETE /accounts/{name}", "ann");
        Succeed("POST /tokens", body: """{"name": "screen", "role": "viewer", "queues": ["sales"]}""");
        Succeed("GET /tokens");
        Succeed("DELETE /tokens/{name}", "screen");
        Assert.Single(Succeed("GET /audit", query: "?action=remove_token").Json["entries"]!.AsArray());
    }

    private void SweepTalkControl()
    {
        using var ann = ScriptedPhone.Udp(moh.Sip, "ann");
        using var bob = ScriptedPhone.Udp(moh.Sip, "bob");
        moh.Rpc("mohqueue.add_operator", "bob", bob.Uri, "sales");
        api.Send("PATCH", "/queues/sales", """{"transfer": "bridge"}""").Is(200);
        using var caller = moh.Dial("sales");
        moh.WaitForCount("sales", 1);
        var uuid = (string)moh.Rpc("mohqueue.retrieve", "sales", ann.Uri)["uuid"]!;
        var desk = ann.ExpectCall();
        desk.Reply(desk.First, 200, new TestSdp());
        Wait.Until(() => (string?)api.Get("/calls").Json["calls"]![0]!["talk_state"] == "talking", "the talk");

        Assert.Equal("held", StateAfter("hold"));
        Assert.Equal("talking", StateAfter("resume"));
        api.Send("POST", $"/calls/{uuid}/end_consult", """{"action": "join"}""").IsProblem(409, "Nobody is being consulted");
        Assert.Equal("ringing_colleague", StateAfter("consult", """{"target": "bob"}"""));
        Assert.Equal("talking", StateAfter("end_consult", """{"action": "back"}"""));
        Assert.Null(StateAfter("transfer", """{"target": "queue sales"}"""));
        moh.Rpc("mohqueue.hangup", uuid);
        moh.Rpc("mohqueue.remove_operator", "bob");

        string? StateAfter(string verb, string? body = null) => (string?)Succeed($"POST /calls/{{uuid}}/{verb}", uuid, body).Json["talk_state"];
    }

    private void SweepCalls()
    {
        using var first = moh.Dial("sales", null, "Call-ID: twin");
        using var second = moh.Dial("sales", null, "Call-ID: twin");
        using var third = moh.Dial("sales");
        using var fourth = moh.Dial("sales");
        moh.WaitForCount("sales", 4);
        var uuids = Succeed("GET /queues/{queue}/calls", "sales").Json["calls"]!.AsArray().Select(call => (string)call!["uuid"]!).ToList();
        Assert.Equal(4, (int)Succeed("GET /calls").Json["total"]!);
        using (var reader = new LiveAudioClient(moh, uuids[0]))
            Conforms("GET /calls/{uuid}/media", reader.Status, "application/json", reader.ReceiveText());

        api.Send("DELETE", "/queues/sales/calls?call_id=twin").IsProblem(400, uuids[1]);
        Succeed("DELETE /queues/{queue}/calls", "sales", query: $"?call_id={uuids[1]}");
        second.Call.Accept("BYE");
        Succeed("DELETE /calls/{uuid}", uuids[0]);
        first.Call.Accept("BYE");
        string[] verbs = ["start", "pause", "resume", "stop"];
        Assert.Equal(
            ["pending", "paused", "pending", "stopped"],
            verbs.Select(verb => (string?)Succeed($"POST /calls/{{uuid}}/recording/{verb}", uuids[2]).Json["recording"]));
        Succeed("POST /queues/{queue}/priority", "sales", JsonSerializer.Serialize(new { call_id = uuids[2], priority = 1 }));
        Succeed("POST /queues/{queue}/retrieve", "sales", JsonSerializer.Serialize(new { call_id = uuids[3], uri = "sip:ann@127.0.0.1" }));
        fourth.Call.Accept("REFER", 202);
        fourth.Call.Expect(200, fourth.Call.Notify(200));
        fourth.Call.Accept("BYE");
        Succeed("POST /queues/{queue}/drop_all", "sales");
        third.Call.Accept("BYE");

        Wait.Until(() => api.Get("/history").Json["calls"]!.AsArray().Count == 4, "the history");
        Assert.Equal(uuids.Order(), Succeed("GET /history").Json["calls"]!.AsArray().Select(call => (string)call!["uuid"]!).Order());
        Succeed("GET /report", query: "?from=2d");
        Succeed("GET /report", query: "?from=2d&by=hour");
        Succeed("GET /report.csv", query: "?from=2d&by=operator");
        Succeed("GET /abandoned");
        Succeed("GET /abandoned.csv");
        Succeed("GET /plan", query: "?day=monday");
        Succeed("GET /plan.csv", query: "?queue=sales");
        Succeed("GET /report/intervals", query: "?from=2d");
    }

    private void SweepSupervision()
    {
        moh.Set("sales", "transfer=bridge");
        using var desk = ScriptedPhone.Udp(moh.Sip, "desk");
        using var supervisor = ScriptedPhone.Udp(moh.Sip, "sue");
        moh.Rpc("mohqueue.add_operator", "sue", supervisor.Uri, "sales");
        using var caller = moh.Dial("sales");
        moh.WaitForCount("sales", 1);
        var uuid = (string)moh.Rpc("mohqueue.retrieve", "sales", desk.Uri)!["uuid"]!;
        var talk = desk.ExpectCall();
        talk.Reply(talk.First, 200, caller.Offer);
        Wait.Until(() => (string?)moh.Rpc("mohqueue.calls", "sales")![0]!["status"] == "talking", "the talk");

        api.Send("POST", $"/calls/{uuid}/monitor", """{"uri": "sue", "mode": "shout"}""").IsProblem(400, "listen, whisper or barge");
        api.Send("DELETE", $"/calls/{uuid}/monitor").IsProblem(409, "no supervisor");
        Assert.Equal("listen", (string?)Succeed("POST /calls/{uuid}/monitor", uuid, """{"uri": "sue"}""").Json["supervisors"]![0]!["mode"]);
        Assert.Equal("barge", (string?)Succeed("PATCH /calls/{uuid}/monitor", uuid, """{"mode": "barge"}""").Json["supervisors"]![0]!["mode"]);
        Assert.Null(Succeed("DELETE /calls/{uuid}/monitor", uuid).Json["supervisors"]);
        moh.Rpc("mohqueue.hangup", uuid);
        caller.Call.Accept("BYE");
        talk.Accept("BYE");
        moh.Rpc("mohqueue.remove_operator", "sue");
    }

    private void SweepRecords()
    {
        using var phone = ScriptedPhone.Udp(moh.Sip, "+15550123");
        var refused = phone.Invite(moh.Uri("nobody"), null);
        refused.ExpectFinal();
        var uuid = (string)Succeed("GET /calls/{uuid}", Uri.EscapeDataString(refused.CallId)).Json["uuid"]!;
        Succeed("GET /calls/{uuid}", (string)api.Get("/history").Json["calls"]![0]!["uuid"]!);
        Succeed("GET /calls/{uuid}/sip", uuid);
        Succeed("GET /calls/{uuid}/pcap", uuid);
        Assert.Equal(1, (int)Succeed("DELETE /callers/{number}", "+15550123").Json["calls"]!);
    }

    private void SweepStoredRecordings()
    {
        var uuid = $"{Guid.NewGuid()}";
        moh.InsertRecording(uuid, "recorded", ("sales", "ann"));
        Assert.Single(Succeed("GET /recordings", query: "?operator=ann&caller=eve").Json.AsArray());
        Succeed("GET /recordings/{uuid}", "recorded");
        Succeed("GET /calls/{uuid}/recording", uuid);
        Succeed("DELETE /calls/{uuid}/recording", uuid);
        api.Get("/recordings?queue=nothing").IsProblem(404, "no queue named nothing");
    }

    private void SweepVoicemails()
    {
        moh.Sql(
            """
            INSERT INTO moh_voicemails (id, message_key, mailbox, uuid, call_id, call_from, caller_key, left_at, written_at, writer, duration_ms,
                speech_ms, speech_end_ms, gaps, ended_by, mail_attempts)
            VALUES (7, $1, 'sales', $1, 'call', 'sip:eve@example.com', 'eve', datetime(), datetime(), 1, 1, 1, 1, 0, 'hangup', 0);
            INSERT INTO moh_voicemail_audio VALUES (7, 0, zeroblob(8))
            """,
            Guid.NewGuid());
        Assert.Single(Succeed("GET /voicemails", query: "?handled=false").Json.AsArray());
        Assert.True((bool)Succeed("PATCH /voicemails/{id}", "7", """{"handled": true}""").Json["handled"]!);
        Succeed("GET /voicemails/{id}", "7");
        Succeed("GET /voicemails/{id}/audio", "7");
        Succeed("DELETE /voicemails/{id}", "7");
        api.Get("/voicemails/7/audio").IsProblem(404, "no voicemail 7");
        api.Get("/voicemails/seven/audio").IsProblem(400, "whole number");
    }

    private void SweepDrain()
    {
        moh.Set("main", "music_only=on");
        using var listener = moh.Dial("main");
        Assert.Equal("draining", (string?)Succeed("POST /drain").Json["state"]);
        Assert.InRange((int)Succeed("GET /drain").Json["seconds_left"]!, 1, 3600);
        Assert.Equal("serving", (string?)Succeed("DELETE /drain").Json["state"]);

        Succeed("POST /drain", body: """{"timeout_seconds": 1}""");
        listener.Call.Accept("BYE");
        Assert.Equal(0, moh.WaitForExit().ExitCode);
    }

    /// <summary>Calls a route as the document writes it, with <paramref name="name"/> in its placeholder.</summary>
    private RestReply Succeed(string route, string name = "", object? body = null, string query = "")
    {
        var (method, template) = (route.Split(' ')[0], route.Split(' ')[1]);
        var path = string.Join('/', template.Split('/').Select(segment => segment.StartsWith('{') ? name : segment));
        var reply = api.Send(method, path + query, body);
        Conforms(route, reply.Status, reply.MediaType, reply.MediaType == "application/json" ? reply.Json : null);
        return reply;
    }

    private void Conforms(string route, int status, string? mediaType, JsonNode? body)
    {
        var response = document["paths"]![route.Split(' ')[1]]![route.Split(' ')[0].ToLowerInvariant()]!["responses"]![$"{status}"];
        Assert.True(response is not null, $"{route} answered {status}");
        Assert.Contains(mediaType, response["content"]?.AsObject().Select(content => (string?)content.Key) ?? [null]);
        if (body is not null)
            Assert.True(Fits(body, response["content"]![mediaType!]!["schema"]!), $"{route} answered {body}");
        called.Add(route);
    }

    private bool Fits(JsonNode? value, JsonNode schema)
    {
        if (schema["oneOf"] is JsonArray choices)
            return choices.Count(choice => Fits(value, choice!)) == 1;
        if (schema["$ref"] is { } reference)
            return Fits(value, document["components"]!["schemas"]![reference.ToString().Split('/')[^1]]!);
        var kind = value?.GetValueKind() switch
        {
            null => "null",
            JsonValueKind.True or JsonValueKind.False => "boolean",
            var other => $"{other}".ToLowerInvariant(),
        };
        if (!schema["type"]!.ToJsonString().Replace("integer", "number").Contains(kind))
            return false;
        if (value is JsonArray items)
            return items.All(item => Fits(item, schema["items"]!));
        if (value is not JsonObject fields || (schema["additionalProperties"] ?? schema["properties"]) is null)
            return true;
        return (schema["required"] as JsonArray ?? []).All(name => fields.ContainsKey((string)name!))
            && fields.All(field => (schema["additionalProperties"] ?? schema["properties"]![field.Key]) is { } part && Fits(field.Value, part));
    }
}
