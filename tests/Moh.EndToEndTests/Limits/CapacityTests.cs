using System.Net.Sockets;
using Moh.Testing;
using Moh.Testing.Phone;
using Moh.Testing.Rtp;
using static Moh.EndToEndTests.SharedServer;

namespace Moh.EndToEndTests.Limits;

public sealed class CapacityTests
{
    [Fact]
    public void A_call_over_max_calls_gets_503_until_another_ends()
    {
        using var moh = MohProcess.Started(("MaxCalls", 2));

        AssertHoldsTwoCalls(moh);
    }

    [Fact]
    public void Ports_that_another_program_holds_are_skipped_and_a_call_that_finds_none_gets_503()
    {
        using var moh = new MohProcess(("MaxCalls", 4));
        moh.Configure("Rtp:PortMax", moh.RtpPortMin + 7);
        using var takenRtp = Loopback.Udp(AddressFamily.InterNetwork, moh.RtpPortMin);
        using var takenRtcp = Loopback.Udp(AddressFamily.InterNetwork, moh.RtpPortMin + 5);

        AssertHoldsTwoCalls(moh.Start());
    }

    private static void AssertHoldsTwoCalls(MohProcess moh)
    {
        var uri = moh.AddQueue("small", (0, Music()));
        using var first = moh.Dial("small");
        using var second = moh.Dial("small");
        using var phone = ScriptedPhone.Udp(moh.Sip);
        using var rtp = new RtpEndpoint();

        var refused = phone.Invite(uri, rtp.Offer());
        Assert.Matches("^[1-9][0-9]*$", refused.Expect(503)["Retry-After"]);
        refused.Ack();
        RtpAssert.Loops(Music(), second.Rtp.Receive(5));

        first.Call.HangUp();
        Wait.Until(
            () =>
            {
                var call = phone.Invite(uri, rtp.Offer());
                var status = call.ExpectFinal().Status;
                call.Ack();
                return status == 200;
            },
            "the freed place to be given out");
        RtpAssert.Loops(Music(), rtp.Receive(5));
    }
}
