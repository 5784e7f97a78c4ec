using System.Net;
using System.Net.Sockets;
using Microsoft.Extensions.Logging.Abstractions;
using Moh.Audio.Codecs;
using Moh.Media;
using Moh.Media.Streams;
using Moh.Media.Transport;
using Moh.Media.Transport.Linux;
using Moh.Testing;
using Moh.UnitTests.Media;
using Moh.UnitTests.Media.Srtp;
using static Moh.IntegrationTests.Media.LoopbackPeer;

namespace Moh.IntegrationTests.Media;

/// <summary>Real sockets on loopback. These run alone, since a program that another test starts holds freed ports for a moment.</summary>
[Collection(typeof(MediaEngineTests))]
[CollectionDefinition(DisableParallelization = true)]
public sealed class MediaEngineTests : IDisposable
{
    private readonly PortBlock block = new();

    public static TheoryData<string> Paths => ["io_uring", "sockets", "portable"];

    public static MatrixTheoryData<string, string> PathsAndFamilies => new(["io_uring", "sockets", "portable"], ["127.0.0.1", "::1"]);

    public void Dispose() => block.Dispose();

    [Fact]
    public void A_new_engine_keeps_a_saved_port_for_its_stream_and_the_phone_hears_it_go_on()
    {
        var key = Keyed.Key(1);
        using var phone = key.Lib(sending: false);
        using var peer = new LoopbackPeer();
        void Play(IMediaStream stream)
        {
            stream.Protect(new(key, null, false));
            stream.Play(Packets.Music());
            stream.Route(peer.Route);
        }

        SavedStream saved;
        using (var first = Start("sockets"))
        {
            var stream = first.Open(IPAddress.Loopback);
            Play(stream);
            phone.Read(peer.Listen(3));
            saved = stream.Save();
            stream.Release();
        }

        while (peer.Socket.Available > 0)
            Assert.DoesNotContain(phone.Read([peer.Receive(_ => true)]), packet => packet.IsRtcp && packet.Parts.Contains(203));

        using var engine = Start("sockets");
        using var reservation = engine.Reserve([saved.Port]);
        Assert.NotEqual(saved.Port, engine.Open(IPAddress.Loopback).Port);
        var resumed = engine.Reopen(saved, IPAddress.Loopback, key);
        Assert.Null(engine.Reopen(saved, IPAddress.Loopback, key));
        Assert.Null(engine.Reopen(saved with { Port = block.Last + 101 }, IPAddress.Loopback, key));
        Assert.True(engine.Move(saved, IPAddress.Loopback, key).MustRekey);
        TestEnvironment.Require(OperatingSystem.IsLinux(), "only Linux names its boots");

        Play(resumed);
        var heard = phone.Read(peer.Listen(3))[0];
        Assert.Equal((false, saved.Ssrc, saved.Port), (resumed.MustRekey, heard.Ssrc, peer.LastSource));
    }

    [Theory]
    [MemberData(nameof(PathsAndFamilies))]
    public void Music_arrives_bit_for_bit_and_ends_with_a_goodbye(string path, string address)
    {
        var local = IPAddress.Parse(address);
        TestEnvironment.Require(local.AddressFamily == AddressFamily.InterNetwork || Socket.OSSupportsIPv6, "there is no IPv6");
        using var engine = Start(path);
        using var peer = new LoopbackPeer(local);
        using var reports = new LoopbackPeer(local);
        var music = Packets.Music(333);
        var stream = engine.Open(local);

        stream.Play(music);
        stream.Route(peer.Route with { Rtcp = reports.Address, RtcpMux = false });
        var packets = peer.Listen(10);
        peer.Talk(stream.Port, 3);
        Until(() => stream.Heard == 3);
        stream.Dispose();

        Assert.Equal(music.Looped(Codec.Pcmu, 0, 1600), packets.Audio());
        Assert.Equal(packets[0].Ssrc, reports.Receive(report => report.Parts.Contains(203)).Ssrc);
        Assert.Equal((0, stream.Port, stream.Port + 1), (stream.Port % 2, peer.LastSource, reports.LastSource));
    }

    [Theory]
    [MemberData(nameof(Paths))]
    public void A_caller_behind_nat_gets_the_stream_and_a_stranger_does_not_until_a_new_offer(string path)
    {
        using var engine = Start(path);
        using LoopbackPeer a = new(), b = new(), c = new(), moved = new();
        using var stream = Play(engine, a.Route);
        a.Listen(1);

        b.Talk(stream.Port, 3);
        b.Listen(1);
        c.Talk(stream.Port, 10);
        Until(() => engine.Counters.PacketsReceived == 13);
        while (b.Socket.Available > 0)
            b.Receive(_ => true);
        b.Listen(3);
        Assert.Equal(0, c.Socket.Available);

        stream.Route(moved.Route);
        moved.Listen(1);
        b.Talk(stream.Port, 10);
        c.Talk(stream.Port, 3);
        Assert.Equal(160, c.Listen(1)[0].Payload.Length);
    }

    [Theory]
    [MemberData(nameof(Paths))]
    public void Streams_that_cannot_be_sent_or_are_refused_harm_no_other(string path)
    {
        using var engine = Start(path);
        using var peer = new LoopbackPeer();

        // A connected socket keeps its port, and answers anyone else with ICMP "port unreachable".
        using var refusing = new LoopbackPeer();
        refusing.Socket.Connect(peer.Address);
        using var refused = Play(engine, refusing.Route);
        using var wrongFamily = Play(engine, peer.Route with { Rtp = new IPEndPoint(IPAddress.IPv6Loopback, peer.Address.Port) });
        using var good = Play(engine, peer.Route);
        peer.Send(good.Port, new byte[9000]);
        peer.Send(good.Port, []);

        var packets = peer.Listen(15);

        Assert.All(packets, (packet, i) => Assert.Equal((ushort)(packets[0].Sequence + i), packet.Sequence));
        Until(() => engine.Counters.SendErrors >= 10);
    }

    [Theory]
    [InlineData("127.0.0.1", true)]
    [InlineData("::1", true)]
    [InlineData("127.0.0.1", false)]
    public void The_kernel_discards_a_known_callers_audio_and_nothing_else(string address, bool filter)
    {
        TestEnvironment.Require(Socket.OSSupportsIPv6 || address != "::1", "there is no IPv6");
        using var engine = Start("sockets", new MediaOptions { PortMin = block.First, PortMax = block.Last, KernelFilter = filter });
        using LoopbackPeer peer = new(IPAddress.Parse(address)), other = new(IPAddress.Parse(address));
        using var stream = Play(engine, peer.Route);
        peer.Listen(1);
        peer.Talk(stream.Port, 3);
        Until(() => engine.Counters.PacketsReceived == 3);

        foreach (var sequence in Enumerable.Range(60, 10))
            peer.Send(stream.Port, Packets.Rtp(sequence));
        other.Send(stream.Port, Packets.Rtp(5));
        foreach (var packet in new[] { Packets.Stun, Packets.Zrtp, Packets.Rtp(5, payloadType: 0x80 | 101), Packets.Report() })
            peer.Send(stream.Port, packet);

        var audio = filter ? 1 : 10;
        Until(() => stream.Heard >= 3 + audio + 2 && engine.Counters.PacketsReceived >= 3 + audio + 5);
        stream.Route(peer.Route with { PayloadType = 99 });
        peer.Receive(packet => packet.PayloadType == 99);
        Assert.Equal(3 + audio + 5, engine.Counters.PacketsReceived);

        peer.Send(stream.Port, Packets.Rtp(71));
        Until(() => stream.Heard == 3 + audio + 3);
    }

    [Fact]
    public void Discarded_audio_is_counted_exactly_and_loss_only_in_a_talk()
    {
        TestEnvironment.Require(Libc.IsPresent, "this is not Linux");
        using var engine = Start("sockets", new MediaOptions { PortMin = block.First, PortMax = block.Last });
        using LoopbackPeer peer = new(), agent = new();
        var stream = Play(engine, peer.Route);
        peer.Listen(1);
        peer.Talk(stream.Port, 3);
        Until(() => engine.Counters.PacketsReceived == 3);
        peer.Talk(stream.Port, 997);
        Until(() => stream.RtpHeard == 3 + (1000 / 64) && stream.Quality.PacketsReceived == 1000);
        Assert.Equal((null, null), (stream.Quality.PacketsLost, stream.Quality.JitterMs));

        var listener = engine.Open(IPAddress.Loopback, partner: stream);
        listener.Route(agent.Route);
        listener.Hear(stream);
        listener.SendDigit('1');
        agent.Listen(1);
        foreach (var sequence in (int[])[1001, 1002, 1005, 1006])
            peer.Send(stream.Port, Packets.Rtp(sequence));
        Until(() => stream.Quality.PacketsReceived == 1004);
        listener.Dispose();
        Until(() => engine.Counters.Streams == 1);
        peer.Talk(stream.Port, 10);
        stream.Dispose();
        Until(() => engine.Counters.Streams == 0);

        Assert.Equal((1014, 2, 33.33), (stream.Quality.PacketsReceived, stream.Quality.PacketsLost, stream.Quality.LossPercent));
    }

    [Fact]
    public void Keys_pass_the_kernel_filter_under_both_numbers()
    {
        using var engine = Start("sockets", new MediaOptions { PortMin = block.First, PortMax = block.Last });
        using var peer = new LoopbackPeer();
        using var stream = Play(engine, peer.Route with { DtmfPayloadType = 96, OwnDtmfPayloadType = 101 });
        var keys = "";
        stream.DigitReceived = key => keys += key;
        peer.Listen(1);
        peer.Talk(stream.Port, 3);
        Until(() => engine.Counters.PacketsReceived == 3);

        peer.Send(stream.Port, [.. Packets.Rtp(4, payloadType: 96)[..12], 7, 10, 0, 160]);
        peer.Send(stream.Port, [.. Packets.Rtp(5, payloadType: 101)[..12], 11, 10, 0, 160]);

        Until(() => keys == "7#");
    }

    [Theory]
    [MemberData(nameof(Paths))]
    public void ZRTP_and_then_SRTP_cross_real_ports_and_the_kernel_filter(string path)
    {
        using var listener = Keyed.Key(1).Lib(sending: false);
        using var talker = Keyed.Key(2).Lib(sending: true);
        using var engine = Start(path);
        using var peer = new LoopbackPeer();
        using var stream = engine.Open(IPAddress.Loopback);
        var (keys, proven) = ("", false);
        (stream.DigitReceived, stream.Authenticated) = (key => keys += key, () => proven = true);
        byte[] hello = null;
        stream.ZrtpReceived = packet => hello = packet;
        stream.Protect(new(null, null, AllowClear: false));
        stream.Route(peer.Route);
        stream.Play(Packets.Music());

        stream.SendZrtp(Packets.Zrtp);
        peer.Send(stream.Port, peer.Receive(_ => true).Bytes);
        Until(() => hello is not null);
        stream.Protect(new(Keyed.Key(1), Keyed.Key(2), AllowClear: false));
        var music = listener.Read(peer.Listen(5));
        foreach (var sequence in Enumerable.Range(65_520, 3))
            peer.Send(stream.Port, talker.Protect(Packets.Rtp(sequence)));
        Until(() => stream.Heard == 3);
        foreach (var sequence in Enumerable.Range(65_530, 10))
            peer.Send(stream.Port, talker.Protect(Packets.Rtp(sequence)));
        peer.Send(stream.Port, talker.Protect(Keyed.Press(4, 7)));

        Until(() => keys == "7");
        Assert.Equal(Packets.Zrtp, hello);
        Assert.Equal(Packets.Music().Looped(Codec.Pcmu, 0, 800), music.Audio());
        Assert.Equal((true, stream.Ssrc), (proven, music[0].Ssrc));
    }

    [Fact]
    public void Partners_share_a_thread_and_no_stream_is_opened_beyond_the_limit()
    {
        var options = new MediaOptions { PortMin = block.First, PortMax = block.Last, Threads = 2 };
        using var engine = new MediaEngine(options, NullLoggerFactory.Instance) { MaxStreams = 3 };
        using LoopbackPeer caller = new(), agent = new();
        using var first = engine.Open(IPAddress.Loopback);
        using var partner = engine.Open(IPAddress.Loopback, first);
        using var elsewhere = engine.Open(IPAddress.Loopback);
        first.Route(caller.Route);
        partner.Route(agent.Route);

        first.Bridge(partner);

        Until(() =>
        {
            caller.Talk(first.Port, 1);
            return engine.Counters.PacketsSent >= 5;
        });
        Assert.Equal(160, agent.Listen(1)[0].Payload.Length);
        Assert.Throws<ArgumentException>(() => first.Bridge(elsewhere));
        Assert.Null(engine.Open(IPAddress.Loopback));
    }

    [Theory]
    [MemberData(nameof(Paths))]
    public void Calls_that_come_and_go_give_back_every_port(string path)
    {
        using var engine = Start(path, new MediaOptions { PortMin = block.First, PortMax = block.Last, Threads = 2 });
        using var peer = new LoopbackPeer();

        for (var round = 0; round < 5; round++)
        {
            var streams = Enumerable.Range(0, PortBlock.Count / 2).Select(_ => Play(engine, peer.Route)).ToList();
            Assert.Null(engine.Open(IPAddress.Loopback));
            streams.ForEach(stream => stream.Dispose());
            streams.ForEach(stream => stream.Dispose());
            Until(() => engine.Counters.Streams == 0);
        }
    }

    [Fact]
    public void Ports_are_used_in_rotation_and_those_that_others_hold_are_skipped()
    {
        using var engine = Start("portable", new MediaOptions { PortMin = block.First - 1, PortMax = block.First + 8 });
        using LoopbackPeer rtpHeld = new(port: block.First + 2), rtcpHeld = new(port: block.First + 5);

        var ports = Enumerable.Range(0, 3).Select(_ =>
        {
            Until(() => engine.Counters.Streams == 0);
            using var stream = engine.Open(IPAddress.Loopback);
            return stream.Port - block.First;
        });

        Assert.Equal([0, 6, 0], ports.ToList());
    }

    [Fact]
    public void Stopping_frees_the_ports_of_streams_still_open()
    {
        using var peer = new LoopbackPeer();
        var engine = Start("portable");
        var stream = Play(engine, peer.Route);

        engine.Dispose();
        stream.Dispose();

        Assert.Null(engine.Open(IPAddress.Loopback));
        Assert.Equal(0, engine.Counters.Streams);
    }

    [Fact]
    public void An_address_that_is_not_local_gives_no_stream_and_loses_no_port()
    {
        TestEnvironment.Require(OperatingSystem.IsLinux(), "other systems may bind a link-local address that has no interface");
        using var engine = Start("portable", new MediaOptions { PortMin = block.First, PortMax = block.First + 1 });

        Assert.Null(engine.Open(IPAddress.Parse("fe80::1")));
        using var stream = engine.Open(IPAddress.Loopback);
        Assert.Equal(block.First, stream.Port);
    }

    [Fact]
    public void Without_io_uring_sockets_take_over_and_say_why()
    {
        var options = new MediaOptions { SendPath = SendPath.IoUring, Threads = 1 };
        using var engine = new MediaEngine(options, NullLoggerFactory.Instance, linux: false);

        Assert.Equal("plain sockets (io_uring needs 64-bit Linux), 1 pacing thread, kernel filter off", engine.Description);
    }

    [Theory]
    [InlineData("127.0.0.1", 0, 1)]
    [InlineData("::1", 41, 67)]
    public void Ports_are_marked_with_the_type_of_service(string address, int level, int option)
    {
        TestEnvironment.Require(OperatingSystem.IsLinux() && Socket.OSSupportsIPv6, "the option numbers are those of Linux with IPv6");
        using var port = new UdpPort(IPAddress.Parse(address), 0, tos: 184);
        var value = new byte[4];

        port.Socket.GetRawSocketOption(level, option, value);

        Assert.Equal(184, BitConverter.ToInt32(value));
    }

    [Fact]
    public void More_packets_than_the_ring_holds_all_go_out_in_one_tick()
    {
        using var sender = new UringSender(Ring());
        using var port = new UdpPort(IPAddress.Loopback, 0, tos: 0);
        using var peer = new LoopbackPeer();

        for (var i = 0; i < 3000; i++)
            sender.Send(new SendSocket(port), UdpAddress.From(peer.Address).Value, i < 2500 ? 12 : UdpPort.MaxPacket);
        sender.Flush();

        Assert.Equal((3000, 0), (sender.Sent, sender.Failed));
    }

    [Fact]
    public void A_ring_that_fails_every_send_loses_no_packet_and_is_given_up_once()
    {
        var (ring, reasons) = (Ring(), new List<string>());
        using var sender = new UringSender(ring, reasons.Add);
        using var port = new UdpPort(IPAddress.Loopback, 0, tos: 0);
        using var peer = new LoopbackPeer();
        void SendEach(IPEndPoint to)
        {
            for (var i = 0; i < 120; i++)
            {
                Packets.Rtp(i).CopyTo(sender.Buffer);
                sender.Send(new SendSocket(port), UdpAddress.From(to).Value, 12);
                if (i % 3 == 2)
                    sender.Flush();
            }
        }

        // A destination that nothing can reach is not the ring's fault.
        SendEach(new IPEndPoint(IPAddress.IPv6Loopback, peer.Address.Port));
        Assert.Empty(reasons);

        ring.SendOperation = byte.MaxValue;
        SendEach(peer.Address);

        Assert.Equal(Enumerable.Range(0, 120), peer.Listen(120).Select(packet => (int)packet.Sequence));
        Assert.Equal((120, 120), (sender.Sent, sender.Failed));
        Assert.Single(reasons);
    }

    [Theory]
    [InlineData("127.0.0.0/8", true)]
    [InlineData("192.0.2.0/24", false)]
    public void An_asymmetric_gateway_is_heard_from_one_port_and_sent_to_at_the_other(string network, bool isListed)
    {
        var options = new MediaOptions { PortMin = block.First, PortMax = block.Last, AsymmetricPeers = [IPNetwork.Parse(network)] };
        using var engine = Start("sockets", options);
        using LoopbackPeer listens = new(), sends = new(), agent = new();
        var stream = Play(engine, listens.Route);
        using var partner = engine.Open(IPAddress.Loopback, stream);
        partner.Route(agent.Route);
        stream.Bridge(partner);

        Until(() =>
        {
            sends.Talk(stream.Port, 1);
            return stream.Heard > 3 && agent.Socket.Available > 0;
        });
        agent.Listen(1);
        stream.Hear();
        partner.Hear();
        stream.Route(listens.Route with { PayloadType = 99 });

        var target = isListed ? listens : sends;
        target.Receive(packet => packet.PayloadType == 99);
        stream.Dispose();
        target.Receive(packet => packet.IsRtcp && packet.Parts.Contains(203));
        Assert.True(!isListed || sends.Socket.Available == 0);
    }

    [Fact]
    public void A_command_that_throws_stops_its_stream_alone_and_the_call_is_told_even_later()
    {
        using var engine = Start("sockets");
        using LoopbackPeer victim = new(), other = new();
        using var good = Play(engine, other.Route);
        var stream = Play(engine, victim.Route);
        StreamFault told = null, toldLater = null;
        stream.OnFault(fault => told = fault);

        stream.Say([], () => throw new InvalidOperationException("A planted bug"));

        Until(() => told is not null);
        stream.OnFault(fault => toldLater = fault);
        Assert.Equal((true, "A planted bug", told), (told.IsFatal, told.Error.Message, toldLater));
        stream.Dispose();
        Until(() => engine.Counters.Streams == 1);
        other.Listen(10);
    }

    internal static Uring Ring()
    {
        TestEnvironment.Require(Libc.IsPresent, "this is not Linux");
        Assert.SkipUnless(Uring.TryCreate(out var ring, out var problem), problem ?? "");
        return ring;
    }

    private MediaEngine Start(string path, MediaOptions options = null)
    {
        TestEnvironment.Require(path == "portable" || Libc.IsPresent, "this is not Linux");
        if (path == "io_uring")
            Ring().Dispose();

        options ??= new MediaOptions { PortMin = block.First, PortMax = block.Last };
        options.SendPath = path == "io_uring" ? SendPath.Auto : SendPath.Sockets;
        var engine = new MediaEngine(options, NullLoggerFactory.Instance, linux: path != "portable");
        Assert.StartsWith(path == "io_uring" ? "io_uring," : "plain sockets,", engine.Description);
        return engine;
    }

    private static IMediaStream Play(MediaEngine engine, NegotiatedMedia route)
    {
        var stream = engine.Open(route.Rtcp.Address);
        stream.Route(route);
        stream.Play(Packets.Music());
        return stream;
    }
}
