using Moh.Testing;
using Moh.Testing.Audio;

namespace Moh.EndToEndTests.TestCalls;

public sealed class TestCallToMohTests
{
    [Fact]
    public void A_newcomer_calls_hears_the_queue_and_is_retrieved_to_a_test_operator()
    {
        using var moh = MohProcess.Started();
        moh.AddQueue("sales", (8, Tones.Raw(8, 700)));
        var (callerWav, operatorWav) = (Path.Combine(moh.Folder, "caller.wav"), Path.Combine(moh.Folder, "operator.wav"));

        var wrong = moh.Cli("call", moh.Uri("nobody"));
        Assert.Equal(3, wrong.ExitCode);
        Assert.Contains("no such queue", wrong.Error);

        var listened = moh.Cli("call", moh.Uri("sales") + ";transport=tcp", "--seconds", "1.5", "--save", callerWav);
        Assert.Matches(@"PCMA, \d+ packets, 0 lost \(0%\), jitter [\d.]+ ms", listened.Succeeded());
        Assert.Equal(700, Recording.Read(callerWav).DominantFrequency);
        moh.WaitForCount("sales", 0);

        using var answer = TestPhoneRun.Start("answer", "--listen", "udp:127.0.0.1:0", "--seconds", "1.5", "--save", operatorWav);
        using var call = TestPhoneRun.Start("call", moh.Uri("sales"), "--seconds", "600");
        moh.WaitForCount("sales", 1);
        call.WaitForLog("Connected");
        moh.Rpc("mohqueue.retrieve", "sales", answer.WaitForUri());

        Assert.Equal("G722", (string)answer.WaitForExit().Report()["codec"]);
        Assert.Equal(440, Recording.Read(operatorWav).DominantFrequency);
        var report = call.WaitForExit().Report();
        var transfer = Assert.Single(report["transfers"].AsArray());
        Assert.Equal((true, true, "G722"), ((bool)report["peer_hung_up"], (bool)transfer["peer_hung_up"], (string)transfer["codec"]));
        moh.WaitForCount("sales", 0);
    }

    [Theory]
    [InlineData("udp")]
    [InlineData("tcp")]
    public void Two_test_phones_talk_over_ipv6(string transport)
    {
        Assert.SkipUnless(Loopback.HasIPv6, "This machine has no IPv6 loopback.");
        using var answer = TestPhoneRun.Start("answer", "--listen", $"{transport}:[::1]:0", "--seconds", "600");
        using var call = TestPhoneRun.Start("call", answer.WaitForUri(), "--seconds", "1.5", "--codec", "pcmu");
        Assert.Equal("PCMU", (string)call.WaitForExit().Report()["codec"]);
        Assert.True((bool)answer.WaitForExit().Report()["peer_hung_up"]);
    }

    [Theory]
    [InlineData("is not a SIP URI", "main")]
    [InlineData("--seconds takes", "sip:a@127.0.0.1:0", "--seconds", "0")]
    [InlineData("--codec takes", "sip:a@127.0.0.1:0", "--codec", "mp3")]
    [InlineData("folder that exists", "sip:a@127.0.0.1:0", "--save", "no-such-folder/heard.wav")]
    public void A_slip_is_named_before_anything_is_dialled(string message, params string[] arguments)
    {
        using var call = TestPhoneRun.Start(["call", .. arguments]);
        var run = call.WaitForExit();
        Assert.Equal(2, run.ExitCode);
        Assert.Contains(message, run.Error);
    }
}
