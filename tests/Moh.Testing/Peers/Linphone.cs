using Moh.Testing.Audio;

namespace Moh.Testing.Peers;

/// <summary>linphonec, with its default codecs. It keeps one recording, which carries on across a transfer.</summary>
internal sealed class Linphone : RealPhone
{
    /// <param name="network">Where it runs.</param>
    /// <param name="hertz">The tone that it speaks.</param>
    /// <param name="sip">More lines for the [sip] section, such as "media_encryption=zrtp".</param>
    /// <param name="address">Its own, in <paramref name="network"/>.</param>
    public Linphone(PrivateNetwork network, int hertz, string sip = "", string address = "127.0.0.1")
        : base(network, address)
    {
        var program = TestEnvironment.Program("linphonec");

        // Without a default route, linphonec finds the network down after 5 s, and fails whatever it has under way. This one leads nowhere.
        if (address == "127.0.0.1")
            network.Run("ip", "address replace 203.0.113.1/32 dev lo", "route replace default dev lo src 203.0.113.1");
        Directory.CreateDirectory(Folder[".local/share/linphone"]);
        Tones.WriteWav(Folder["mic.wav"], hertz, 8000, ToneSeconds);
        File.WriteAllText(Folder["rc"], $"""
            [sip]
            sip_port={Port}
            sip_tcp_port={Port}
            sip_tls_port=-1
            bind_address={address}
            use_ipv6=0
            guess_hostname=0
            contact={Uri}
            {sip}
            [rtp]
            bind_address={address}
            audio_rtp_port={Port + 10}-{Port + 98}
            audio_multicast_enabled=0
            [net]
            firewall_policy=0
            dns_srv_enabled=0
            dns_search_enabled=0
            [sound]
            echocancellation=0
            [misc]
            version_check_url_root=

            """);
        Start(program, "-c", Folder["rc"], "-a");
        Command("soundcard use files");
        Command($"play {Folder["mic.wav"]}");
        Command($"record {Folder["heard.wav"]}");
        WaitForLog("record", "heard.wav");
    }

    /// <summary>The sample rate of the codec that the test expects. The recording names its own only once the call has ended.</summary>
    public int Rate { get; init; } = 8000;

    public override void Dial(string uri) => Command($"call {uri}");

    public override void HangUp() => Command("terminate all");

    public override void HangUpNewest() => Command("terminate");

    public override void GiveUp() => HangUp();

    public override void Press(char key) => Command($"{key}");

    public override void WaitForKey(char key) => WaitForLog($"Receiving tone {key}");

    public override IEnumerable<Recording> Recordings() =>
        Directory.GetFiles(Folder.Path, "heard.wav").Select(path => Recording.Read(path, Rate));

    /// <summary>Writes a ZRTP PBX secret into the cache's row for the one peer that the phone has met.</summary>
    /// <param name="hex">The secret.</param>
    /// <param name="uri">What the phone will dial next, without the port. linphone files secrets by the peer's URI as well as its ZID.</param>
    public void StorePbxSecret(string hex, string uri)
    {
        var cache = Directory.GetFiles(Folder.Path, "*zid*", new EnumerationOptions { RecurseSubdirectories = true, AttributesToSkip = 0 }).Min()!;
        var sql = $"UPDATE ziduri SET peeruri = '{uri}' WHERE peeruri <> 'self'; UPDATE zrtp SET pbx = x'{hex}'; SELECT changes()";
        string[] arguments = ["-cmd", ".timeout 10000", cache, sql];
        Wait.Until(() => ChildProcess.Run(TestEnvironment.Program("sqlite3"), arguments, Folder.Path).Succeeded() == "1\n", "the peer's row");
    }

    public void Command(string line) => Process.Type(line);
}
