using System.Buffers.Binary;
using System.Net;
using Microsoft.Extensions.Logging.Abstractions;
using Moh.Audio.Clips;
using Moh.Audio.Codecs;
using Moh.Media.Pacing;
using Moh.Media.Rtp;
using Moh.Media.Srtp;
using Moh.Media.Streams;
using Moh.Media.Transport;
using Moh.UnitTests.Media.Srtp;

namespace Moh.UnitTests.Media;

/// <summary>These run alone, since a collection that another test sets off upsets the count of a thread's allocations.</summary>
[Collection(typeof(AllocationTests))]
[CollectionDefinition(DisableParallelization = true)]
public sealed class AllocationTests
{
    [Fact]
    public void A_minute_of_audio_and_reports_allocates_nothing()
    {
        var (schedule, wire, talk) = (new Schedule(), new CountingTransport(), Packets.Rtp(0));
        var caller = SimulatedStream.At(SimulatedStream.Signalled);
        var session = new RtpSession(new(RtpOrigin.Random()), wire, schedule);
        session.Play(Packets.Music(), 0);
        session.Route(SimulatedStream.To(), 0);

        long AllocatedInMinute(int minute)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var now = minute * 60_000; now < (minute + 1) * 60_000; now += 20, talk[3]++)
            {
                schedule.RunUntil(now);
                session.Receive(StreamPort.Rtp, talk, caller, now);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AllocatedInMinute(0);
        GC.Collect();

        Assert.Equal(0, AllocatedInMinute(1));
        Assert.InRange(wire.Sent, 6015, 6030);
    }

    [Fact]
    public void Reading_and_writing_report_blocks_allocates_nothing()
    {
        var (schedule, talk) = (new Schedule(), Packets.Rtp(0));
        var caller = SimulatedStream.At(SimulatedStream.Signalled);
        byte[] report = [0x81, 200, 0, 12, 0, 0, 0, 1, .. SimulatedBridge.Filled(1, 20), 0, 0, 0, 7, .. new byte[20]];
        var session = new RtpSession(new(new RtpOrigin(7, 0, 0, "name")), new CountingTransport { CanFilter = false }, schedule);
        session.Play(Packets.Music(), 0);
        session.Route(SimulatedStream.To(), 0);

        long AllocatedFrom(int first)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var i = first; i < first + 500; i++, talk[3]++)
            {
                schedule.RunUntil((i + 2) * 20);
                BinaryPrimitives.WriteInt32BigEndian(report.AsSpan(36), i);
                session.Receive(StreamPort.Rtp, talk, caller, i * 20);
                session.Receive(StreamPort.Rtp, report, caller, i * 20);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AllocatedFrom(0);
        GC.Collect();

        Assert.Equal(0, AllocatedFrom(500));
        Assert.Equal(1000, session.Receiver.PeerReports.Totals.Expected);
    }

    [Theory]
    [InlineData(0, 0, 20)]
    [InlineData(9, 9, 30)]
    [InlineData(0, 8, 20)]
    [InlineData(9, 8, 10)]
    [InlineData(0, 9, 20)]
    public void Relaying_allocates_nothing(byte from, int to, int packetMs)
    {
        var (schedule, wire, talk) = (new Schedule(), new CountingTransport(), Packets.Rtp(0, payloadType: from));
        var source = SimulatedStream.At(SimulatedStream.Signalled);
        RtpSession talker = new(new(RtpOrigin.Random()), new CountingTransport(), schedule), listener = new(new(RtpOrigin.Random()), wire, schedule);
        talker.Route(SimulatedBridge.Speaking(Codec.ByPayloadType(from)), 0);
        listener.Route(SimulatedBridge.Speaking(Codec.ByPayloadType(to), packetMs), 0);
        talker.Bridge(listener, 0);

        long AllocatedInTalk(int start)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var now = start; now < start + 3000; now += 20, talk[3]++)
            {
                BinaryPrimitives.WriteInt32BigEndian(talk.AsSpan(4), now * 8);
                schedule.RunUntil(now);
                talker.Receive(StreamPort.Rtp, talk, source, now);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AllocatedInTalk(0);
        GC.Collect();

        Assert.Equal(0, AllocatedInTalk(3000));
        Assert.InRange(wire.Sent - (6000 / packetMs), 1, 2);
    }

    [Theory]
    [InlineData(0, 8)]
    [InlineData(9, 0)]
    [InlineData(0, 9)]
    public void Mixing_allocates_nothing_also_with_loss(byte from, int to)
    {
        var (schedule, wire, talk) = (new Schedule(), new CountingTransport(), Packets.Rtp(0, payloadType: from));
        var source = SimulatedStream.At(SimulatedStream.Signalled);
        RtpSession[] talkers = [.. Enumerable.Range(0, 2).Select(_ => new RtpSession(new(RtpOrigin.Random()), new CountingTransport(), schedule))];
        var listener = new RtpSession(new(RtpOrigin.Random()), wire, schedule);
        Array.ForEach(talkers, talker => talker.Route(SimulatedBridge.Speaking(Codec.ByPayloadType(from)), 0));
        listener.Route(SimulatedBridge.Speaking(Codec.ByPayloadType(to)), 0);
        listener.Hear(talkers, 0);

        long AllocatedInTalk(int start)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var now = start; now < start + 2000; now += 20, talk[3]++)
            {
                BinaryPrimitives.WriteInt32BigEndian(talk.AsSpan(4), now * 8);
                schedule.RunUntil(now);
                talkers[0].Receive(StreamPort.Rtp, talk, source, now);
                if (now % 200 != 100)
                    talkers[1].Receive(StreamPort.Rtp, talk, source, now);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AllocatedInTalk(0);
        GC.Collect();

        Assert.Equal(0, AllocatedInTalk(2000));
        Assert.InRange(wire.Sent, 199, 202);
    }

    [Theory]
    [MemberData(nameof(SrtpContextTests.Suites), MemberType = typeof(SrtpContextTests))]
    public void Protecting_checking_and_refusing_packets_allocate_nothing(string suite)
    {
        var (schedule, wire, caller) = (new Schedule(), new CountingTransport(), SimulatedStream.At(SimulatedStream.Signalled));
        using var peer = new SrtpSender(Keyed.Key(2, suite));
        var talk = Enumerable.Range(0, 1000).Select(i => peer.Seal(i % 100 == 99 ? Packets.Report() : Packets.Rtp(i))).ToArray();
        var forged = talk[^2].Flipped(20);
        var session = new RtpSession(new(RtpOrigin.Random()), wire, schedule);
        session.Protect(new(Keyed.Key(1, suite), Keyed.Key(2, suite), false), 0);
        session.Play(Packets.Music(), 0);
        session.Route(SimulatedStream.To(), 0);

        long AllocatedFrom(int first)
        {
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var i = first; i < first + 500; i++)
            {
                schedule.RunUntil(i * 20);
                session.Receive(StreamPort.Rtp, forged, caller, i * 20);
                session.Receive(StreamPort.Rtp, talk[i], caller, i * 20);
            }

            return GC.GetAllocatedBytesForCurrentThread() - before;
        }

        AllocatedFrom(0);
        GC.Collect();

        Assert.Equal(0, AllocatedFrom(500));
        Assert.Equal(1000, session.Heard);
        Assert.InRange(wire.Sent, 1000, 1006);
    }

    [Fact]
    public void Changes_of_track_waits_and_splices_allocate_nothing()
    {
        var (player, payload) = (new Player(), new byte[Codec.MaxPayload]);
        player.Select(Codec.Pcmu);
        player.Play(new Sound([new LateTrack(1), new LateTrack(2) { Ready = false }, new LateTrack(3)], [Codec.Pcmu], shuffle: true));

        long AllocatedAroundPrompt()
        {
            var (late, said) = (new LateTrack(4) { Ready = false }, false);
            player.Say([Packets.Music(1000), late.Alone], () => said = true);
            var before = GC.GetAllocatedBytesForCurrentThread();
            for (var i = 0; i < 100; i++)
            {
                late.Ready = i > 20;
                player.Read(240, payload);
            }

            var allocated = GC.GetAllocatedBytesForCurrentThread() - before;
            Assert.True(said);
            return allocated;
        }

        AllocatedAroundPrompt();

        Assert.Equal(0, AllocatedAroundPrompt());
    }

    private sealed class CountingTransport : IStreamTransport
    {
        private readonly byte[] buffer = new byte[UdpPort.MaxPacket];

        public int Sent { get; private set; }

        public bool CanFilter { get; init; } = true;

        public Span<byte> Buffer => buffer;

        // Simulated time runs faster than the machine's, and keeps pace with what is sent.
        public long Now => 0;

        public ClockSnapshot ClockSnapshot => new(DateTime.UtcNow, "boot", Sent * 20L);

        public void SaveCheckpoint(in StreamCheckpoint checkpoint)
        {
        }

        public void Report(StreamFault fault) => Assert.Fail($"{fault}");

        public void Send(StreamPort port, in UdpAddress destination, int length) => Sent++;

        public void SetTalking(bool talking)
        {
        }

        public void SetReceiveFilter(UdpAddress? source, int? dtmfPayloadType, int? ownDtmfPayloadType)
        {
        }
    }
}
