using System.Net;
using System.Net.Sockets;
using System.Text;
using System.Text.Json;
using System.Text.Json.Nodes;
using Microsoft.Data.Sqlite;
using Moh.Testing.Phone;
using Xunit;

namespace Moh.Testing;

/// <summary>The real <c>moh</c> program, in a folder and on loopback ports of its own.</summary>
internal sealed class MohProcess : IDisposable
{
    private readonly TempFolder folder = new();
    private readonly PortBlock ports = new();
    private readonly JsonObject settings = [];
    private readonly HttpClient http;
    private ChildProcess? server;

    /// <summary>Prepares the folder and starts nothing. Keys are below "Moh", such as ("Rtp:SendPath", "sockets").</summary>
    public MohProcess(params (string Key, object? Value)[] overrides)
    {
        http = new(new SocketsHttpHandler { UseProxy = false, ConnectCallback = Connect }) { Timeout = Wait.Timeout };
        Directory.CreateDirectory(MediaFolder);
        Configure("Database:Url", "sqlite://moh.db");
        Configure("MohDir", "media");
        Configure("MaxCalls", 80);
        Configure("Sip:Listen", new[] { $"udp:{Sip}", $"tcp:{Sip}" });
        Configure("Rtp:PortMin", RtpPortMin);
        Configure("Rtp:PortMax", RtpPortMax);
        Configure("Control:Http", HttpUrl);
        foreach (var (key, value) in overrides)
            Configure(key, value);
    }

    /// <summary>The build beside the tests, unless MOH_PROGRAM names another, such as a published one.</summary>
    public static string Binary { get; } =
        Environment.GetEnvironmentVariable("MOH_PROGRAM") is { Length: > 0 } other
            ? Path.GetFullPath(other)
            : Path.Combine(AppContext.BaseDirectory, "moh");

    /// <summary>Where the server and its commands run, if not on the host's loopback.</summary>
    public PrivateNetwork? Network { get; init; }

    /// <summary>The address in <see cref="Sip"/>. Set Sip:Listen to match.</summary>
    public IPAddress Address { get; init; } = IPAddress.Loopback;

    /// <summary>Whether the server writes its log to a file, so that no reader of a pipe takes part in a measurement.</summary>
    public bool LogsToFile { get; init; }

    /// <summary>Added to the environment of the server and its commands.</summary>
    public (string Name, string Value)[] Variables { get; init; } = [];

    public string Folder => folder.Path;

    public string MediaFolder => folder["media"];

    public string SettingsFile => folder["appsettings.json"];

    public string DatabaseFile => folder["moh.db"];

    /// <summary>Both UDP and TCP.</summary>
    public IPEndPoint Sip => new(Address, ports.First);

    /// <summary>Open after <see cref="WithTls"/>.</summary>
    public IPEndPoint Tls => new(IPAddress.Loopback, ports.First + 2);

    /// <summary>What a peer must trust after <see cref="WithTls"/>.</summary>
    public string CertificateFile => folder["moh.pem"];

    public string HttpUrl => $"http://127.0.0.1:{ports.First + 1}";

    public int RtpPortMin => ports.First + 10;

    public int RtpPortMax => ports.Last;

    public int Id => Server.Id;

    /// <summary>What the newest run has written.</summary>
    public string Log => LogsToFile ? File.ReadAllText(folder["moh.log"]) : Server.Log;

    private ChildProcess Server => server ?? throw new InvalidOperationException("The server has not been started.");

    /// <summary>A server that is ready for calls.</summary>
    public static MohProcess Started(params (string Key, object? Value)[] overrides) => new MohProcess(overrides).Start();

    /// <summary>Changes the settings file, for the next start.</summary>
    public void Configure(string key, object? value)
    {
        var names = $"Moh:{key}".Split(':');
        var section = names[..^1].Aggregate((JsonNode)settings, (parent, name) => parent[name] ??= new JsonObject());
        section[names[^1]] = JsonSerializer.SerializeToNode(value);
        File.WriteAllText(SettingsFile, settings.ToJsonString());
    }

    /// <summary>
    /// Adds a TLS listener for the next start. Its self-signed certificate has 127.0.0.1 as the common name, which is where linphonec
    /// looks.
    /// </summary>
    public MohProcess WithTls()
    {
        var (certificate, key) = new TestCertificate("127.0.0.1", rsa: true).Write(folder["moh"]);
        Configure("Tls:Certificate", certificate);
        Configure("Tls:Key", key);
        Configure("Sip:Listen", new[] { $"udp:{Sip}", $"tcp:{Sip}", $"tls:{Tls}" });
        return this;
    }

    /// <summary>Starts the server, also after Stop or Kill, and waits until it answers. If it does not, all is disposed.</summary>
    public MohProcess Start() => Begin().WaitUntilReady();

    /// <summary>Starts the server and waits for nothing.</summary>
    public MohProcess Begin()
    {
        server?.Dispose();
        string[] serve = ["serve", "--config", SettingsFile];
        if (LogsToFile)
            File.WriteAllText(folder["moh.log"], "");
        server = LogsToFile ? Launch("/bin/sh", ["-c", "exec \"$@\" >moh.log 2>&1", "sh", Binary, .. serve]) : Launch(Binary, serve);
        return this;
    }

    public MohProcess WaitUntilReady()
    {
        var ready = false;
        try
        {
            Wait.Until(() => Server.HasExited || (ready = Answers()), () => $"moh to start:\n{Log}");
            return ready ? this : throw new InvalidOperationException($"moh did not start: {Server.WaitForExit()}");
        }
        finally
        {
            if (!ready)
                Dispose();
        }
    }

    public Finished Stop() => Server.Stop();

    public Finished WaitForExit() => Server.WaitForExit();

    public void Freeze(TimeSpan time) => Server.Freeze(time);

    public void Pause() => Server.Pause();

    public void Continue() => Server.Continue();

    public void Kill() => Server.Kill();

    public void Restart()
    {
        Stop();
        Start();
    }

    public string WaitForLog(params string[] texts) => Server.WaitForLog(() => Log, texts);

    /// <summary>What to dial.</summary>
    public string Uri(string user) => $"sip:{user}@{Sip}";

    public string TlsUri(string user) => $"sip:{user}@{Tls};transport=tls";

    /// <summary>Calls over UDP, and returns once the ACK is sent.</summary>
    public Caller Dial(string user, Func<TestSdp, TestSdp>? offer = null, params string[] headers)
    {
        Caller Call() => new(ScriptedPhone.Udp(Sip), Uri(user), offer, headers);
        return Network?.Inside(Call) ?? Call();
    }

    /// <summary>Runs <c>moh</c> in the server's folder, where it finds the server's settings.</summary>
    public Finished Cli(params string[] arguments)
    {
        using var command = Launch(Binary, arguments);
        return command.WaitForExit();
    }

    /// <summary>The result of a call that must succeed.</summary>
    public JsonNode? Rpc(string method, params object?[] parameters)
    {
        var reply = RpcReply(method, parameters);
        Assert.True(reply["error"] is null, $"{method}: {reply}");
        return reply["result"];
    }

    /// <summary>The whole reply. Parameters are an array, or an object for names.</summary>
    public JsonNode RpcReply(string method, object parameters)
    {
        var json = JsonSerializer.Serialize(new { jsonrpc = "2.0", id = 1, method, @params = parameters });
        using var request = new HttpRequestMessage(HttpMethod.Post, $"{HttpUrl}/RPC");
        request.Content = new StringContent(json, Encoding.UTF8, "application/json");
        if ((string?)settings["Moh"]?["Control"]?["Token"] is { } token)
            request.Headers.Authorization = new("Bearer", token);
        try
        {
            using var response = http.Send(request);
            return JsonNode.Parse(response.Content.ReadAsStream())!;
        }
        catch (System.Net.Sockets.SocketException reset)
        {
            // The client does not wrap this when a server dies just as it connects.
            throw new HttpRequestException(reset.Message, reset);
        }
    }

    /// <summary>Changes a queue's settings, each given as name=value, and returns once they are live.</summary>
    public void Set(string queue, params string[] settings)
    {
        var parameters = settings.Select(setting => setting.Split('=', 2)).ToDictionary(parts => parts[0], parts => parts[1]);
        parameters["queue"] = queue;
        var reply = RpcReply("mohqueue.set_queue", parameters);
        Assert.True(reply["error"] is null, $"{reply}");
    }

    public string Metrics()
    {
        using var response = http.Send(new HttpRequestMessage(HttpMethod.Get, $"{HttpUrl}/metrics"));
        using var reader = new StreamReader(response.EnsureSuccessStatusCode().Content.ReadAsStream());
        return reader.ReadToEnd();
    }

    public byte[] Download(string path)
    {
        using var response = http.Send(new HttpRequestMessage(HttpMethod.Get, HttpUrl + path));
        using var body = new MemoryStream();
        response.EnsureSuccessStatusCode().Content.ReadAsStream().CopyTo(body);
        return body.ToArray();
    }

    public int Count(string queue) => (int)Rpc("mohqueue.count", queue)!;

    public void WaitForCount(string queue, int count) =>
        Wait.Until(() => Count(queue) == count, () => $"{count} callers in {queue}, which has {Count(queue)}:\n{Log}");

    /// <summary>Adds a queue at sip:NAME@* by plain SQL, with one raw file for each payload type, and has it loaded.</summary>
    public string AddQueue(string name, params (int PayloadType, byte[] Audio)[] files)
    {
        foreach (var (payloadType, audio) in files)
            File.WriteAllBytes(Path.Combine(MediaFolder, $"{name}.{payloadType}"), audio);
        Sql("insert into mohqueues (name, uri, mohfile, debug) values ($1, $2, $1, 0)", name, $"sip:{name}@*");
        Rpc("mohqueue.reload");
        return Uri(name);
    }

    /// <summary>Whether a row of <c>mohqueue.list</c> is active, and not just with the default music while its own is converted.</summary>
    public static bool HasOwnMusic(JsonNode row) =>
        (bool)row["active"]! && ((string?)row["problem"])?.Contains("default music", StringComparison.Ordinal) != true;

    /// <summary>Waits until a queue's audio has been read.</summary>
    public void WaitUntilActive(string queue) => Wait.Until(
        () => Rpc("mohqueue.list")!.AsArray().Any(row => (string?)row!["name"] == queue && HasOwnMusic(row)),
        () => $"{queue} to take calls:\n{Log}");

    public SqliteConnection OpenDatabase()
    {
        var connection = new SqliteConnection($"Data Source={DatabaseFile};Pooling=false");
        connection.Open();
        return connection;
    }

    /// <summary>Runs SQL as an outside script would, with values for $1, $2 and so on. Integers come back as long.</summary>
    public List<object?[]> Sql(string sql, params object?[] values)
    {
        using var connection = OpenDatabase();
        using var command = connection.CreateCommand();
        command.CommandText = sql;
        foreach (var (index, value) in values.Index())
            command.Parameters.AddWithValue($"${index + 1}", value ?? DBNull.Value);
        using var reader = command.ExecuteReader();
        List<object?[]> rows = [];
        while (reader.Read())
            rows.Add([.. Enumerable.Range(0, reader.FieldCount).Select(column => reader.IsDBNull(column) ? null : reader.GetValue(column))]);
        return rows;
    }

    public void Dispose()
    {
        server?.Dispose();
        server = null;
        http.Dispose();
        ports.Dispose();
        folder.Dispose();
    }

    private ChildProcess Launch(string program, string[] arguments) =>
        Network?.Start(program, arguments, Folder, Variables) ?? new(program, arguments, Folder, Variables);

    private ValueTask<Stream> Connect(SocketsHttpConnectionContext context, CancellationToken cancellation)
    {
        Stream Open() => new TcpClient("127.0.0.1", context.DnsEndPoint.Port).GetStream();
        return new(Network?.Inside(Open) ?? Open());
    }

    private bool Answers()
    {
        try
        {
            return RpcReply("mohqueue.list", Array.Empty<object>())["result"] is not null;
        }
        catch (HttpRequestException)
        {
            return false;
        }
    }
}
