using Moh.Testing;
using Moh.Testing.Audio;
using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class CodecTests
{
    private const int Hertz = 600;

    [Fact]
    public void A_stereo_mp3_reaches_real_phones_at_the_right_pitch()
    {
        Outside.Library("libbcg729.so.0");
        using var site = new Site();
        Tones.WriteMp3(Path.Combine(site.Moh.MediaFolder, "song.mp3"), Hertz, rate: 44100, kilobits: 128);
        var uri = site.Moh.AddQueue("song");
        site.Moh.WaitUntilActive("song");
        using var pcmu = new Baresip(site.Network, Story.CallerHertz);
        using var g722 = new Baresip(site.Network, Story.CallerHertz, "G722/16000/1");
        using var opus = new Baresip(site.Network, Story.CallerHertz, "opus/48000/1");
        using var g729 = new Linphone(site.Network, Story.CallerHertz);

        // These come before G729 in its list: Opus, two kinds of Speex, PCMU and PCMA.
        for (var index = 0; index < 5; index++)
            g729.Command($"codec disable {index}");

        foreach (var (phone, codec) in new (RealPhone, string)[] { (pcmu, "PCMU"), (g722, "G722"), (opus, "opus"), (g729, "G729") })
        {
            phone.Dial(uri);
            phone.WaitToHear(Hertz, seconds: 0.5, anyLevel: true);
            Assert.Equal(codec, (string)Assert.Single(site.Moh.Rpc("mohqueue.calls", "song").AsArray())["codec"]);
            phone.HangUp();
            Wait.Until(() => site.Moh.Rpc("mohqueue.calls", "song").AsArray().Count == 0, "the call to end");
        }

        site.AssertCleanCapture("sip", "sdp", "rtp", "rtcp", "opus");
    }
}
