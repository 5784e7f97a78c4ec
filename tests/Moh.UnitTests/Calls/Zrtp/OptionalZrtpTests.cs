using Moh.Media.Sessions.Keying;
using Moh.Queues.Speech;
using Moh.UnitTests.Calls.Rig;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp.Algorithms;

namespace Moh.UnitTests.Calls.Zrtp;

public sealed class OptionalZrtpTests : ZrtpTestBase
{
    [Theory]
    [InlineData("AES1", "HS80", "X255", "what", "DH3k")]
    [InlineData("AES3", "HS32", "EC25", "DH3k")]
    [InlineData("AES3", "HS80", "DH3k")]
    public void Music_starts_at_once_and_turns_secure_without_a_gap(string cipher, string tag, params string[] agreements)
    {
        var phone = new End(
            End.Offering() with { Algorithms = Offer.Everything with { Ciphers = [cipher], Tags = [tag], KeyAgreements = agreements } });
        var call = Dial(phone);
        AssertClear(call);

        Shake(call, phone);

        AssertSecure(call, phone);
        Assert.NotNull(HashIn(call.Answer));
        Assert.All(Server.StreamOf(call).Protections, protection => Assert.True(protection.AllowClear || protection.Send is not null));
        Assert.Single(Server.StreamOf(call).Played);
        Assert.Equal(new(phone.Agreement.Sas, false, "first_meeting", Convert.ToHexStringLower(phone.Options.Zid), agreements[0]), Shown);
        Assert.Equal([Server.Calls()[0].From], ServerCache.Uris);
        Assert.Empty(Warnings);
    }

    [Theory]
    [InlineData("a=ptime:20")]
    [InlineData("a=zrtp-hash:1.10 nonsense")]
    public void A_phone_that_shows_no_sign_is_sent_no_hash_and_no_hello(string line)
    {
        var call = Server.Phone().Call(TestServer.Main, TestServer.Offer with { Extra = [line] });
        Server.StreamOf(call).ZrtpReceived!([1, 2, 3]);
        Server.Talk(20);

        Assert.Null(HashIn(call.Answer));
        Assert.Empty(Server.StreamOf(call).ZrtpSent);
        AssertClear(call);
    }

    [Fact]
    public void A_server_without_enrolment_sets_no_PBX_flag()
    {
        var phone = new End();

        DialSecure(phone);

        Assert.Equal((false, 0), (phone.Agreement.PeerIsPbx, (int)phone.Agreement.PeerTraits));
    }

    [Fact]
    public void A_hello_is_sign_enough()
    {
        var (call, phone) = (Server.Dial(), new End());

        Shake(call, phone);

        AssertSecure(call, phone);
    }

    [Theory]
    [InlineData("encryption=off", "a=ptime:20")]
    [InlineData("encryption=optional", "a=crypto:1 AES_CM_128_HMAC_SHA1_80 inline:MDEyMzQ1Njc4OTAxMjM0NTY3ODkwMTIzNDU2Nzg5")]
    public void There_is_no_zrtp_where_encryption_is_off_or_by_sdes(string setting, string line)
    {
        Set(setting);
        var phone = new End();
        var call = Server.Phone().Call(TestServer.Main, SdpOf(phone) with { Extra = [.. SdpOf(phone).Extra, line] });

        Shake(call, phone, lost: packet => packet[8] == 0x4D ? throw new InvalidOperationException("Moh sent ZRTP.") : false);

        Assert.Null(HashIn(call.Answer));
        Assert.Null(phone.Agreement);
    }

    [Fact]
    public void Nothing_is_sent_before_the_ack_and_lost_hellos_are_repeated()
    {
        var phone = new End();
        var call = Server.Phone().Invite(TestServer.Main, SdpOf(phone));
        call.Expect(200);
        Shake(call, phone, 0.2);
        Assert.Empty(Server.StreamOf(call).ZrtpSent);
        Assert.Null(phone.Agreement);

        call.Ack();
        Shake(call, phone, 1, lost: _ => true);
        Shake(call, phone, 1);

        AssertSecure(call, phone);
    }

    [Theory]
    [InlineData("Hello")]
    [InlineData("DHPart1")]
    [InlineData("Confirm2")]
    public void A_handshake_that_stalls_leaves_clear_audio(string lost)
    {
        var phone = End.Responder();
        var call = Dial(phone);

        Shake(call, phone, 20, packet => TypeOf(packet) == lost);

        AssertClear(call);
        Assert.Null(Server.Calls()[0].Encryption);
        Assert.Contains("carries on in the clear", Assert.Single(Warnings));
    }

    [Fact]
    public void A_hello_that_the_sdp_does_not_vouch_for_is_ignored()
    {
        var (call, stranger) = (Dial(new End()), new End());

        Shake(call, stranger, 2);

        AssertClear(call);
    }

    [Fact]
    public void Srtp_stands_for_a_lost_conf2ack()
    {
        var phone = End.Responder();
        var call = Dial(phone);
        Shake(call, phone, lost: packet => TypeOf(packet) == "Conf2ACK");
        Assert.True(Server.StreamOf(call).Protection is { Send: null, Receive: not null, AllowClear: true });

        Server.StreamOf(call).Authenticated!();
        Server.Pass(0);

        AssertSecure(call, phone);
    }

    [Fact]
    public void Only_a_known_phone_that_lacks_its_secret_is_a_warning()
    {
        var first = new End();
        DialSecure(first);
        DialSecure(new End(first.Options) { Retained = new(first.Agreement.Retain!, null, false) });
        Assert.Equal("matched", Shown.Continuity);
        DialSecure(new End());
        Assert.Equal("first_meeting", Shown.Continuity);
        Assert.Empty(Warnings);

        DialSecure(new End(first.Options));

        Assert.Equal("mismatch", Shown.Continuity);
        Assert.Contains("cache mismatch", Assert.Single(Warnings));
    }

    [Fact]
    public void The_code_is_read_once_after_the_greeting()
    {
        Server.Set(
            setup => setup with { Prompts = Server.PromptsNamed(setup.Prompts.Sounds.Keys.Union(Phrasebook.SpellingVocabulary)) },
            "say_sas=on",
            "greeting=welcome");
        var phone = new End();
        var call = DialSecure(phone);

        Assert.Equal("welcome", Server.Hear(call));
        Assert.Equal(
            TestServer.Spoken(["security-code", .. phone.Agreement.Sas.Select(sign => char.IsDigit(sign) ? $"digits/{sign}" : $"letters/{sign}")]),
            Server.Hear(call));
        Assert.Null(Server.Saying(call));
    }

    [Fact]
    public void A_listener_is_encrypted_too()
    {
        var phone = new End();
        var call = Server.Phone().Call("sip:annc@10.0.0.1;play=welcome", SdpOf(phone));

        Shake(call, phone);

        AssertSecure(call, phone);
    }

    [Fact]
    public void A_full_worker_turns_a_handshake_away_and_recovers()
    {
        ServerCache.IsBusy = true;
        var calls = Enumerable.Range(0, ZrtpWorker.MaxWaiting + 1).Select(_ =>
        {
            var phone = End.Responder();
            var call = Dial(phone);
            Shake(call, phone, 0.02);
            return call;
        }).ToList();

        Assert.Equal(ZrtpWorker.MaxWaiting, ServerCache.Jobs.Count);
        Assert.Contains("key computations are waiting", Assert.Single(Warnings));
        AssertClear(calls[^1]);

        calls.ForEach(call => call.HangUp());
        ServerCache.IsBusy = false;
        while (ServerCache.Jobs.TryDequeue(out var job))
            job();
        DialSecure(new End());
    }
}
