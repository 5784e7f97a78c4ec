using Moh.Audio.Codecs;

namespace Moh.UnitTests.Media;

public sealed class SinkTests
{
    [Fact]
    public void Every_listener_gets_what_one_talker_sends_and_loses_it_when_the_talker_closes()
    {
        var bridge = new SimulatedBridge();
        var third = new SimulatedStream(bridge.Caller);
        third.Route(SimulatedBridge.Speaking(Codec.Pcmu));
        third.Session.Hear([bridge.Agent.Session], third.Now);

        bridge.SayEach(1, 2, 3);
        bridge.Agent.Session.Close(third.Now);

        Assert.Equal([1, 2, 3], bridge.Heard.Select(packet => (int)packet.Payload[0]));
        Assert.Equal([1, 2, 3], third.Rtp.Select(packet => (int)packet.Payload[0]));
        Assert.Empty(third.Session.Talkers.Concat(bridge.Caller.Session.Talkers));
    }

    [Fact]
    public void The_kernel_filter_is_on_exactly_while_a_stream_has_no_sink()
    {
        var talker = SimulatedStream.Playing();
        var listener = new SimulatedStream(talker);
        listener.Route(SimulatedStream.To());
        talker.Talk(500, (SimulatedStream.Signalled, 1));
        listener.Talk(500, (SimulatedStream.Signalled, 2));
        Assert.NotNull(talker.ReceiveFilter);

        listener.Session.Hear([talker.Session], talker.Now);
        Assert.Null(talker.ReceiveFilter);
        Assert.NotNull(listener.ReceiveFilter);
        listener.Session.Hear([], talker.Now);

        Assert.NotNull(talker.ReceiveFilter);
    }

    [Fact]
    public void The_kernel_filter_is_off_while_tones_are_detected()
    {
        var stream = SimulatedStream.Playing();
        stream.Talk(500, (SimulatedStream.Signalled, 1));

        stream.Session.DetectTones(isOn: true);
        Assert.Null(stream.ReceiveFilter);

        stream.Session.DetectTones(isOn: false);
        Assert.NotNull(stream.ReceiveFilter);
    }
}
