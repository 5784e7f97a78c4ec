using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.UnitTests.Zrtp;

/// <summary>Enrolment, the PBX secret, SASrelay and RelayACK between two channels. The vectors are from a run of libzrtp.</summary>
public sealed class PbxTests
{
    private static readonly Suite VectorSuite = new("S256", "AES3", "HS32", "DH3k", "B256");
    private static readonly SasRelay First = RelayOf(1);

    private readonly End _pbx = new(End.Offering("X255") with { IsPbx = true, AllowClear = true });
    private readonly End _phone = new(End.Offering("X255"));

    [Fact]
    public void The_secret_matches_the_vector()
    {
        var secret = PbxSecret.Derive(
            VectorSuite,
            Convert.FromHexString("3b1d62a7075c9ce317b50f3c7ea1f5894d581b6daabeda6ad3536f0ab11e8a05"),
            Convert.FromHexString("49670bf0bfc2cabc57dd0d21" + "929795fac67c7403c06ca5c7"));

        Assert.Equal("e9e312d331aacf75c9db856eaa1888646c3a2b503c48a03d44888c0897d9d647", Convert.ToHexStringLower(secret));
    }

    [Fact]
    public void A_relay_matches_the_vector()
    {
        const string Iv = "7fb2a562bcac973898d1ee6afef2406f";
        const string Hidden = "09069fda5fdf67ab21a14f4e6f4b52040969b1ff2341a2a4a288b8eb7ac98d1396f399a4dde5134b";
        var keys = new MessageKeys(
            VectorSuite,
            Convert.FromHexString("00c4356a9979945f24f6e0ea531e9d4ace88e2d4f67994aef56513a03cb9f043"),
            Convert.FromHexString("b445ac48420ac18fbe8e8a8a3acb51a27bc86ef2cf45ebeb85664cd3b274e50f"));
        var hash = Convert.FromHexString("59483e88f57043c79dc4856d5ba86ee5575a66ebc403c073175a7f33797100bc");

        var message = keys.Seal(SasRelay.Type, new SasRelay(StreamTraits.Verified, "B256", hash).Write(), Convert.FromHexString(Iv));

        Assert.Equal($"505a0013{Convert.ToHexStringLower("SASrelay"u8)}8d078855c34b5116{Iv}{Hidden}", Convert.ToHexStringLower(message.Bytes));
        var read = SasRelay.Read(keys.Open(message, SasRelay.Bytes));
        Assert.Equal((StreamTraits.Verified, "B256"), (read.Traits, read.Rendering));
        Assert.Equal(hash, read.Hash);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_enrolment_sets_E_without_A_and_leaves_both_the_secret_of_the_formula(bool pbxInitiates)
    {
        var pbx = new End(_pbx.Options with { Passive = !pbxInitiates }) { OffersEnrolment = true };
        var phone = new End(_phone.Options with { Passive = pbxInitiates });

        new ZrtpLink(pbx, phone).Shake();

        byte[] zids = pbxInitiates ? [.. pbx.Options.Zid, .. phone.Options.Zid] : [.. phone.Options.Zid, .. pbx.Options.Zid];
        var expected = PbxSecret.Derive(pbx.Agreement.Keys.Suite, pbx.Agreement.Session.Key, zids);
        Assert.Equal([expected, expected], new[] { pbx.Agreement.NewPbxSecret, phone.Agreement.NewPbxSecret });
        Assert.Equal(StreamTraits.Enrols, phone.Agreement.PeerTraits);
    }

    [Fact]
    public void Any_other_call_has_M_only_from_a_PBX_and_no_E()
    {
        var link = new ZrtpLink(_pbx, _phone).Shake();

        Assert.Equal((0x20, 0), (link.From(_pbx, "Hello")[0].Body[64], link.From(_phone, "Hello")[0].Body[64]));
        Assert.Equal((true, false), (_phone.Agreement.PeerIsPbx, _pbx.Agreement.PeerIsPbx));
        Assert.Equal(StreamTraits.AllowsClear, _phone.Agreement.PeerTraits);
        Assert.Null(_pbx.Agreement.NewPbxSecret);
    }

    [Fact]
    public void A_relay_outlasts_loss_in_both_directions()
    {
        var link = new ZrtpLink(_pbx, _phone).Shake();
        link.Alter = sent => link.From(sent.From, sent.Type).Count <= 2 ? null : sent.Packet;

        _pbx.Channel.Relay(First, link.Now);
        link.Run(20_000);

        Assert.Equal([(First, true)], _pbx.RelaysEnded);
        Assert.Equal(5, link.From(_pbx, SasRelay.Type).Count);
        Assert.All(_phone.RelaysReceived, relay => Assert.True(relay.Repeats(First)));
        Assert.Empty(link.From(_phone, "RelayACK")[0].Body);
    }

    [Fact]
    public void Silence_gets_ten_copies_on_timer_T2_and_no_error()
    {
        var link = new ZrtpLink(_pbx, _phone).Shake();
        link.Alter = _ => null;

        _pbx.Channel.Relay(First, link.Now);
        link.Run(30_000);

        var copies = link.From(_pbx, SasRelay.Type);
        Assert.Equal([0, 150, 450, 1050, 2250, 3450, 4650, 5850, 7050, 8250, 9450], copies.Select(copy => copy.Ms - copies[0].Ms));
        Assert.All(copies, copy => Assert.Equal(copies[0].Body, copy.Body));
        Assert.Equal([(First, false)], _pbx.RelaysEnded);
        Assert.Empty(_pbx.Failures);
        Assert.Empty(link.From(_pbx, "Error"));
        Assert.Null(_pbx.Channel.Deadline);
    }

    [Fact]
    public void Only_the_latest_relay_follows_the_one_that_is_under_way()
    {
        var link = new ZrtpLink(_pbx, _phone).Shake();

        foreach (var number in new byte[] { 1, 2, 3 })
            _pbx.Channel.Relay(RelayOf(number), link.Now);
        link.Run(1000);

        Assert.Equal([1, 3], _phone.RelaysReceived.Select(relay => (int)relay.Hash[0]));
        Assert.Equal([true, true], _pbx.RelaysEnded.Select(ended => ended.IsAcknowledged));
    }

    [Fact]
    public void A_relay_that_is_changed_cut_or_reflected_gets_no_answer_and_a_copy_gets_one()
    {
        var link = new ZrtpLink(_pbx, _phone).Shake();
        _pbx.Channel.Relay(First, link.Now);
        link.Run(1000);
        var sent = link.From(_pbx, SasRelay.Type).Single();

        byte[][] bad =
        [
            sent.Flip(0), sent.Flip(8), sent.Flip(24), sent.Flip(^1),
            sent.With(sent.Body[..^4]), sent.With([]), sent.With([.. sent.Body, 0, 0, 0, 0]),
        ];
        foreach (var packet in bad)
            _phone.Receive(packet, link.Now);
        _pbx.Receive(sent.Packet, link.Now);
        _pbx.Receive(ZrtpLink.Packet("RelayACK"), link.Now);

        Assert.Empty(_phone.Outgoing.Concat(_pbx.Outgoing));
        Assert.Single(_phone.RelaysReceived);
        Assert.Single(_pbx.RelaysEnded);
        _phone.Receive(sent.Packet, link.Now);
        link.Run(0);
        Assert.Equal(2, link.From(_phone, "RelayACK").Count);
        Assert.Empty(_phone.Failures.Concat(_pbx.Failures));
    }

    [Fact]
    public void Nothing_is_relayed_before_the_keys()
    {
        _pbx.Start(default);

        Assert.False(_pbx.Channel.Relay(First, default));
    }

    private static SasRelay RelayOf(byte number) => new(StreamTraits.Verified, Sas.Rendering, [.. Enumerable.Repeat(number, Sas.HashBytes)]);
}
