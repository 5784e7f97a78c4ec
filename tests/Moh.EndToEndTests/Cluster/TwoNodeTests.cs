using System.Security.Cryptography;
using System.Text;
using System.Text.Json.Nodes;
using System.Text.RegularExpressions;
using Moh.EndToEndTests.Rest;
using Moh.Testing;
using Moh.Testing.Phone;
using Moh.Testing.Rtp;

namespace Moh.EndToEndTests.Cluster;

public sealed class TwoNodeTests(TwoNodes nodes) : IClassFixture<TwoNodes>, IDisposable
{
    private const string Ann = "sip:ann@127.0.0.1";

    private Caller[] callers = [];

    private MohProcess A => nodes.A;

    private MohProcess B => nodes.B;

    public void Dispose() => Array.ForEach(callers, caller => caller.Dispose());

    [Fact]
    public void A_session_works_on_both_nodes_and_a_sign_out_on_one_ends_it_on_the_other()
    {
        nodes.WaitUntilBothAreUp();
        Assert.Null(nodes.A.RpcReply("mohqueue.add_account", new { account = "zoe", password = "first password" })["error"]);
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false, UseCookies = false }) { Timeout = Wait.Timeout };
        string? cookie = null;
        using (var signedIn = Send(HttpMethod.Post, nodes.A, """{"name": "zoe", "password": "first password"}"""))
            cookie = signedIn.Headers.GetValues("Set-Cookie").First().Split(';')[0];

        Wait.Until(() => SessionOnB().Contains("\"zoe\"", StringComparison.Ordinal), "the session on b");
        Send(HttpMethod.Delete, nodes.A).Dispose();
        Wait.Until(() => SessionOnB().Contains("The session has ended", StringComparison.Ordinal), "the sign-out on b");
        nodes.A.Rpc("mohqueue.remove_account", "zoe");

        string SessionOnB()
        {
            using var reply = Send(HttpMethod.Get, nodes.B);
            using var text = new StreamReader(reply.Content.ReadAsStream());
            return text.ReadToEnd();
        }

        HttpResponseMessage Send(HttpMethod method, MohProcess node, string? body = null)
        {
            using var request = new HttpRequestMessage(method, $"{node.HttpUrl}/api/v1/session");
            request.Content = body is null ? null : new StringContent(body);
            if (cookie is not null)
                request.Headers.Add("Cookie", cookie);
            return http.Send(request);
        }
    }

    [Fact]
    public void A_nonce_of_one_node_is_stale_at_the_other_and_a_code_dialled_there_is_seen_on_both_and_audited()
    {
        nodes.WaitUntilBothAreUp();
        using var add = new ChildProcess(MohProcess.Binary, ["operator", "add", "yve", "sip_password=-"], A.Folder);
        add.Type("open-sesame");
        add.WaitForExit().Succeeded();
        BothShow("logged_out");
        using var atA = ScriptedPhone.Udp(A.Sip);
        using var atB = ScriptedPhone.Udp(B.Sip);
        using var rtp = new RtpEndpoint();
        var uri = B.Uri("*45");

        var stale = atB.Invite(uri, rtp.Offer(), Answer(atA.Invite(uri, rtp.Offer()).Expect(401))).Expect(401);
        var call = atB.Call(uri, rtp.Offer(), Answer(stale));

        Assert.Contains("stale=true", stale["WWW-Authenticate"]);
        BothShow("logged_in");
        Wait.Until(() => A.Cli("audit").Succeeded().Split('\n').Any(line => Regex.IsMatch(line, @"yve.* login .*\*45")), "the audit entry");
        call.Accept("BYE");
        Assert.DoesNotContain("authentication failed", A.Log + B.Log);
        A.Rpc("mohqueue.remove_operator", "yve");
        BothShow(null);

        string Answer(SipText challenge)
        {
            var nonce = Regex.Match(challenge.Text, "nonce=\"(\\w+)").Groups[1].Value;
            var response = Md5($"{Md5("yve:moh:open-sesame")}:{nonce}:{Md5($"INVITE:{uri}")}");
            return $"Authorization: Digest username=\"yve\", realm=\"moh\", nonce=\"{nonce}\", uri=\"{uri}\", response=\"{response}\"";
        }

        static string Md5(string text) =>
            Convert.ToHexStringLower(CryptographicOperations.HashData(HashAlgorithmName.MD5, Encoding.UTF8.GetBytes(text)));

        void BothShow(string? presence) => Wait.Until(
            () => new[] { A, B }.All(node =>
                (string?)node.Rpc("mohqueue.operators")!.AsArray().FirstOrDefault(one => (string?)one!["name"] == "yve")?["presence"] == presence),
            $"yve {presence}");
    }

    [Fact]
    public void Each_change_of_presence_is_recorded_once_and_both_nodes_show_the_reason_of_a_pause()
    {
        nodes.WaitUntilBothAreUp();
        A.Rpc("mohqueue.add_operator", "zoe", "sip:zoe@127.0.0.1");
        BothShow("logged_out ");
        B.Rpc("mohqueue.login", "zoe");
        BothShow("logged_in ");
        Assert.StartsWith("zoe is paused (lunch).", A.Cli("pause", "zoe", "--reason", "lunch").Succeeded());
        BothShow("paused lunch");
        B.Rpc("mohqueue.pause", "zoe", "training");
        BothShow("paused training");
        Assert.Equal(400, (int)A.RpcReply("mohqueue.pause", new { @operator = "zoe", reason = "a\nb" })["error"]!["code"]!);
        nodes.Database.Sql("UPDATE moh_operators SET presence = 'logged_in' WHERE name = 'zoe'");
        BothShow("logged_in ");
        Wait.Until(() => Events().Count >= 4, "the edit's event");
        A.Rpc("mohqueue.remove_operator", "zoe");

        Wait.Until(() => Events().LastOrDefault() == "logged_out", "the logout");
        Assert.Equal(["logged_in", "paused", "paused", "logged_in", "logged_out"], Events());

        List<string> Events() => nodes.Database.Sql("SELECT kind FROM moh_operator_events WHERE operator = 'zoe' ORDER BY happened_at, id");

        void BothShow(string state) => Wait.Until(
            () => new[] { A, B }.All(node => node.Rpc("mohqueue.operators")!.AsArray()
                .Any(one => $"{one!["name"]} {one["presence"]} {one["pause_reason"]}" == $"zoe {state}")),
            state);
    }

    [Fact]
    public void A_call_is_explained_and_its_caller_erased_from_the_other_node()
    {
        var queue = nodes.AddQueue("erased");
        B.Set(queue, "redial_seconds=600");
        callers = [B.Dial(queue, null, "From: <sip:+15550188@example.com>;tag=1")];
        A.WaitForCount(queue, 1);
        Assert.Contains("live on node b", $"{A.RpcReply("mohqueue.call_record", new { uuid = "15550188" })["error"]}");

        callers[0].Call.HangUp();
        Wait.Until(() => (string?)A.RpcReply("mohqueue.call_record", new { uuid = "15550188" })["result"]?["ended_by"] == "caller", "the record");
        A.WaitForCount(queue, 0);

        var erased = A.Rpc("mohqueue.erase", "15550188")!;
        Assert.Equal((1, 1, 0), ((int)erased["calls"]!, (int)erased["kept_places"]!, erased["unreached_nodes"]!.AsArray().Count));
        Assert.Equal(404, Code(B.RpcReply("mohqueue.call_record", new { uuid = "15550188" })));
    }

    [Fact]
    public async Task Both_nodes_list_one_line_and_every_command_reaches_a_caller_on_the_other()
    {
        var queue = nodes.AddQueue("line");
        callers = nodes.Dial(queue, B, A, B, B, B, A);
        Assert.All([A, B], node => Assert.Equal(callers.Select(caller => caller.Call.CallId), Listed(node, queue, "call_id")));

        var waiting = Task.Run(() => A.RpcReply("mohqueue.retrieve", new { queue = "LINE", uri = Ann, wait = true }));
        callers[0].Call.Accept("REFER", 202);
        callers[0].Call.Expect(200, callers[0].Call.Notify(200));
        Assert.Equal("transferred", (string?)(await waiting)["result"]!["outcome"]);

        Assert.Equal(callers[1].Call.CallId, (string?)A.Rpc("mohqueue.retrieve", queue, Ann)!["call_id"]);
        Assert.Equal(400, Code(A.RpcReply("mohqueue.retrieve", new { queue, uri = "no uri" })));
        Assert.Equal(9, (int)A.Rpc("mohqueue.set_priority", queue, callers[4].Call.CallId, 9)!["priority"]!);
        Assert.Equal("b", (string?)A.Rpc("mohqueue.retrieve", queue, Ann, callers[3].Call.CallId)!["node"]);
        callers[3].Call.Accept("REFER", 202);

        A.Rpc("mohqueue.drop_call", queue, callers[2].Call.CallId);
        callers[2].Call.Accept("BYE");
        Assert.Equal(404, Code(A.RpcReply("mohqueue.drop_call", new { queue, call_id = "nobody" })));
        A.Rpc("mohqueue.drop_call", queue, "*");
        callers[4].Call.Accept("BYE");
        callers[5].Call.Accept("BYE");
        Assert.Matches(@"a \(this\)\s+up", A.Cli("nodes").Succeeded());
    }

    [Fact]
    public async Task Retrieves_on_both_nodes_at_once_take_the_oldest_callers_once_each()
    {
        var queue = nodes.AddQueue("rush");
        callers = nodes.Dial(queue, A, B, B, A, B, A, A, B, A, B);

        var chosen = await Task.WhenAll(Enumerable.Range(0, 8).Select(index => Task.Factory.StartNew(
            () => (string?)(index % 2 == 0 ? A : B).Rpc("mohqueue.retrieve", queue, Ann)!["call_id"],
            CancellationToken.None,
            TaskCreationOptions.LongRunning,
            TaskScheduler.Default)));

        Assert.Equal(callers[..8].Select(caller => caller.Call.CallId).Order(), chosen.Order());
        A.Rpc("mohqueue.drop_call", queue, "*");
    }

    [Fact]
    public void A_paused_node_is_passed_over_loses_its_caller_and_does_nothing_late()
    {
        var queue = nodes.AddQueue("pause");
        callers = nodes.Dial(queue, B, A);

        B.Pause();
        try
        {
            Assert.Equal(callers[1].Call.CallId, (string?)A.Rpc("mohqueue.retrieve", queue, Ann)!["call_id"]);
            AcceptMove(callers[0], A);
        }
        finally
        {
            B.Continue();
        }

        B.WaitForLog("back in the cluster");
        Wait.Until(() => Listed(B, queue, "node").SequenceEqual(["a", "a"]), () => $"b to give its caller up:\n{B.Log}");
        callers[0].Call.AssertNoRequest("REFER");
        callers[0].Call.AssertNoRequest("BYE");
        Assert.Empty(nodes.Database.Sql($"SELECT outcome FROM moh_history WHERE call_id = '{callers[0].Call.CallId}'"));
        B.Rpc("mohqueue.drop_call", queue, "*");
        callers[0].Call.Accept("BYE");
    }

    [Fact]
    public void A_node_that_is_cut_off_serves_its_own_callers_and_catches_up_afterwards()
    {
        var queue = nodes.AddQueue("cut");
        callers = nodes.Dial(queue, A, A);

        nodes.Proxy.IsSilent = true;
        try
        {
            TwoNodes.WaitForStates(B, "a unknown, b isolated");
            callers[0].Call.HangUp();
            callers = [.. callers, B.Dial(queue)];
            B.WaitForCount(queue, 1);
            Assert.Equal(callers[2].Call.CallId, (string?)B.Rpc("mohqueue.retrieve", queue, Ann)!["call_id"]);
            Assert.Equal(500, Code(B.RpcReply("mohqueue.drop_call", new { queue, call_id = callers[1].Call.CallId })));
            callers[2].Call.HangUp();
            using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false });
            Assert.Contains("\nmoh_cluster_isolated 1\n", Get(http, $"{B.HttpUrl}/metrics"), StringComparison.Ordinal);
            Assert.Contains("\"cluster\":\"isolated\"", Get(http, $"{B.HttpUrl}/healthz"), StringComparison.Ordinal);
        }
        finally
        {
            nodes.Proxy.IsSilent = false;
        }

        Wait.Until(() => Listed(B, queue, "call_id").SequenceEqual([callers[1].Call.CallId]), () => $"b to catch up:\n{B.Log}");
        callers[1].Call.HangUp();
    }

    [Fact]
    public void A_caller_whom_a_cut_off_node_has_served_is_recorded_so_although_the_adopter_found_nobody()
    {
        var queue = nodes.AddQueue("served");
        callers = nodes.Dial(queue, B);
        var call = callers[0].Call;
        List<string> Outcomes() => nodes.Database.Sql($"SELECT outcome FROM moh_history WHERE call_id = '{call.CallId}'");
        B.Rpc("mohqueue.retrieve", queue, Ann);
        call.Accept("REFER", 202);

        nodes.Proxy.IsSilent = true;
        try
        {
            call.Expect(200, call.Notify(200));
            call.Accept("BYE");
            call.Accept("INVITE", 481);
            Wait.Until(() => Outcomes() is ["vanished" or "transferred_unconfirmed"], () => $"the adopter's guess:\n{A.Log}");
        }
        finally
        {
            nodes.Proxy.IsSilent = false;
        }

        Wait.Until(() => Outcomes() is ["transferred"], () => $"b's record:\n{B.Log}");
    }

    [Fact]
    public void An_operator_is_rung_for_the_oldest_caller_anywhere_and_stays_busy_when_the_bridged_call_is_adopted()
    {
        var queue = nodes.AddQueue("desk");
        using var phone = new ScriptedPhone(new UdpLink { Follows = true }, "bea");
        A.Set(queue, "wrap_up_seconds=0");
        callers = nodes.Dial(queue, B, A);
        Assert.Null(A.RpcReply("mohqueue.add_operator", new { @operator = "bea", uri = phone.Uri, queues = queue })["error"]);
        A.Rpc("mohqueue.login", "bea");

        var first = phone.ExpectCall();
        first.Reply(first.First, 180);
        Assert.Contains($"{B.Sip}", first.First["Contact"], StringComparison.Ordinal);
        Wait.Until(() => (string?)A.Rpc("mohqueue.operators")![0]!["activity"] == "ringing", () => $"a to see the claim:\n{A.Log}");
        Assert.All(phone.Received, message => Assert.Equal(first.CallId, message.CallId));

        using var audio = new RtpEndpoint();
        first.Reply(first.First, 200, audio.Offer());
        first.ExpectRequest("ACK");
        Wait.Until(() => Listed(A, queue, "status").Contains("talking"), () => $"the bridge to be saved:\n{B.Log}");
        B.Kill();
        try
        {
            AcceptMove(callers[0], A);
            first.Accept("INVITE", 200, audio.Offer());
            Wait.Until(() => nodes.Database.Sql("SELECT node FROM moh_claims WHERE is_engaged") is ["a"], () => $"the claim to move:\n{A.Log}");
        }
        finally
        {
            B.Begin();
        }

        Assert.All(phone.Received, message => Assert.Equal(first.CallId, message.CallId));
        var record = A.Rpc("mohqueue.call_record", first.CallId)!;
        Assert.Contains("interrupted", record["warning_kinds"]!.AsArray().GetValues<string>());
        Assert.True((bool)record["legs"]![0]!["partial"]!);
        first.HangUp();
        Assert.Contains($"{A.Sip}", phone.ExpectCall().First["Contact"], StringComparison.Ordinal);
        callers[1].Call.HangUp();
    }

    [Fact]
    public void A_pickup_brings_the_oldest_caller_over_from_the_other_node()
    {
        var queue = nodes.AddQueue("pick");
        A.Set(queue, "pickup_uri=sip:take@*", "pickup_from=127.0.0.1");
        callers = nodes.Dial(queue, B, A);
        using var phone = ScriptedPhone.Udp(A.Sip, "cal");
        using var audio = new RtpEndpoint();

        var pickup = phone.Invite(A.Uri("take"), audio.Offer());
        AcceptMove(callers[0], A);
        pickup.Expect(200);
        pickup.Ack();

        Wait.Until(() => Listed(B, queue, "status").SequenceEqual(["waiting", "talking"]), () => $"the pickup:\n{A.Log}");
        Assert.Equal([callers[1].Call.CallId, callers[0].Call.CallId], Listed(B, queue, "call_id"));
        Assert.Equal(["a", "a"], Listed(B, queue, "node"));
        Assert.DoesNotContain("interrupted", $"{A.Rpc("mohqueue.call_record", pickup.CallId)!["warning_kinds"]}", StringComparison.Ordinal);
        Array.ForEach(callers, caller => caller.Call.HangUp());
    }

    [Fact]
    public void A_node_that_stops_hands_its_callers_over_and_comes_back_without_them()
    {
        var queue = nodes.AddQueue("stop");
        callers = nodes.Dial(queue, B, A);

        B.Stop().Succeeded();
        AcceptMove(callers[0], A);
        Assert.Equal("a up, b stopped", TwoNodes.States(A));
        Assert.Empty(A.Rpc("mohqueue.call_record", callers[0].Call.CallId)!["warnings"]!.AsArray());
        B.Start().WaitForCount(queue, 2);

        Assert.Equal(["a", "a"], Listed(B, queue, "node"));
        Assert.Equal(callers[0].Call.CallId, (string?)B.Rpc("mohqueue.retrieve", queue, Ann)!["call_id"]);
        callers[0].Call.Accept("REFER", 202);
        B.Rpc("mohqueue.drop_call", queue, "*");
    }

    [Fact]
    public void A_listener_is_hung_up_on_from_the_other_node_and_a_drain_hands_over_the_rest_at_its_time_limit()
    {
        var queue = nodes.AddQueue("radio");
        A.Set(queue, "music_only=on");
        Wait.Until(() => B.Rpc("mohqueue.settings", queue)!.AsArray().Any(one => $"{one!["name"]}={one["value"]}" == "music_only=on"), "the setting");
        callers = [.. Enumerable.Range(0, 2).Select(_ => new Caller(new(new UdpLink(B.Sip) { Follows = true }), B.Uri(queue)))];
        Wait.Until(() => Listed(A, queue, "status").Count(status => status == "listening") == 2, "the listeners");

        A.Rpc("mohqueue.hangup", Listed(A, queue, "uuid").First());
        callers[0].Call.Accept("BYE");

        B.Rpc("mohqueue.drain", 1);
        AcceptMove(callers[1], A);
        B.WaitForExit().Succeeded();
        B.Start();
        A.Rpc("mohqueue.drop_call", queue, "*");
        callers[1].Call.Accept("BYE");
    }

    [Fact]
    public void A_talk_is_supervised_by_commands_on_the_other_node()
    {
        var queue = nodes.AddQueue("coached");
        using var desk = ScriptedPhone.Udp(B.Sip, "desk");
        using var phone = ScriptedPhone.Udp(B.Sip, "sue");
        B.Set(queue, "transfer=bridge");
        B.Rpc("mohqueue.add_operator", "sue", phone.Uri, queue);
        callers = [.. nodes.Dial(queue, B)];
        var uuid = (string)B.Rpc("mohqueue.retrieve", queue, desk.Uri)!["uuid"]!;
        var talk = desk.ExpectCall();
        talk.Reply(talk.First, 200, callers[0].Offer);
        Wait.Until(() => Listed(A, queue, "status").SequenceEqual(["talking"]), "the talk");

        Assert.Contains("sue: barge, ringing", A.Cli("monitor", uuid, "sue", "barge").Succeeded(), StringComparison.Ordinal);
        var supervisor = phone.ExpectCall();
        supervisor.Reply(supervisor.First, 200, callers[0].Offer);
        Wait.Until(() => $"{A.Rpc("mohqueue.calls", queue)![0]!["supervisors"]?[0]!["state"]}" == "connected", "the supervisor in the list");
        Assert.Equal("whisper", (string?)A.Rpc("mohqueue.set_monitor", uuid, "whisper")!["supervisors"]![0]!["mode"]);
        Assert.Contains("moh_supervisors{mode=\"whisper\"} 1", B.Metrics(), StringComparison.Ordinal);
        A.Rpc("mohqueue.end_monitor", uuid);
        supervisor.Accept("BYE");

        A.Rpc("mohqueue.hangup", uuid);
        talk.Accept("BYE");
        callers[0].Call.Accept("BYE");
        B.Rpc("mohqueue.remove_operator", "sue");
    }

    [Fact]
    public void A_token_keeps_to_its_queue_on_both_nodes_and_one_audit_log_has_what_it_did()
    {
        var (own, other) = (nodes.AddQueue("allowed"), nodes.AddQueue("forbidden"));
        callers = [.. nodes.Dial(own, B), .. nodes.Dial(other, B)];
        var (ownCall, otherCall) = (Listed(A, own, "uuid").Single(), Listed(A, other, "uuid").Single());
        var token = (string)B.Rpc("mohqueue.add_token", "boss", "supervisor", own)!["token"]!;
        using var boss = new RestClient(A, token);
        Wait.Until(() => boss.Get("/session").Status == 200, "the token on the other node");

        boss.Get($"/calls/{ownCall}").IsProblem(404, "live on node b");
        boss.Get($"/calls/{otherCall}").IsProblem(404, "No call has");
        boss.Send("DELETE", $"/calls/{otherCall}").IsProblem(404);
        boss.Send("DELETE", $"/queues/{own}/calls?call_id={otherCall}").IsProblem(404);
        boss.Send("POST", $"/queues/{own}/retrieve", $$"""{"uri": "{{Ann}}", "call_id": "{{otherCall}}"}""").IsProblem(404);
        boss.Send("DELETE", $"/calls/{ownCall}").Is(204);
        callers[0].Call.Accept("BYE");
        Assert.Equal(1, B.Count(other));
        callers[1].Call.HangUp();

        B.Rpc("mohqueue.remove_token", "boss");
        Wait.Until(() => boss.Get("/session").Status == 401, "the removal on the other node");
        Wait.Until(() => Dropped() is [_], "the other node's entry");
        Assert.Equal("a boss hangup", Dropped()[0]);

        List<string> Dropped() =>
        [
            .. B.RpcReply("mohqueue.audit", new { uuid = ownCall })["result"]!["entries"]!.AsArray()
                .Select(entry => $"{entry!["node"]} {entry["name"]} {entry["action"]}"),
        ];
    }

    private static void AcceptMove(Caller caller, MohProcess to)
    {
        var invite = caller.Call.Accept("INVITE", 200, caller.Offer);
        Assert.Contains($"{to.Sip}", invite["Contact"], StringComparison.Ordinal);
        caller.Call.ExpectRequest("ACK");
    }

    private static string Get(HttpClient http, string url)
    {
        using var request = new HttpRequestMessage(HttpMethod.Get, url);
        using var reader = new StreamReader(http.Send(request).EnsureSuccessStatusCode().Content.ReadAsStream());
        return reader.ReadToEnd();
    }

    private static int? Code(JsonNode reply) => (int?)reply["error"]?["code"];

    private static IEnumerable<string?> Listed(MohProcess node, string queue, string field) =>
        node.Rpc("mohqueue.calls", queue)!.AsArray().Select(call => (string?)call![field]);
}
