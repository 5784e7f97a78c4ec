using System.Globalization;
using System.Net.Sockets;
using System.Text;
using System.Text.Json.Nodes;
using Moh.EndToEndTests.Rest;
using Moh.Testing;

namespace Moh.EndToEndTests.Access;

/// <summary>The life of accounts and tokens on a server with no Control:Token, and what the audit log says of it.</summary>
public sealed class AccountTests
{
    [Fact]
    public void A_token_is_held_to_its_queue_through_a_rename_and_until_it_is_revoked()
    {
        using var moh = MohProcess.Started();
        using var local = new RestClient(moh, token: null);
        moh.Rpc("mohqueue.add_queue", "sales");
        moh.WaitUntilActive("sales");
        Assert.Equal(200, StatusWith(moh, "Bearer ignored-as-ever"));
        local.Send("POST", "/tokens", """{"name": "none", "role": "viewer", "queues": []}""").IsProblem(400, "an empty list");
        local.Send("POST", "/tokens", """{"name": "typo", "role": "viewer", "queues": ["sale"]}""").IsProblem(404, "no queue named sale");
        var token = (string)moh.Rpc("mohqueue.add_token", "boss", "supervisor", "SALES")!["token"]!;
        using var boss = new RestClient(moh, token);

        // Nobody is locked out, and no wrong token passes for the anonymous admin.
        Assert.Equal(["main", "sales"], Queues(local));
        Assert.Equal(["sales"], Queues(boss));
        Assert.All([$"Bearer {token[..^1]}", "Bearer wrong", "Bearer", token], header => Assert.Equal(401, StatusWith(moh, header)));

        using var events = boss.Open("GET", "/events");
        using var lines = new StreamReader(events.Content.ReadAsStream(TestContext.Current.CancellationToken));
        using var other = moh.Dial("main");
        moh.WaitForCount("main", 1);
        using var own = moh.Dial("sales");
        Assert.Contains(own.Call.CallId, ReadUntil(lines, "data:"));
        boss.Send("DELETE", $"/calls/{Uri.EscapeDataString(own.Call.CallId)}").Is(204);
        own.Call.Accept("BYE");
        Wait.Until(() => boss.Get("/history").Json["calls"]!.AsArray().Count == 1, "the history");

        // The old name's new owner is outside the limit, and the past stays with the renamed queue.
        local.Send("PATCH", "/queues/sales", """{"name": "a,b"}""").IsProblem(400, "comma");
        local.Send("PATCH", "/queues/sales", """{"name": "vip"}""").Is(200);
        local.Send("PATCH", "/queues/main", """{"name": "sales"}""").Is(200);
        Assert.Equal(["vip"], Queues(boss));
        Assert.Single(boss.Get("/history").Json["calls"]!.AsArray());
        Assert.Null(ReadUntil(lines, "no such line"));

        local.Send("DELETE", "/queues/vip").Is(204);
        Assert.Empty(Queues(boss));
        using var later = boss.Open("GET", "/events");
        using var laterLines = new StreamReader(later.Content.ReadAsStream(TestContext.Current.CancellationToken));
        local.Send("DELETE", "/tokens/BOSS").Is(204);
        Assert.Null(ReadUntil(laterLines, "no such line"));
        boss.Get("/queues").IsProblem(401);
        Assert.DoesNotContain(token, moh.Log + Everything(moh), StringComparison.Ordinal);
    }

    [Fact]
    public void A_slip_in_adding_or_removing_grants_nothing_and_reveals_no_token()
    {
        using var moh = MohProcess.Started();
        using var local = new RestClient(moh, token: null);
        local.Send("POST", "/tokens", """{"name": "a", "role": "admin", "queues": ""}""").IsProblem(400, "an empty list");
        local.Send("POST", "/accounts", """{"name": "a", "queues": " "}""").IsProblem(400, "an empty list");
        Assert.Contains("an empty list", ErrorOf("apply", new { file = "accounts: {a: {queues: ''}}" }));
        local.Send("POST", "/tokens", """{"name": "a", "role": "admin", "queue": ["main"]}""").IsProblem(400, "no parameter");
        local.Send("POST", "/tokens", """{"name": "control:token", "role": "admin"}""").IsProblem(400, "audit log");
        Assert.Contains("audit log", ErrorOf("add_account", new { name = "anonymous" }));
        local.Send("POST", "/trunks", """{"name": "a"}""").IsProblem(400, "needs a server");
        Assert.Null(local.Send("POST", "/accounts", """{"name": "all", "queues": null}""").Is(201).Json["queues"]);
        Assert.Contains("role operator, queues main", moh.Cli("account", "add", "ann", "--role", "operator", "--queues", "main").Succeeded());

        // An export may name a removed queue, and has no passwords.
        var file = $"accounts: {{bob: {{queues: [gone]}}}}\ntrunks: {{a: {{server: '{moh.Sip}', user: '1', register: on}}}}";
        var warnings = $"{moh.Rpc("mohqueue.apply", file, true)!["warnings"]}";
        Assert.All(["queue gone", "nobody can sign in", "registers without a password"], text => Assert.Contains(text, warnings));

        var token = moh.Cli("token", "add", "screen", "role=viewer", "queues=main").Succeeded().Trim();
        Assert.Contains("a token without a list of queues", moh.Cli("doctor", "--set", $"Control:Token={token}").Output);
        Assert.Equal(200, StatusWith(moh, $"Bearer {token}"));
        Assert.Equal("", ErrorOf("remove_token", new { name = token }));
        Assert.Equal(401, StatusWith(moh, $"Bearer {token}"));
        Assert.Contains("no token named moh_(hidden)", ErrorOf("remove_token", new { name = token }));
        Assert.Equal(
            ["moh_(hidden)", "screen"],
            local.Get("/audit?action=remove_token").Json["entries"]!.AsArray().Select(entry => (string?)entry!["details"]!["name"]));
        Assert.DoesNotContain(token, moh.Log + Everything(moh), StringComparison.Ordinal);

        string ErrorOf(string method, object values) => $"{moh.RpcReply($"mohqueue.{method}", values)["error"]?["message"]}";
    }

    [Fact]
    public void Accounts_alone_guard_a_port_beyond_loopback_and_the_database_is_the_way_back_in()
    {
        using var network = new PrivateNetwork();
        using var moh = new MohProcess { Network = network };
        moh.Configure("Control:Http", moh.HttpUrl.Replace("127.0.0.1", "0.0.0.0", StringComparison.Ordinal));
        var first = moh.Cli("token", "add", "first", "--role", "admin").Succeeded().Trim();
        moh.Begin().WaitForLog("Ready for");

        Assert.Equal(401, network.Inside(() => StatusWith(moh, header: null)));
        Assert.Contains("no admin of the whole server", moh.Cli("token", "remove", "first", "--token", first).Error);

        var rescue = moh.Cli("token", "add", "rescue", "--role", "admin", "--database", "sqlite://moh.db").Succeeded().Trim();
        Wait.Until(() => network.Inside(() => StatusWith(moh, $"Bearer {rescue}")) == 200, "the token that the database got");
        Assert.Matches(@"database +- +add_token +done +name=rescue role=admin", moh.Cli("audit", "--token", rescue).Succeeded());
    }

    [Fact]
    public void The_audit_log_says_who_did_what_and_holds_no_secret_and_no_number()
    {
        const string Password = "correct-horse-7";
        using var moh = MohProcess.Started(("Control:Token", "full"), ("Control:ReadToken", "read"));
        using var admin = new RestClient(moh, "full");
        using var reader = new RestClient(moh, "read");
        using var stranger = new RestClient(moh, Password);
        using var caller = moh.Dial("main", null, "From: <sip:+15550166@example.com>;tag=1");
        moh.WaitForCount("main", 1);
        var uuid = (string)moh.Rpc("mohqueue.calls")![0]!["uuid"]!;

        admin.Send("POST", "/accounts", $$"""{"name": "ann", "role": "supervisor", "password": "{{Password}}"}""").Is(201);
        admin.Send("PATCH", "/accounts/ann", $$"""{"pasword": "{{Password}}"}""").IsProblem(400);
        var file = $"accounts: {{ann: {{password: {Password}}}, bob: {{password: {Password}, queues: [main]}}}}";
        Assert.Single(moh.Rpc("mohqueue.apply", file)!["changes"]!.AsArray());
        Assert.Contains("an empty list", $"{moh.RpcReply("mohqueue.apply", new { file = "accounts: {bob: {queues: []}}" })["error"]}");
        Assert.Empty(moh.Rpc("mohqueue.apply", "queues: {main: {}}", false, true)!["changes"]!.AsArray());
        Assert.DoesNotContain("bob", (string)reader.Get("/configuration").Is(200).Json["file"]!, StringComparison.Ordinal);
        admin.Get("/calls/+15550166/sip").Is(200);
        admin.Get($"/calls/{uuid}/pcap").IsProblem(404, "no SIP messages");
        reader.Send("DELETE", "/callers/+15550166").IsProblem(403);
        reader.Get("/report.csv?by=hour").Is(200);
        reader.Get("/report").Is(200);
        stranger.Get("/queues").IsProblem(401);
        admin.Send("DELETE", $"/calls/{uuid}").Is(204);
        caller.Call.Accept("BYE");
        Assert.Equal(404, (int)moh.RpcReply("mohqueue.retrieve", new { queue = "main", uri = "sip:ann@127.0.0.1" })["error"]!["code"]!);
        admin.Send("DELETE", "/callers/+15550166").Is(200);
        admin.Send("PATCH", "/queues/a%0Ab%1B", "{}").IsProblem(404);

        string[] expected =
        [
            "Control:Token rest add_account done account=ann role=supervisor password=(hidden)",
            "Control:Token rest set_account failed account=ann pasword=(hidden)",
            "Control:Token json_rpc apply done add account bob=queues=main, password=(hidden) file=(hidden)",
            "Control:Token json_rpc apply failed file=(hidden)",
            "Control:Token json_rpc apply done file=(hidden) prune=true",
            "Control:ReadToken rest export done format=yaml",
            $"Control:Token rest call_sip done uuid={uuid} queue=main",
            $"Control:Token rest call_sip failed format=pcap uuid={uuid} queue=main",
            "Control:ReadToken rest erase refused",
            "Control:ReadToken rest report done format=csv period=today by=hour",
            "anonymous rest authenticate refused",
            $"Control:Token rest hangup done call_id={uuid}",
            "Control:Token rest erase done calls=1 voicemails=0 recordings=0 number=(hidden)",
            "Control:Token rest set_queue failed queue=a\nb\u001b",
        ];
        var entries = admin.Get("/audit").Is(200).Json["entries"]!.AsArray();
        Assert.Equal(expected, entries.Reverse().Select(Describe));
        Assert.All(entries, entry => Assert.Equal("127.0.0.1", (string?)entry!["address"]));
        Assert.Equal(3, admin.Get($"/audit?uuid={uuid}").Json["entries"]!.AsArray().Count);
        Assert.DoesNotMatch($"{Password}|5550166", Everything(moh));

        var page = moh.Cli("audit", "--limit", "1");
        Assert.EndsWith("queue=\"a\\u000ab\\u001b\" (no_such_queue)\n", page.Succeeded());
        Assert.Contains($"--before {entries[0]!["id"]}", page.Error);

        admin.Get("/audit?action=logn").IsProblem(400, "Did you mean login?");
        Assert.Single(admin.Get("/audit?action=mohqueue.hangup").Json["entries"]!.AsArray());
        moh.Cli("plan", "monday", "--csv");
        Assert.Equal("monday", (string?)admin.Get("/audit?action=plan").Json["entries"]![0]!["details"]!["day"]);
        moh.Cli("history", "--csv", "--outcome", "bridged").Succeeded();
        Assert.Equal(
            "Control:Token command_line history done format=csv limit=1000 outcome=bridged",
            Describe(Assert.Single(admin.Get("/audit?action=history").Json["entries"]!.AsArray())));

        static string Describe(JsonNode? entry) => string.Join(
            ' ',
            [
                $"{entry!["name"]} {entry["front"]} {entry["action"]} {entry["outcome"]}",
                .. entry["details"]!.AsObject().Select(detail => $"{detail.Key}={detail.Value}"),
            ]);
    }

    private static IEnumerable<string?> Queues(RestClient client) =>
        client.Get("/queues").Is(200).Json.AsArray().Select(queue => (string?)queue!["name"]);

    private static string Everything(MohProcess moh) =>
        string.Concat(moh.Sql("SELECT * FROM moh_audit").Concat(moh.Sql("SELECT * FROM moh_definition_settings")).SelectMany(row => row));

    /// <summary>The first line that starts so, or null if the stream ends first.</summary>
    private static string? ReadUntil(StreamReader lines, string start)
    {
        try
        {
            var reading = Task.Run(() =>
            {
                string? line;
                do
                {
                    line = lines.ReadLine();
                }
                while (line?.StartsWith(start, StringComparison.Ordinal) == false);
                return line;
            });
            return reading.WaitAsync(Wait.Timeout).GetAwaiter().GetResult();
        }
        catch (IOException)
        {
            return null;
        }
    }

    /// <summary>The socket is opened on this thread, which may be in a private network.</summary>
    private static int StatusWith(MohProcess moh, string? header)
    {
        var url = new Uri(moh.HttpUrl);
        using var client = new TcpClient(url.Host, url.Port) { ReceiveTimeout = (int)Wait.Timeout.TotalMilliseconds };
        client.Client.Send(Encoding.ASCII.GetBytes($"GET /api/v1/queues HTTP/1.0\r\n{(header is null ? "" : $"Authorization: {header}\r\n")}\r\n"));
        using var reply = new StreamReader(client.GetStream());
        return int.Parse(reply.ReadLine()!.Split(' ')[1], CultureInfo.InvariantCulture);
    }
}
