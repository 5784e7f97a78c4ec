using System.Text.Json.Nodes;
using Moh.Accounts;
using Moh.Audio.Codecs;
using Moh.CallCentre.TalkCommands;
using Moh.Calls.LiveAudio;
using Moh.Control.LiveAudio;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Media.Rtp;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Operators;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.LiveAudio;

public sealed class LiveAudioReaderTests : OperatorTestBase
{
    private static readonly Principal Scribe = new("scribe", Role.Supervisor, Front.Rest, null);

    private LiveAudioReaders Readers => field ??= new(Server.Control);

    [Fact]
    public void One_text_message_names_both_parties_and_each_packet_comes_whole_in_a_WSM_frame()
    {
        var (caller, desk) = Bridged();
        var reader = Open(caller);
        Server.StreamOf(caller).Taps[0].Take(Codec.Pcmu, new RtpHeader(true, 0, 0x0102, 0x03040506, 0x0A0B0C0D), [7, 8], 0);
        Say(desk, ssrc: 2, Codec.G722);

        var messages = reader.Read();

        var port = Server.StreamOf(caller).Port;
        Assert.Equal(["talking: 168496141 caller PCMU, 2 operator G722", "168496141", "2"], Texts(messages));
        Assert.Equal(
            [1, 0, 10, 11, 12, 13, (byte)(port >> 8), (byte)port, 0, 1, 0x80, 0x80, 1, 2, 3, 4, 5, 6, 10, 11, 12, 13, 7, 8], messages[1].Bytes);
        Assert.Equal(["scribe began to read the live audio"], StoryOf(caller, TimelineKind.LiveAudio));
    }

    [Fact]
    public void A_new_SSRC_or_codec_is_named_before_its_first_packet_and_no_party_can_take_anothers_SSRC()
    {
        var (caller, desk) = Bridged();
        var reader = Open(caller);
        Say(desk, ssrc: 2);
        reader.Read();

        Say(caller, ssrc: 1);
        Say(caller, ssrc: 1, Codec.Pcma);
        Say(caller, ssrc: 2, Codec.Pcma);

        Assert.Equal(
            [
                "talking: 1 caller PCMU, 2 operator PCMU", "1", "talking: 1 caller PCMA, 2 operator PCMU", "1",
                "talking: 3 caller PCMA, 2 operator PCMU", "3",
            ],
            Texts(reader.Read()));
    }

    [Fact]
    public void A_reader_follows_the_call_from_its_wait_through_hold_to_its_end()
    {
        var caller = Server.Dial();
        var reader = Open(caller);
        Assert.Equal(["idle: "], Texts(reader.Read()));
        Assert.Empty(Server.StreamOf(caller).Taps);

        Retrieve(Ann);
        var desk = Answers(Ann);
        Assert.Equal(["talking: "], Texts(reader.Read()));
        Say(desk, ssrc: 2);
        desk.Reinvite(TestServer.Offer with { Version = 2, Direction = "sendonly" });
        Assert.Equal(["talking: 2 operator PCMU", "2", "idle: "], Texts(reader.Read()));
        Assert.Empty(Server.StreamOf(caller).Taps.Concat(Server.StreamOf(desk).Taps));

        desk.HangUp();
        caller.Accept("BYE");
        Assert.Empty(reader.Read());
        Assert.Equal(LiveAudioEnd.CallEnded, reader.End);
    }

    [Fact]
    public void A_hold_by_the_callers_phone_is_idle_too()
    {
        var (caller, desk) = Bridged();
        var reader = Open(caller);
        reader.Read();

        caller.Reinvite(TestServer.Offer with { Version = 2, Direction = "sendonly" });
        Assert.Equal(["idle: "], Texts(reader.Read()));
        Assert.Empty(Server.StreamOf(caller).Taps.Concat(Server.StreamOf(desk).Taps));

        caller.Reinvite(TestServer.Offer with { Version = 3 });
        Say(desk, ssrc: 2);
        Assert.Equal(["talking: 2 operator PCMU", "2"], Texts(reader.Read()));
    }

    [Fact]
    public void Nothing_is_given_while_the_audio_is_private_not_even_by_a_tap_that_is_still_being_removed()
    {
        var (caller, _) = Bridged();
        var (reader, tap) = (Open(caller), Server.StreamOf(caller).Taps[0]);
        var call = Server.Control.FindTalk(caller.CallId, new TalkRequester("test")).Value!;

        call.Run(() => call.SetAudioPrivate(true));
        var late = Open(caller);
        Assert.Empty(Server.StreamOf(caller).Taps);
        Assert.Equal(["private: "], Texts(late.Read()));
        tap.Take(Codec.Pcmu, new RtpHeader(false, 0, 1, 1, 9), [1], 0);
        call.Run(() => call.SetAudioPrivate(false));
        Say(caller, ssrc: 1);

        Assert.Equal(["talking: 1 caller PCMU", "1"], Texts(reader.Read()).Where(text => text != "talking: "));
    }

    [Fact]
    public void A_key_press_is_not_passed_on()
    {
        var (caller, _) = Bridged();
        var reader = Open(caller);

        Server.StreamOf(caller).Taps[0].Take(codec: null, new RtpHeader(true, 101, 1, 1, 1), [5, 10, 0, 160], 0);

        Assert.Equal(["talking: "], Texts(reader.Read()));
    }

    [Fact]
    public void A_reader_with_a_list_of_queues_loses_a_call_that_is_transferred_to_another()
    {
        Server.Control.SetQueues(
            [Server.With(TestServer.Queue("main"), "transfer=bridge"), Server.With(TestServer.Queue("sales", id: 2), "transfer=bridge")]);
        var (caller, desk) = Bridged();
        var limited = Scribe with { Queues = new(["main"], QueueLimit.IndexOf([])) };
        var reader = Readers.Open(caller.CallId, limited).Value!;

        desk.Expect(202, desk.Send("REFER", null, "Refer-To: <sip:sales@10.0.0.1>"));
        desk.Accept("NOTIFY");
        Assert.Null(Server.Control.Retrieve("sales", Bob.Uri, null, Told.Add).Failure);
        AssertTalking(caller, Answers(Bob));

        Assert.Empty(Server.StreamOf(caller).Taps);
        Assert.DoesNotContain(reader.Read(), message => !message.IsText);
        Assert.Equal(LiveAudioEnd.NotAllowed, reader.End);
        Assert.Equal(ErrorCode.NoSuchCall, Readers.Open(caller.CallId, limited).Failure?.Code);
    }

    [Fact]
    public void The_readers_of_a_call_and_of_the_server_are_limited_and_a_closed_one_leaves_nothing()
    {
        var (caller, _) = Bridged();
        var readers = Enumerable.Range(0, LiveAudioReaders.MaxReadersOfCall).Select(_ => Open(caller)).ToList();
        Assert.Contains("of this call", Readers.Open(caller.CallId, Scribe).Error, StringComparison.Ordinal);
        Assert.Single(StoryOf(caller, TimelineKind.LiveAudio));

        readers.ForEach(Readers.Close);
        Assert.Empty(Server.StreamOf(caller).Taps);
        for (var i = 0; i < LiveAudioReaders.MaxReaders / LiveAudioReaders.MaxReadersOfCall; i++)
        {
            var other = Server.Dial();
            readers.ForEach(_ => Open(other));
        }

        Assert.Equal("200 programs read live audio already.", Readers.Open(caller.CallId, Scribe).Error);
    }

    /// <summary>Of a binary message, only the SSRC.</summary>
    private static string[] Texts(List<LiveAudioMessage> messages) => [.. messages.Select(message =>
    {
        if (!message.IsText)
            return $"{new Media.Packet(message.Bytes[10..]).Ssrc}";
        var json = JsonNode.Parse(message.Bytes)!;
        return $"{json["state"]}: {string.Join(", ", json["streams"]!.AsArray().Select(one => $"{one!["ssrc"]} {one["party"]} {one["codec"]}"))}";
    })];

    private LiveAudioReader Open(PhoneCall caller) => Readers.Open(caller.CallId, Scribe).Value ?? throw new InvalidOperationException("Refused.");

    private void Say(PhoneCall phone, uint ssrc, Codec? codec = null)
    {
        codec ??= Codec.Pcmu;
        foreach (var tap in Server.StreamOf(phone).Taps)
            tap.Take(codec, new RtpHeader(false, codec.StaticPayloadType!.Value, 1, 160, ssrc), new byte[160], 0);
    }
}
