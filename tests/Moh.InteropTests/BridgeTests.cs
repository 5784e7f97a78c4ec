using Moh.Testing.Peers;

namespace Moh.InteropTests;

public sealed class BridgeTests
{
    private const string Opus = "opus/48000/1";

    [Theory]
    [InlineData("PCMU", Site.PcmuHertz, "PCMU")]
    [InlineData("PCMU", Site.PcmuHertz, Opus, "opus")]
    [InlineData("G722/16000/1", Site.G722Hertz, "PCMA")]
    public void Two_baresips_talk_and_press_keys_through_a_bridge(string callerCodec, int music, string agentCodec, params string[] protocols)
    {
        using var site = new Site();
        using var caller = new Baresip(site.Network, Story.CallerHertz, callerCodec);
        using var agent = new Baresip(site.Network, Story.OperatorHertz, agentCodec);

        Bridge(site, caller, agent, music, protocols);
    }

    [Fact]
    public void Linphone_as_the_operator_talks_to_a_caller_in_g722()
    {
        using var site = new Site();
        using var caller = new Baresip(site.Network, Story.CallerHertz, "G722/16000/1");
        using var agent = new Linphone(site.Network, Story.OperatorHertz);

        // linphonec takes up any offer of ZRTP, and tshark could then not read its leg.
        site.Moh.Set(Site.Queue, "encryption=off");
        Bridge(site, caller, agent, Site.G722Hertz);
    }

    private static void Bridge(Site site, RealPhone caller, RealPhone agent, int music, params string[] protocols)
    {
        site.Moh.Set(Site.Queue, "transfer=bridge");
        caller.Dial(site.QueueUri);
        caller.WaitToHear(music, seconds: 0.3);

        site.Moh.Rpc("mohqueue.retrieve", Site.Queue, agent.Uri);
        caller.WaitToHear(Story.OperatorHertz);
        agent.WaitToHear(Story.CallerHertz);

        caller.Press('5');
        agent.WaitForKey('5');
        agent.Press('8');
        caller.WaitForKey('8');
        caller.WaitToHear(Story.OperatorHertz, caller.SecondsHeard(Story.OperatorHertz) + 0.5);

        agent.HangUp();
        site.WaitForEmptyQueue();
        site.AssertCleanCapture(["sip", "sdp", "rtp", "rtcp", "rtpevent", .. protocols]);

        // Two streams in all, each with no hole in its sequence, and each with one key.
        var sent = site.Capture.Fields(
            $"rtp.version == 2 && udp.srcport >= {site.Moh.RtpPortMin} && udp.srcport <= {site.Moh.RtpPortMax}", "rtp.ssrc", "rtp.seq", "rtpevent.event_id");
        var streams = sent.GroupBy(packet => packet[0]).ToList();
        Assert.Equal(["8888888", "5555555"], streams.Select(stream => string.Concat(stream.Select(packet => packet[2]))));
        Assert.All(streams, stream => Assert.Single(stream.Select((packet, i) => (ushort)(int.Parse(packet[1], provider: null) - i)).Distinct()));
    }
}
