using System.Text;
using System.Text.Json.Nodes;
using Moh.Accounts;
using Moh.EndToEndTests.Contract;
using static Moh.EndToEndTests.Access.TwoQueues;

namespace Moh.EndToEndTests.Access;

/// <summary>
/// Every role, with and without a limit, on every method and route, by token and by cookie. The cases are made from the table of operations
/// and from the OpenAPI document, so a new operation is tested as soon as it exists. No test changes what another one asserts.
/// </summary>
public sealed class AccessMatrixTests(TwoQueues world) : IClassFixture<TwoQueues>
{
    private const string Absent = "plugh";
    private const string AbsentUuid = "00000000-0000-4000-8000-00000000dead";

    /// <summary>Values that pass the binding of their parameter and name nothing. Every other required parameter gets a space.</summary>
    private static readonly Dictionary<string, string> Harmless = new()
    {
        ["id"] = "1",
        ["priority"] = "0",
        ["state"] = "0",
        ["mode"] = "listen",
        ["action"] = "back",
        ["number"] = "19999",
        ["zid"] = new('0', 24),
    };

    /// <summary>The parameters that cannot name anything of a queue. Any other needs its values in <see cref="Samples"/>.</summary>
    private static readonly string[] Neutral =
    [
        "from", "to", "at", "day", "weeks", "minutes", "time_zone", "offset", "limit", "before", "handled", "warning", "wait", "priority", "reason",
        "tier", "talk_seconds", "service_level_seconds", "service_level_percent", "mohfile", "mohdir", "mode",
        "action",
    ];

    /// <summary>For each parameter: a value within the limit, a value that names nothing, and values that name something beyond the limit.</summary>
    private Dictionary<string, (string Own, string Absent, string[] Foreign)> Samples => new()
    {
        ["queue"] = ("mine", Absent, [Secret, Secret.ToUpperInvariant()]),
        ["queues"] = ("mine", Absent, [Secret]),
        ["mailbox"] = ("mine", Absent, [Secret]),
        ["operator"] = ("operator-of-mine", Absent, [$"{Secret}-operator"]),
        ["uri"] = ("operator-of-mine", Absent, [$"{Secret}-operator"]),
        ["target"] = ("operator-of-mine", Absent, [$"{Secret}-operator", Secret]),
        ["call_id"] = (world.MyLiveCall, AbsentUuid, [world.SecretLiveCall, $"{Secret}-live-call"]),
        ["uuid"] = (world.MyPastCall, AbsentUuid, [world.SecretLiveCall, world.SecretPastCall, $"{Secret}-past-call", $"{Secret}-live-caller"]),
        ["caller"] = ("my-past-caller", Absent, [$"{Secret}-past-caller"]),
        ["id"] = ("7701", "8801", ["7703", "7704"]),
        ["name"] = ("on_full", Absent, []),
        ["value"] = ("hangup", $"queue {Absent}", [$"queue {Secret}"]),
        ["on_closed"] = ("hangup", $"queue {Absent}", [$"queue {Secret}"]),
    };

    private IEnumerable<Client> Limited => world.Clients.Where(client => client.IsLimited);

    [Fact]
    public void The_matrix_has_every_method_that_the_server_has()
    {
        var refusal = (string)world.Moh.RpcReply("none", Array.Empty<object>())["error"]!["message"]!;

        Assert.Equal(refusal.Split("Try ")[1].TrimEnd('.').Split(", "), RpcContract.Shared.Select(operation => operation.Name));
        Assert.All(RpcContract.Shared, operation => Assert.Equal(RoleTable.Of(operation.Action), operation.Permission));
    }

    [Fact]
    public void Each_client_is_refused_exactly_where_the_manual_says()
    {
        List<string> wrong = [];
        foreach (var client in world.Clients)
        {
            foreach (var entrance in world.Entrances)
            {
                var values = entrance.Parameters.Where(pair => pair.Value).ToDictionary(pair => pair.Key, pair => HarmlessValue(entrance, pair.Key));
                var answer = entrance.Send(client.Http, values, client.Headers);
                var isBroken = answer.Code is 500 or < 0 || (answer.Code == 401 && entrance.Path is not null);
                if (isBroken || IsAllowed(client, entrance) == (answer.Code == 403))
                    wrong.Add($"{client}, {entrance}: {answer}");
                if (entrance.Name == "drain" && answer.Code != 403)
                    world.Moh.Rpc("mohqueue.cancel_drain");
            }

            // An operator is refused for naming anybody else.
            string HarmlessValue(Entrance entrance, string parameter) =>
                client.Role == Role.Operator && entrance.MeaningOf(parameter) is "operator" or "uri"
                    ? client.Name
                    : Harmless.GetValueOrDefault(parameter, " ");
        }

        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
    }

    [Fact]
    public void To_a_limited_client_another_queue_is_like_one_that_does_not_exist_and_stays_as_it_is()
    {
        var before = SecretState();
        List<string> wrong = [];
        foreach (var client in Limited)
        {
            foreach (var entrance in world.Entrances.Where(entrance => IsAllowed(client, entrance)))
            {
                foreach (var parameter in entrance.Parameters.Keys.Where(name => Samples.ContainsKey(entrance.MeaningOf(name))))
                {
                    var (_, absent, foreigners) = Samples[entrance.MeaningOf(parameter)];
                    foreach (var foreign in foreigners)
                    {
                        var (toForeign, toAbsent) = (Ask(foreign), Ask(absent));
                        if (toForeign with { Text = toForeign.Text.Replace(foreign, absent, StringComparison.Ordinal) } != toAbsent)
                            wrong.Add($"{client}, {entrance}, {parameter}={foreign}: {toForeign} and not {toAbsent}");
                    }

                    Answer Ask(string value) => entrance.Send(client.Http, new(OwnValues(entrance)) { [parameter] = value }, client.Headers);
                }
            }
        }

        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
        Assert.Equal(before, SecretState());
    }

    [Fact]
    public void Every_parameter_that_a_limited_client_can_give_has_samples()
    {
        var parameters = RpcContract.Shared.Where(operation => !operation.Permission.NeedsAllQueues)
            .SelectMany(operation => operation.Parameters.Select(parameter => parameter.Name));

        Assert.Empty(parameters.Except([.. Samples.Keys, .. Neutral, "by", "outcome"]));
    }

    [Fact]
    public void Nothing_that_a_limited_client_reads_tells_of_another_queue()
    {
        (string Parameter, string Value)[] variants =
        [
            ("", ""), ("queue", "MINE"), ("uuid", MovedIn), ("uuid", MovedOut), ("uuid", world.MyLiveCall), ("uuid", "my-past-caller"),
            ("outcome", "bridged"), ("outcome", "refused"), ("outcome", "listening"), ("by", "queue"), ("by", "operator"), ("by", "hour"),
        ];
        var reads = RpcContract.Shared.Where(operation => !operation.IsAudited).Select(operation => operation.Action).ToHashSet();
        List<string> wrong = [];
        var adminSawSecrets = 0;
        foreach (var entrance in world.Entrances.Where(one => one.HttpMethod == "GET" || (one.Path is null && reads.Contains(one.Name))))
        {
            foreach (var (parameter, value) in variants.Where(one => one.Parameter == "" || entrance.Parameters.ContainsKey(one.Parameter)))
            {
                var values = OwnValues(entrance);
                if (entrance.Parameters.ContainsKey("from"))
                    values["from"] = "2d";
                if (parameter != "")
                    values[parameter] = value;

                adminSawSecrets += TellsSecret(entrance.Send(world.Clients.First(client => client.Name == "admin-of-all").Http, values).Text) ? 1 : 0;
                foreach (var client in Limited.Where(client => IsAllowed(client, entrance)))
                {
                    var answer = entrance.Send(client.Http, values, client.Headers);
                    var isServed = answer.Code is 0 or 200 || entrance.Name == "call_pcap";

                    // Of the calls that the variants name, one has a recording, and that holds a talk of the other queue too.
                    if (entrance.Name is "recording" or "recording_audio" && parameter == "uuid")
                        isServed = answer.Code == 404;

                    // Only a live call has live audio, and only a WebSocket gets it.
                    if (entrance.Name == "call_media")
                        isServed = answer.Code is 400 or 404;
                    if (!isServed || TellsSecret(answer.Text))
                        wrong.Add($"{client}, {entrance}, {parameter}={value}: {answer}");
                }
            }
        }

        Assert.True(wrong.Count == 0, string.Join('\n', wrong));
        Assert.True(adminSawSecrets > 40, $"An admin saw the other queue in only {adminSawSecrets} replies, so this test shows little.");
    }

    [Fact]
    public void A_limited_client_gets_all_that_is_its_own_and_figures_that_count_no_other_queue()
    {
        var viewer = Limited.First().Http;
        JsonNode Get(string path) => viewer.Get($"/api/v1{path}").Is(200).Json;
        string Column(JsonNode? rows, string field) =>
            string.Join(' ', rows!.AsArray().Select(row => $"{row![field]}").Order(StringComparer.Ordinal));

        Assert.Equal("mine", Column(Get("/queues"), "name"));
        Assert.Equal((1, world.MyLiveCall), ((int)Get("/calls")["total"]!, Column(Get("/calls")["calls"], "uuid")));
        Assert.Equal("operator-of-all operator-of-mine", Column(Get("/operators"), "name"));
        Assert.Equal(world.MyPastCall, Column(Get("/recordings"), "uuid"));
        Assert.Equal($"  /api/v1/calls/{world.MyPastCall}/recording", Column(Get("/history")["calls"], "recording_url"));
        Assert.Null(Get($"/calls/{MovedOut}")["recording"]);
        Assert.Equal("7701 7702", Column(Get("/voicemails"), "id"));
        Assert.Equal("moved moved my-past-call", Column(Get("/history")["calls"], "call_id"));
        Assert.Equal("2 8", Column(Get("/history?outcome=bridged")["calls"], "talk_seconds"));
        Assert.Equal(("mine", "mine"), ((string?)Get($"/calls/{MovedOut}")["queue"], Column(Get($"/calls/{MovedOut}")["segments"], "queue")));
        Assert.Equal((3, 1), ((int)Get("/report?from=2d")["total"]!["calls"]!, (int)Get("/abandoned")["total"]!));
        Assert.Equal(3, Get("/report?from=2d&by=day")["rows"]!.AsArray().Sum(row => (int)row!["calls"]!));

        var metrics = Encoding.UTF8.GetString(viewer.Get("/metrics").Is(200).Body).Split('\n').Where(line => line is not ("" or ['#', ..]));
        Assert.All(metrics, line => Assert.Matches("^moh_signalling_up |queue=\"mine\"", line));
    }

    [Theory]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", "name=other")]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", "uri=sip:xy@*")]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", "mohdir=/")]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", "mohfile=../private")]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", " NUMBERS =4000")]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", "weight=100")]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", "pickup_from=0.0.0.0/0")]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", "on_key_1=play goodbye then voicemail other")]
    [InlineData("admin-of-mine", "set_queue", "queue=mine", "on_key_1=menu top")]
    [InlineData("admin-of-mine", "set", "queue=mine", "name=on_full", "value=forward sip:xy@127.0.0.1")]
    [InlineData("admin-of-mine", "set_operator", "operator=operator-of-all", "sip_password=a-long-password")]
    [InlineData("supervisor-of-all", "set_operator", "operator=operator-of-all", "uri=sip:elsewhere@127.0.0.1")]
    [InlineData("supervisor-of-mine", "set_operator", "operator=operator-of-mine", "queues=mine")]
    [InlineData("operator-of-all", "logout", "operator=operator-of-mine")]
    [InlineData("operator-of-all", "retrieve", "queue=mine", "uri=sip:elsewhere@127.0.0.1")]
    public void Nobody_reaches_beyond_their_rights_through_a_value(string client, string method, params string[] values) =>
        Assert.Equal(403, Run(client, method, values).Code);

    [Theory]
    [InlineData("admin-of-mine", "set_queue", "queue=MINE", "say_position=on", "on_key_1=voicemail mine")]
    [InlineData("supervisor-of-mine", "set_operator", "operator=operator-of-all", "tier=3", "queues=mine")]
    [InlineData("supervisor-of-mine", "pause", "operator=operator-of-mine")]
    [InlineData("supervisor-of-mine", "set_priority", "queue=mine", "call_id=my-live-call", "priority=0")]
    [InlineData("operator-of-mine", "logout", "operator=OPERATOR-OF-MINE")]
    [InlineData("operator-of-mine", "mark_voicemail", "id=7702")]
    public void A_limited_client_changes_what_is_its_own(string client, string method, params string[] values)
    {
        var answer = Run(client, method, values);

        Assert.True(answer.Code == 0 && !TellsSecret(answer.Text), $"{answer}");
    }

    private static bool IsAllowed(Client client, Entrance entrance) =>
        RoleTable.Of(entrance.Name) is var needed && client.Role >= needed.Role && !(needed.NeedsAllQueues && client.IsLimited);

    private bool TellsSecret(string text) =>
        ((string[])[Secret, world.SecretLiveCall, world.SecretPastCall]).Any(secret => text.Contains(secret, StringComparison.OrdinalIgnoreCase));

    private Dictionary<string, string> OwnValues(Entrance entrance) => entrance.Parameters.Where(pair => pair.Value).ToDictionary(
        pair => pair.Key,
        pair => Samples.TryGetValue(entrance.MeaningOf(pair.Key), out var samples) ? samples.Own : Harmless.GetValueOrDefault(pair.Key, " "));

    private Answer Run(string client, string method, string[] values) => new Entrance(method, []).Send(
        world.Clients.First(one => one.Name == client).Http,
        values.Select(pair => pair.Split('=', 2)).ToDictionary(pair => pair[0], pair => pair[1]));

    /// <summary>What an admin sees of the other queue, without what changes with time.</summary>
    private string SecretState()
    {
        var admin = world.Admin;
        var call = Assert.Single(admin.Get($"/queues/{Secret}/calls").Json["calls"]!.AsArray())!;
        var one = admin.Get("/operators").Json.AsArray().Single(each => (string?)each!["name"] == $"{Secret}-operator")!;
        return string.Join(
            '\n',
            $"{call["uuid"]} {call["status"]} {call["priority"]} {call["last_failure"]} {one["presence"]} {one["activity"]}",
            admin.Get("/configuration").Json["file"],
            admin.Get("/voicemails").Json,
            admin.Get("/recordings").Json,
            admin.Get($"/history?queue={Secret}").Json);
    }
}
