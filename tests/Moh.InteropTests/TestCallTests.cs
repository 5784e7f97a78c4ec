using Moh.Testing;
using Moh.Testing.Audio;
using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class TestCallTests
{
    [Fact]
    public void The_test_caller_and_baresip_hear_each_other()
    {
        using var network = new PrivateNetwork();
        using var folder = new TempFolder();
        using var phone = new Baresip(network, 700, "G722/16000/1");
        using var call = network.Start(MohProcess.Binary, ["call", phone.Uri, "--seconds", "600", "--save", "heard.wav"], folder.Path);
        phone.WaitToHear(440);
        phone.HangUp();
        Assert.Matches("G722, .* The other side hung up", call.WaitForExit().Succeeded());
        Assert.Equal(700, Recording.Read(folder["heard.wav"]).DominantFrequency);
    }
}
