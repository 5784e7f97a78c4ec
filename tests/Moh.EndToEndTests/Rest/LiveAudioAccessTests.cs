using System.Net.WebSockets;
using Moh.Testing;

namespace Moh.EndToEndTests.Rest;

public sealed class LiveAudioAccessTests
{
    [Fact]
    public void A_reader_is_held_to_its_role_queues_and_origin_and_is_told_why_its_socket_closes()
    {
        using var moh = MohProcess.Started();
        using var api = new RestClient(moh, token: null);
        using var caller = moh.Dial("main");
        moh.WaitForCount("main", 1);
        var id = caller.Call.CallId;
        moh.Rpc("mohqueue.add_queue", "sales");
        api.Send("POST", "/accounts", """{"name": "sue", "role": "supervisor", "password": "first password"}""").Is(201);
        using var browser = new RestClient(moh, token: null);
        using var signedIn = browser.Open("POST", "/session", """{"name": "sue", "password": "first password"}""");
        var cookie = ("Cookie", string.Join("; ", signedIn.Headers.GetValues("Set-Cookie").Select(set => set.Split(';')[0])));

        Assert.Equal(403, StatusWith(Token("ann", "operator", "main")));
        Assert.Equal(401, StatusWith(("Authorization", "Bearer wrong")));
        Assert.Equal(404, StatusWith(Token("other", "supervisor", "sales")));
        Assert.Equal(403, StatusWith(("Origin", "http://example.com")));
        Assert.Equal(403, StatusWith(cookie, ("Origin", "http://127.0.0.1:1")));
        api.Get($"/calls/{Uri.EscapeDataString(id)}/media").IsProblem(400, "WebSocket");

        using var page = new LiveAudioClient(moh, id, cookie, ("Origin", moh.HttpUrl));
        using var program = new LiveAudioClient(moh, id, Token("scribe", "supervisor", "main"));
        using var talkative = new LiveAudioClient(moh, id);
        using var last = new LiveAudioClient(moh, id);
        Assert.Equal(503, StatusWith());
        Assert.Equal("idle", (string?)page.ReceiveText()["state"]);
        Wait.Until(() => api.Get("/audit?action=call_media").Json.ToJsonString().Contains("scribe", StringComparison.Ordinal), "the audit entry");

        talkative.Send([1]);
        Assert.Equal(WebSocketCloseStatus.InvalidMessageType, talkative.WaitForClose());
        api.Send("DELETE", "/tokens/scribe").Is(204);
        Assert.Equal(WebSocketCloseStatus.PolicyViolation, program.WaitForClose());
        Wait.Until(() => StatusWith() == 101, "room for another reader");
        caller.Call.HangUp();
        Assert.Equal(WebSocketCloseStatus.NormalClosure, last.WaitForClose());

        (string Name, string Value) Token(string name, string role, string queue) =>
            ("Authorization", $"Bearer {moh.Rpc("mohqueue.add_token", name, role, queue)!["token"]}");

        int StatusWith(params (string, string)[] headers)
        {
            using var reader = new LiveAudioClient(moh, id, headers);
            return reader.Status;
        }
    }
}
