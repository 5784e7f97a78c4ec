using Moh.CallCentre.Events;
using Moh.Control.Handlers;
using Moh.Core;
using Moh.Core.CallRecords;
using Moh.Testing.Phone;
using Moh.UnitTests.Calls.Rig;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp.Messages;

namespace Moh.UnitTests.Calls.Zrtp;

public sealed class EnrolmentCallTests : ZrtpTestBase
{
    private const string Code = "sip:*47@10.0.0.1";
    private const string Proxy = "10.0.0.50:5060";

    private readonly List<EnrolmentEvent> _events = [];

    public EnrolmentCallTests()
        : base(allowClear: true, enrols: true)
    {
        Staff(Ann);
        Server.Control.Events.PhoneEnrolled += _events.Add;
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void An_operators_phone_is_invited_and_its_secret_waits_to_be_confirmed(bool sendsHash)
    {
        var phone = new End();
        var call = DialCode(sendsHash ? SdpOf(phone) : TestServer.Offer);

        Shake(call, phone);

        Assert.Equal((StreamTraits.Enrols, true), (phone.Agreement.PeerTraits, phone.Agreement.PeerIsPbx));
        var (name, stored) = Assert.Single(ServerCache.Enrolled);
        Assert.Equal(("ann", Convert.ToHexStringLower(phone.Options.Zid), phone.Agreement.Sas), (name, stored.Zid, stored.Sas));
        Assert.False(stored.IsProven);
        Assert.Equal(phone.Agreement.NewPbxSecret, stored.Secret);
        Assert.EndsWith("waits for moh zrtp confirm", Assert.Single(StoryOf(call, TimelineKind.Encryption)));
        var entry = EnrolmentOperations.EntryOf(Assert.Single(_events));
        Assert.Equal(("ann", "zrtp_enrol", ("state", "pending")), (entry.Who.Name, entry.Action, entry.Details[^1]));
        Server.Talk(100);
        call.AssertNoRequest("BYE");
        Server.Talk(25);
        call.Accept("BYE");
    }

    [Theory]
    [InlineData("the PBX secret", true)]
    [InlineData("a verified secret", true)]
    [InlineData("a secret that only the phone calls verified", false)]
    public void Only_an_earlier_comparison_proves_an_enrolment(string held, bool isProven)
    {
        var secret = new byte[32];
        var phone = held == "the PBX secret" ? new End { PbxSecret = secret } : new End { Retained = new(secret, null, verified: true) };
        var zid = Convert.ToHexString(phone.Options.Zid);
        ServerCache.PbxSecrets[zid] = secret;
        ServerCache.Peers[zid] = new(secret, null, verified: held == "a verified secret");

        Shake(DialCode(SdpOf(phone)), phone);

        Assert.Equal(isProven, Assert.Single(ServerCache.Enrolled).Enrolment.IsProven);
    }

    [Theory]
    [InlineData("10.0.0.77:5060", "ann")]
    [InlineData(Proxy, "nobody")]
    public void Nobody_else_may_dial_the_code(string address, string claimed) =>
        Server.Phone(address).Invite(Code, SdpOf(new End()), $"X-Moh-Operator: {claimed}").Expect(403);

    [Fact]
    public void A_caller_of_a_queue_is_not_invited_and_cannot_invite()
    {
        var phone = new End { OffersEnrolment = true };

        DialSecure(phone);

        Assert.False(phone.Agreement.PeerTraits.HasFlag(StreamTraits.Enrols));
        Assert.Empty(ServerCache.Enrolled);
    }

    [Fact]
    public void A_phone_without_ZRTP_is_hung_up_on_and_the_record_says_why()
    {
        var call = DialCode(TestServer.Offer);

        Server.Talk(16);

        call.Accept("BYE");
        Assert.Equal("the phone ran no ZRTP handshake, so it was not enrolled", Server.Journal.Records[^1].Ending!.Cause);
    }

    [Fact]
    public void An_enrolment_that_is_not_stored_ends_the_call_and_is_reported()
    {
        ServerCache.EnrolmentFailure = new Failure("The disk is full.");
        var phone = new End();
        var call = DialCode(SdpOf(phone));

        Shake(call, phone, seconds: 0.3);

        call.Accept("BYE");
        Assert.Equal("the enrolment was not stored. The disk is full", Server.Journal.Records[^1].Ending!.Cause);
        Assert.Equal("The disk is full.", EnrolmentOperations.EntryOf(Assert.Single(_events)).Reason);
    }

    private protected override void BeforeClosing() => Server.Control.SetOperators([]);

    private PhoneCall DialCode(TestSdp offer) => Server.Phone(Proxy).Call(Code, offer, "X-Moh-Operator: ann");
}
