using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using Microsoft.Extensions.Time.Testing;
using Moh.Audio.Codecs;
using Moh.Core;
using Moh.Media.Sessions;
using Moh.Media.Streams;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Media;

public sealed class MediaSessionTests : IDisposable
{
    private readonly SignallingLoop loop = new(new FakeTimeProvider(), NullLoggerFactory.Instance);
    private readonly MediaSession session = new();
    private readonly MediaEndpoint caller;
    private readonly MediaEndpoint agent;
    private readonly MediaEndpoint listener;

    public MediaSessionTests()
    {
        var factory = new EndpointFactory(new FakeMedia(), loop, advertised: null, zrtp: null, NullLogger.Instance);
        (caller, agent, listener) = (Open(), Open(), Open());

        MediaEndpoint Open()
        {
            var endpoint = factory.Open(new(IPAddress.Loopback, IPAddress.Loopback, [Codec.Pcmu], Encryption.Off), session);
            session.Add(endpoint);
            return endpoint;
        }
    }

    public void Dispose() => loop.Dispose();

    [Fact]
    public void A_table_says_who_hears_whom_and_one_talker_may_have_several_listeners()
    {
        session.Route(new AudioPath(caller, agent), new AudioPath(agent, caller), new AudioPath(listener, caller));

        Assert.Equal([agent.Stream, caller.Stream, caller.Stream], Sources());
    }

    [Fact]
    public void A_new_table_gives_those_whom_it_leaves_out_their_music_back()
    {
        session.Bridge(caller, agent);

        session.Bridge(agent, listener);

        Assert.Equal([null, listener.Stream, agent.Stream], Sources());
    }

    [Fact]
    public void An_endpoint_that_has_left_is_neither_heard_nor_routed()
    {
        session.Bridge(caller, agent);

        session.Remove(agent);
        Assert.Equal([null, null, null], Sources());
        session.Bridge(caller, agent);

        Assert.Equal([null, null, null], Sources());
    }

    [Fact]
    public void A_listener_with_two_talkers_hears_both_and_keeps_the_one_who_stays()
    {
        session.Route(new AudioPath(listener, caller), new AudioPath(listener, agent), new AudioPath(listener, caller));
        Assert.Equal([caller.Stream, agent.Stream], ((FakeStream)listener.Stream).Talkers);

        session.Remove(caller);

        Assert.Equal([agent.Stream], ((FakeStream)listener.Stream).Talkers);
    }

    private IMediaStream[] Sources() => [.. new[] { caller, agent, listener }.Select(endpoint => ((FakeStream)endpoint.Stream).Joined)];
}
