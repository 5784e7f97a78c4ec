using Moh.Testing;
using Moh.Testing.Audio;
using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class LiveAudioTests
{
    [Fact]
    public void The_example_client_gets_each_phones_tone_decrypted_and_in_its_own_codec()
    {
        TestEnvironment.Installed("/usr/lib/python3/dist-packages/websocket");
        using var rig = new InteropRig();
        using var folder = new TempFolder();
        using var caller = new Baresip(rig.Network, PhoneScenario.CallerHertz, account: ";mediaenc=srtp-mand");
        using var agent = new Baresip(rig.Network, PhoneScenario.OperatorHertz, "G722/16000/1");
        rig.Moh.Set(InteropRig.Queue, "transfer=bridge");
        caller.Dial(rig.QueueUri);
        caller.WaitToHear(InteropRig.PcmuHertz, seconds: 0.3);
        var uuid = (string)rig.Moh.Rpc("mohqueue.calls", InteropRig.Queue)![0]!["uuid"]!;
        var token = (string)rig.Moh.Rpc("mohqueue.add_token", "scribe", "supervisor", InteropRig.Queue)!["token"]!;
        string[] arguments = [Path.Combine(TestEnvironment.Checkout, "deploy", "live-audio.py"), $"ws{rig.Moh.HttpUrl[4..]}", uuid];
        using var client = rig.Network.Start("/usr/bin/python3", arguments, folder.Path, ("MOH_TOKEN", token), ("no_proxy", "*"));
        client.WaitForLog("idle");

        rig.Moh.Rpc("mohqueue.retrieve", InteropRig.Queue, agent.Uri);
        Wait.Until(() => Heard("caller.pcmu", "PCMU/8000", PhoneScenario.CallerHertz), "the caller's tone");
        Wait.Until(() => Heard("operator.g722", "G722/8000", PhoneScenario.OperatorHertz), "the operator's tone");
        agent.HangUp();

        Assert.Contains("The call has ended.", client.WaitForExit().Succeeded(), StringComparison.Ordinal);
        Assert.Equal(2, Directory.GetFiles(folder.Path).Length);

        bool Heard(string file, string rtpmap, int hertz) =>
            new FileInfo(folder[file]) is { Exists: true, Length: > 8000 }
            && ReferenceDecoder.Decode(rtpmap, [File.ReadAllBytes(folder[file])]).SecondsOf(hertz) >= 0.5;
    }
}
