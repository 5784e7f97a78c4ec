using System.Text.Json;
using System.Text.Json.Nodes;
using Moh.Accounts;
using Moh.Core;
using Moh.EndToEndTests.Archive;
using Moh.EndToEndTests.Rest;
using Moh.Testing;

namespace Moh.EndToEndTests.Access;

/// <summary>A client with a role, by a named token or by an account's cookie. A limited one has only the queue <c>mine</c>.</summary>
internal sealed record Client(string Name, Role Role, bool IsLimited, RestClient Http, params (string, string)[] Headers)
{
    public override string ToString() => $"{(Headers is [("Cookie", _), ..] ? "account" : "token")} {Name}";
}

/// <summary>
/// A server with the queues <c>mine</c> and <c>secret</c>. Each has a live call, an operator, past calls and voicemail, and two past calls
/// were in both. All that belongs to the second queue alone has <see cref="Secret"/> in its name.
/// </summary>
public sealed class TwoQueues : IDisposable
{
    internal const string Secret = "xyzzy";
    internal const string MovedIn = "00000000-0000-4000-8000-00000000000a";
    internal const string MovedOut = "00000000-0000-4000-8000-00000000000b";

    private readonly List<IDisposable> open = [];

    public TwoQueues()
    {
        Moh = MohProcess.Started(("Control:Token", "full"), ("Rtp:SilenceSeconds", 3600));
        try
        {
            Apply();
            Admin = Keep(new RestClient(Moh, "full"));
            MyPastCall = EndCall("mine", "my");
            SecretPastCall = EndCall(Secret, Secret);
            MyLiveCall = Dial("mine", "my-live").Uuid;
            SecretLiveCall = Dial(Secret, $"{Secret}-live").Uuid;
            InsertMovedCall(MovedIn, Secret, "mine");
            InsertMovedCall(MovedOut, "mine", Secret);
            InsertVoicemails();
            Moh.InsertRecording(MyPastCall, "my-past-call", ("mine", "operator-of-mine"));
            Moh.InsertRecording(SecretPastCall, $"{Secret}-past-call", (Secret, $"{Secret}-operator"));
            Moh.InsertRecording(MovedOut, "moved", ("mine", "operator-of-mine"), (Secret, $"{Secret}-operator"));
            Clients = [.. Principals.SelectMany(one => SignIn(one.Name, one.Role, one.IsLimited))];
            Entrances = Entrance.All(Admin.Get("/openapi.json").Is(200).Json);
        }
        catch
        {
            Dispose();
            throw;
        }
    }

    internal MohProcess Moh { get; }

    internal RestClient Admin { get; }

    internal List<Client> Clients { get; }

    internal List<Entrance> Entrances { get; }

    internal string MyLiveCall { get; }

    internal string MyPastCall { get; }

    internal string SecretLiveCall { get; }

    internal string SecretPastCall { get; }

    private static IEnumerable<(string Name, Role Role, bool IsLimited)> Principals =>
        from role in Enum.GetValues<Role>()
        from isLimited in (bool[])[false, true]
        select ($"{role.Text()}-of-{(isLimited ? "mine" : "all")}", role, isLimited);

    public void Dispose()
    {
        open.ForEach(one => one.Dispose());
        Moh.Dispose();
    }

    private T Keep<T>(T disposable)
        where T : IDisposable
    {
        open.Add(disposable);
        return disposable;
    }

    // No operator is ever rung, since none has the skill that both queues ask for.
    private void Apply()
    {
        var accounts = Principals.Where(one => one.IsLimited)
            .Select(one => $"{one.Name}: {{role: {one.Role.Text()}, password: long-enough, queues: mine}}");
        var file = $$$"""
            queues:
              mine: {skills: none, max_length: 50, on_full: queue {{{Secret}}}, pickup_uri: "sip:{{{Secret[..2]}}}@*"}
              {{{Secret}}}: {skills: none, uri: "sip:{{{Secret[..2]}}}@*"}
            operators:
              operator-of-all: {uri: "sip:all@127.0.0.1", queues: [mine]}
              operator-of-mine: {uri: "sip:both@127.0.0.1", queues: [mine, {{{Secret}}}], tiers: {{{{Secret}}}: 2}}
              {{{Secret}}}-operator: {uri: "sip:{{{Secret}}}@127.0.0.1", queues: [{{{Secret}}}]}
            accounts: { {{{string.Join(", ", accounts)}}} }
            """;
        var reply = Moh.RpcReply("mohqueue.apply", new { file, force = true });
        Assert.True(reply["error"] is null, $"{reply}");
        Moh.WaitUntilActive("mine");
        Moh.WaitUntilActive(Secret);
    }

    private (Caller Caller, string Uuid) Dial(string queue, string name)
    {
        var caller = Keep(
            Moh.Dial(queue == Secret ? Secret[..2] : queue, null, $"From: <sip:{name}-caller@example.com>;tag=1", $"Call-ID: {name}-call"));
        Moh.WaitForCount(queue, 1);
        return (caller, (string)Moh.Rpc("mohqueue.calls", queue)![0]!["uuid"]!);
    }

    private string EndCall(string queue, string name)
    {
        var (caller, uuid) = Dial(queue, $"{name}-past");
        caller.Call.HangUp();
        Wait.Until(() => Admin.Get($"/history?queue={queue}").Json["calls"]!.AsArray().Count == 1, "the history");
        Moh.WaitForCount(queue, 0);
        return uuid;
    }

    private void InsertMovedCall(string uuid, string from, string to) => Moh.Sql(
        """
        INSERT INTO moh_segments (uuid, seq, queue, operator, outcome, started_at, wait_ms, talk_ms, hold_ms) VALUES
            (upper($1), 0, $2, $2 || '-operator', 'bridged', datetime('now', '-1 minute'), 1000, 2000, 0),
            (upper($1), 1, $3, $3 || '-operator', 'bridged', datetime('now', '-1 minute'), 4000, 8000, 0);
        INSERT INTO moh_history (uuid, queue, call_id, call_from, arrived_at, ended_at, wait_ms, talk_ms, operator, outcome) VALUES
            (upper($1), $3, 'moved', 'sip:moved@example.com', datetime('now', '-1 minute'), datetime(), 5000, 10000, $3 || '-operator', 'bridged')
        """,
        uuid, from, to);

    /// <summary>7701 and 7702 are those of <c>mine</c>.</summary>
    private void InsertVoicemails()
    {
        (int Id, string Mailbox, string? Queue)[] messages =
            [(7701, "shared", "mine"), (7702, "mine", null), (7703, "mine", Secret), (7704, Secret, null)];
        foreach (var (id, mailbox, queue) in messages)
        {
            Moh.Sql(
                """
                INSERT INTO moh_voicemails (id, message_key, mailbox, queue, uuid, call_id, call_from, caller_key, left_at, written_at, writer,
                    duration_ms, speech_ms, speech_end_ms, gaps, ended_by, mail_attempts)
                VALUES ($1, $2, $3, $4, $2, 'call', 'sip:eve@example.com', 'eve', datetime(), datetime(), 1, 1, 1, 1, 0, 'hangup', 0);
                INSERT INTO moh_voicemail_audio VALUES ($1, 0, zeroblob(8))
                """,
                id, Guid.NewGuid(), mailbox, queue);
        }
    }

    private Client[] SignIn(string name, Role role, bool isLimited)
    {
        var token = (string)Moh.Rpc("mohqueue.add_token", name, role.Text(), isLimited ? new JsonArray("mine") : null)!["token"]!;
        var byToken = new Client(name, role, isLimited, Keep(new RestClient(Moh, token) { Root = "" }));

        // Hashing passwords is slow, so only the limited clients have accounts too.
        if (!isLimited)
            return [byToken];

        var browser = Keep(new RestClient(Moh, token: null) { Root = "" });
        var origin = ("Origin", Moh.HttpUrl);
        using var signedIn = browser.Open("POST", "/api/v1/session", JsonSerializer.Serialize(new { name, password = "long-enough" }), origin);
        var cookies = signedIn.EnsureSuccessStatusCode().Headers.GetValues("Set-Cookie").Select(cookie => cookie.Split(';')[0]);
        var withCookie = Keep(new RestClient(Moh, token: null) { Root = "" });
        return [byToken, new(name, role, isLimited, withCookie, ("Cookie", string.Join("; ", cookies)), origin)];
    }
}
