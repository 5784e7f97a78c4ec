using Moh.Testing;
using Moh.Testing.Audio;

namespace Moh.EndToEndTests.Control;

public sealed class ConfigurationFileTests
{
    private const string Shop = """
        queues:
          sales: { numbers: [+15550101], say_position: on, on_key_1: voicemail sales }
        mailboxes:
          sales: {}
        operators:
          ann: { uri: "sip:ann@${PBX}", queues: [sales] } # ${UNUSED}
        """;

    // The server is never started, since it would register with the trunk.
    [Fact]
    public void A_file_with_every_section_and_a_recording_queue_applies_and_its_mistakes_are_named()
    {
        const string Sample = """
            queues:
              sales: { numbers: ["+15550101"], mohfile: jazz, say_position: on, record: on, on_closed: menu night }
            menus:
              welcome: { numbers: ["+15550100"], prompt: choose, on_key_1: queue sales, on_key_2: voicemail sales }
            mailboxes:
              sales: {}
            operators:
              ann: { queues: [sales], sip_password: "${ANN_PASSWORD}" }    # no uri: rung where she has registered
            trunks:
              carrier: { server: "sip:sip.example.com", user: "5550100", password: "${TRUNK_PASSWORD}", register: on }
            """;
        using var moh = new MohProcess { Variables = [("ANN_PASSWORD", "a-password-for-ann"), ("TRUNK_PASSWORD", "a-password-for-tests")] };
        var path = Path.Combine(moh.Folder, "sample.yaml");
        File.WriteAllBytes(Path.Combine(moh.MediaFolder, "jazz.0"), Tones.Noise());
        File.WriteAllBytes(Path.Combine(moh.MediaFolder, "choose.0"), Tones.Noise());

        File.WriteAllText(path, Sample);
        Assert.Contains("Applied: 5 added", moh.Cli("apply", "sample.yaml").Succeeded());

        File.WriteAllText(path, "queues:\n  sales: { record_opt_out_key: 9, on_key_9: hangup }");
        var refused = moh.Cli("apply", "sample.yaml");
        Assert.Equal(2, refused.ExitCode);
        Assert.Contains("its record_opt_out_key is 9, which on_key_9 uses too", refused.Error);

        File.WriteAllText(path, "queues:\n  sales: { transfer: refer }");
        var warned = moh.Cli("apply", "sample.yaml");
        Assert.Contains("its transfer of refer has no effect, since a queue that records always bridges", warned.Succeeded() + warned.Error);
    }

    [Fact]
    public void A_file_sets_up_a_stopped_server_and_changes_a_running_one_with_callers_waiting()
    {
        using var moh = new MohProcess { Variables = [("PBX", "127.0.0.1")] };
        var path = Path.Combine(moh.Folder, "shop.yaml");
        File.WriteAllText(path, Shop.Replace("say_position", "mohfile: absent, say_positon", StringComparison.Ordinal));
        var refused = moh.Cli("apply", "shop.yaml");
        Assert.Equal(2, refused.ExitCode);
        Assert.Contains("shop.yaml, line 2, column 43: queue sales: its music absent cannot play", refused.Error);
        Assert.Contains("Did you mean say_position?", refused.Error);
        Assert.False(File.Exists(moh.DatabaseFile));

        File.WriteAllText(path, Shop);
        Assert.Contains("Applied: 3 added", moh.Cli("apply", "shop.yaml").Output);
        moh.Start();
        using var caller = moh.Dial("sales");
        moh.WaitForCount("sales", 1);
        Assert.DoesNotContain("YamlDotNet", File.ReadAllText($"/proc/{moh.Id}/maps"));

        // The server has the variable too, and must not use it.
        Assert.Contains("the variable PBX is not set", moh.RpcReply("mohqueue.apply", new { file = Shop })["error"]!.ToString());
        var exported = moh.Cli("export").Output;
        Assert.Empty(moh.Rpc("mohqueue.apply", exported, false, true)!["changes"]!.AsArray());

        // This is more than a request may have by default.
        var operators = Enumerable.Range(0, 300).Select(number => $"  agent{number}: {{ uri: 'sip:a@127.0.0.1' }} # {new string('-', 1000)}\n");
        File.WriteAllText(path, $"queues:\n  sales: {{ max_length: 1 }}\noperators:\n{string.Concat(operators)}");
        var dryRun = moh.Cli("apply", "shop.yaml", "--dry-run", "--prune").Output;
        Assert.Contains("    max_length: (default) -> 1\n", dryRun);
        Assert.Contains("- mailbox sales\n", dryRun);
        Assert.Contains("Queue sales has 1 caller: its line is full", dryRun);
        Assert.Equal(exported, (string?)moh.Rpc("mohqueue.export")!["file"]);

        Assert.Contains("Applied: 300 added, 1 changed, 2 removed.", moh.Cli("apply", "shop.yaml", "--prune").Output);
        Assert.Equal(300, moh.Rpc("mohqueue.operators")!.AsArray().Count);
        Assert.Empty(moh.Rpc("mohqueue.mailboxes")!.AsArray());
        Assert.Equal(1, moh.Count("sales"));
    }
}
