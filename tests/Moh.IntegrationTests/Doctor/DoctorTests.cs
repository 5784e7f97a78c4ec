using System.Net;
using System.Net.Sockets;
using System.Runtime.Versioning;
using Moh.Server.Cli;
using Moh.Server.Doctor;
using Moh.Server.Settings;
using Moh.Testing;

namespace Moh.IntegrationTests.Doctor;

[Collection(nameof(CommandLine))]
[SupportedOSPlatform("linux")]
public sealed class DoctorTests : IDisposable
{
    private const UnixFileMode Private = UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.UserExecute;
    private const UnixFileMode Public = Private | UnixFileMode.OtherRead | UnixFileMode.OtherExecute;

    private readonly MohProcess moh = new();

    public DoctorTests() => TestEnvironment.Require(OperatingSystem.IsLinux(), "these checks read /proc and file modes");

    public void Dispose() => moh.Dispose();

    [Fact]
    public void A_sound_installation_passes_and_is_left_as_it_was()
    {
        var before = DoctorRunner.Inventory(moh.Folder);
        var findings = moh.Examine();
        findings.Passes();
        findings.Has("ok database", "does not exist yet");
        findings.Has("ok queues", "main can play", "PCMU");
        Assert.Equal(before, DoctorRunner.Inventory(moh.Folder));
    }

    [Theory]
    [InlineData("failed settings", "Did you mean MaxCalls?", "MaxCals=5")]
    [InlineData("failed settings", "Rtp:Tos", "Rtp:Tos=999")]
    [InlineData("warning safety", "anyone may call", "Sip:TrustedNetworks=0.0.0.0/0")]
    [InlineData("warning safety", "every user", "Control:SocketMode=0666")]
    [InlineData("failed database", "oracle is not supported", "Database:Url=oracle://a@b/c")]
    [InlineData("failed database", "needs PostgreSQL", "Cluster:Node=a")]
    [InlineData("failed database", "nowhere does not exist", "Database:Url=sqlite://nowhere/moh.db")]
    [InlineData("failed database", "is a folder", "Database:Url=sqlite://media")]
    [InlineData("failed database", "is not a SQLite database", "Database:Url=sqlite://appsettings.json")]
    [InlineData("warning queues", "only the bundled audio", "MohDir=musik")]
    [InlineData("warning queues", "Audio:CacheFolder", "Audio:CacheFolder=appsettings.json")]
    [InlineData("failed ports", "needs a certificate", "Sip:Listen=tls:127.0.0.1:0")]
    [InlineData("failed binrpc", "no socket is in the way", "Control:BinRpc=unix:appsettings.json")]
    [InlineData("failed binrpc", "its folder does not exist", "Control:Fifo=nowhere/fifo")]
    [InlineData("warning binrpc", "there is no group \"nobody-here\"", "Control:SocketGroup=nobody-here")]
    [InlineData("warning capacity", "hold only 85 calls", "MaxCalls=100")]
    [InlineData("warning recordings", "Recording:MinFreeMegabytes is 100000000", "Recording:MinFreeMegabytes=100000000")]
    [InlineData("warning recordings", "is inside MohDir", "Recording:Folder=media/calls")]
    [InlineData("failed address", "IPv6, and no listener is", "Rtp:AdvertisedAddress=::1")]
    [InlineData("failed certificates", "gone.pem does not exist", "Tls:Certificate=gone.pem")]
    public void A_fault_is_named_and_the_other_checks_go_on(string finding, string words, string setting)
    {
        var findings = moh.Examine(setting);
        findings.Has(finding, words);
        findings.Passes("media");
    }

    [Fact]
    public void A_problem_in_the_servers_settings_is_not_blamed_on_the_menu_or_mailbox()
    {
        File.WriteAllText(Path.Combine(moh.Folder, "night.yaml"), """
            queues: { sales: {} }
            menus:
              night: { prompt: closed, on_key_1: callback sales }
              both: { prompt: closed, on_key_1: callback sales, on_key_2: queue gone }
            mailboxes: { office: { mail_to: ann@example.com } }
            """);
        Assert.Equal(0, moh.Cli("apply", "night.yaml", "--force").ExitCode);

        var findings = moh.Examine();

        findings.Has("warning queues", "menu night", "Dial:Allowed in the server's settings");
        findings.Has("warning queues", "mailbox office", "Set Mail:Server in the server's settings");
        findings.Has("warning queues", "Dial:Allowed in the server's settings", "moh menu set both");
        Assert.DoesNotMatch("moh menu set night|moh mailbox set", string.Concat(findings));
    }

    [Fact]
    public void Settings_that_cannot_be_read_are_not_replaced_by_the_defaults()
    {
        File.WriteAllText(moh.SettingsFile, """{ "Moh": { "Control": { "Token": hush-hush } } }""");
        var findings = moh.Examine();
        findings.Has("failed settings", "not valid JSON at line 1");
        findings.Has("skipped ports");
        Assert.DoesNotContain("hush", string.Concat(findings));
    }

    [Theory]
    [InlineData("Control:Token", "hush-hush")]
    [InlineData("Sip:Users", new[] { "ann:hush-hush" })]
    public void Secrets_in_a_file_that_everyone_may_read_are_named_and_not_shown(string key, object value)
    {
        File.SetUnixFileMode(moh.SettingsFile, Public);
        File.SetUnixFileMode(moh.Folder, Public);
        moh.Configure("Control:Token", "off");
        moh.Examine("Control:Token=from-a-flag").Passes("settings");

        moh.Configure(key, value);
        var findings = moh.Examine();
        findings.Has("warning settings", $"holds {key}.", "chmod o-rw");
        Assert.DoesNotContain("hush", string.Concat(findings));

        File.SetUnixFileMode(moh.Folder, Private);
        moh.Examine().Passes("settings");
    }

    [Fact]
    public void A_port_that_is_taken_is_named_with_its_holder()
    {
        using var udp = Loopback.Udp(port: moh.Sip.Port);
        var findings = moh.Examine();
        findings.Has("failed ports", $"udp:{moh.Sip} is held by", $"(process {Environment.ProcessId})");
        findings.Has("ok ports", $"Free: tcp:{moh.Sip}, {moh.HttpUrl}");
    }

    [Fact]
    public void A_server_that_awaits_its_restart_after_an_upgrade_is_no_failure()
    {
        using var older = new HttpListener { Prefixes = { $"{moh.HttpUrl}/" } };
        older.Start();
        _ = older.GetContextAsync().ContinueWith(
            asked => asked.Result.Response.Close("""{"jsonrpc": "2.0", "id": 1, "error": {"code": -32601, "message": "No."}}"""u8.ToArray(), true),
            TaskScheduler.Default);

        moh.Examine().Has("warning server", "An older Moh", "Restart it");
    }

    [Fact]
    public void Rtp_ports_that_another_program_holds_are_counted()
    {
        using var first = Loopback.Udp(port: moh.RtpPortMin);
        using var second = Loopback.Udp(port: moh.RtpPortMin + 3);
        moh.Examine().Passes("capacity");
        moh.Examine($"Rtp:PortMax={moh.RtpPortMin + 7}", "MaxCalls=3").Has("warning capacity", "hold 2 of the 4 pairs");
    }

    [Fact]
    public void A_binrpc_socket_in_use_is_reported_and_a_stale_one_is_left_alone()
    {
        var path = Path.Combine(moh.Folder, "moh_ctl");
        using var socket = new Socket(AddressFamily.Unix, SocketType.Stream, ProtocolType.Unspecified);
        socket.Bind(new UnixDomainSocketEndPoint(path));
        moh.Examine().Passes("binrpc");
        Assert.True(File.Exists(path));

        socket.Listen();
        moh.Examine().Has("warning binrpc", "another program listens there");
    }

    [Theory]
    [InlineData(60, "ok certificates", "is valid until")]
    [InlineData(5, "warning certificates", "expires at")]
    [InlineData(-1, "failed certificates", "expired at")]
    public void A_certificate_is_judged_by_its_dates(int days, string finding, string words)
    {
        Use(new TestCertificate("moh", days: days));
        moh.Examine().Has(finding, words);
    }

    [Fact]
    public void A_certificate_is_held_against_its_key_and_the_advertised_address()
    {
        var key = Use(new TestCertificate("moh", names: ["127.0.0.1"]));
        moh.Examine("Sip:AdvertisedAddress=127.0.0.1").Passes("certificates");
        moh.Examine("Sip:AdvertisedAddress=127.0.0.2").Has("warning certificates", "not for 127.0.0.2");
        moh.Examine("Sip:AdvertisedAddress=127.0.0.2", "Tls:AdvertisedAddress=127.0.0.1").Passes("certificates");

        File.SetUnixFileMode(moh.Folder, Public);
        File.SetUnixFileMode(key, Public);
        moh.Examine().Has("warning certificates", "may read the private key");

        File.WriteAllText(key, new TestCertificate("other").KeyPem);
        moh.Examine().Has("failed certificates", "is not the key of");
    }

    [Fact]
    public void The_media_path_follows_the_settings() =>
        moh.Examine("Rtp:SendPath=sockets", "Rtp:KernelFilter=false").Has("ok media", "plain sockets", "kernel filter off");

    [Fact]
    public void A_users_text_cannot_steer_the_terminal()
    {
        moh.Configure("Bad\u001b[2J\nok", 1);
        var (code, output) = DoctorRunner.Run(moh);
        Assert.Equal(1, code);
        Assert.Contains(@"Bad\u001b[2J\u000aok", output);
        Assert.Contains("To mend it: ", output);
        Assert.DoesNotContain('\u001b', output);
    }

    [Fact]
    public async Task A_check_that_throws_or_hangs_is_a_failure_of_its_own()
    {
        var stuck = new TaskCompletionSource<IEnumerable<CheckResult>>();
        var cancel = TestContext.Current.CancellationToken;
        Check[] checks = [new("a", () => throw new IOException("no disk")), new("b", () => [CheckResult.Ok("fine")])];

        var findings = await CheckRunner.RunAsync(checks, CheckRunner.TimeLimit, cancel);
        findings.AddRange(await CheckRunner.RunAsync([new("c", () => stuck.Task.Result)], TimeSpan.Zero, cancel));
        stuck.SetResult([]);

        Assert.Equal([("a", Grade.Failed), ("b", Grade.Ok), ("c", Grade.Failed)], findings.Select(each => (each.Check, each.Finding.Grade)));
        Assert.Contains("no disk", findings[0].Finding.Message);
    }

    /// <summary>The host and DNS are made up, so nothing is bound or looked up.</summary>
    [Theory]
    [InlineData("10.0.0.5", "", "Ok", "its own address (10.0.0.5)")]
    [InlineData("10.0.0.5", "Sip:TrustedNetworks=198.51.100.0/24", "Warning", "only private IPv4 addresses")]
    [InlineData("10.0.0.5", "Sip:Users=ann:secret", "Warning", "only private IPv4 addresses")]
    [InlineData("10.0.0.5", "Sip:Users=ann:secret Sip:Listen=udp:127.0.0.1", "Ok", "only from this machine")]
    [InlineData("203.0.113.7", "Sip:TrustedNetworks=198.51.100.0/24", "Ok", "203.0.113.7")]
    [InlineData("10.0.0.5", "Sip:Users=ann:secret Sip:AdvertisedAddress=203.0.113.7", "Ok", "203.0.113.7")]
    [InlineData("10.0.0.5", "Sip:Users=ann:secret Sip:AdvertisedAddress=192.168.1.2", "Warning", "is private")]
    [InlineData("10.0.0.5", "Sip:AdvertisedAddress=127.0.0.1", "Failed", "is loopback")]
    [InlineData("10.0.0.5", "Sip:AdvertisedAddress=2001:db8::1", "Failed", "is IPv6, and no listener is")]
    [InlineData("10.0.0.5", "Tls:AdvertisedAddress=typo.test", "Failed", "not found in DNS")]
    [InlineData("10.0.0.5", "Sip:AdvertisedAddress=moh.test", "Warning", "send their audio to 10.0.0.5")]
    [InlineData("10.0.0.5", "Sip:AdvertisedAddress=moh.test Rtp:AdvertisedAddress=203.0.113.7", "Ok", "203.0.113.7")]
    [InlineData("203.0.113.7", "Sip:AdvertisedAddress=moh.test", "Ok", "moh.test (203.0.113.7)")]
    public void An_advertised_address_must_lead_back(string own, string settings, string grade, string words)
    {
        var network = new Network([IPAddress.Loopback, IPAddress.Parse(own)], IsContainer: false, Resolve);
        var worst = new AddressCheck(Load(settings), network).Run().MaxBy(finding => finding.Grade)!;
        Assert.Equal(grade, $"{worst.Grade}");
        Assert.Contains(words, worst.Message);

        static IPAddress[] Resolve(string name) => name == "moh.test" ? [IPAddress.Parse("203.0.113.7")] : [];
    }

    [Theory]
    [InlineData("Control:Http=http://0.0.0.0:8060", "Failed")]
    [InlineData("Control:Http=http://0.0.0.0:8060 Control:Token=short", "Warning")]
    [InlineData("Control:Http=http://0.0.0.0:8060 Control:Token=sixteen-letters!", "Ok")]
    [InlineData("Control:Http=http://0.0.0.0:8060 Control:Token=sixteen-letters! Control:ReadToken=short", "Warning")]
    [InlineData("Control:BinRpc=tcp:*:2049 Control:BinRpcAllowRemote=true", "Warning")]
    [InlineData("Control:BinRpc=tcp:localhost:2049", "Ok")]
    public void Control_from_the_network_needs_a_good_token(string settings, string grade) =>
        Assert.Equal(grade, $"{Assert.Single(SafetyCheck.Run(Load(settings))).Grade}");

    private MohSettings Load(string settings) => LoadedSettings.Load(
        null,
        moh.MediaFolder,
        new Dictionary<string, string>(),
        settings.Split(' ', StringSplitOptions.RemoveEmptyEntries).Select(pair => pair.Split('=')).Select(pair => (pair[0], pair[1]))).Settings;

    private string Use(TestCertificate certificate)
    {
        var (pem, key) = certificate.Write(Path.Combine(moh.Folder, "moh"));
        moh.Configure("Tls:Certificate", pem);
        moh.Configure("Tls:Key", key);
        return key;
    }
}
