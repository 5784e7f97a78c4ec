using Moh.Queues.Records;
using Moh.Sip.Transports;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Protocol;

public sealed class SilenceTests : ProtocolTests
{
    [Theory]
    [InlineData(200)]
    [InlineData(405)]
    [InlineData(486)]
    [InlineData(501)]
    public void A_silent_caller_who_answers_probes_stays_and_a_ghost_ahead_is_removed(int status)
    {
        var (ghost, quiet) = (Office.Dial(), Office.Dial());

        for (var i = 0; i < 4; i++)
        {
            Office.Pass(30);
            quiet.Accept("OPTIONS", status);
        }

        Assert.Equal(Outcome.Vanished, Office.OutcomeOf(ghost));
        ghost.ExpectRequest("BYE");
        Assert.Equal(quiet.CallId, Office.Retrieve().CallId);
    }

    [Fact]
    public void A_caller_who_sends_is_never_probed()
    {
        var call = Office.Dial();

        Office.Talk(600);

        Assert.Single(call.Received);
    }

    [Theory]
    [InlineData(408)]
    [InlineData(481)]
    public void A_probe_that_finds_no_dialog_ends_the_call(int status)
    {
        var call = Office.Dial();
        Office.Pass(30);

        call.Accept("OPTIONS", status);

        Assert.Equal(Outcome.Vanished, Office.OutcomeOf(call));
        Office.AssertNothingLeft();
    }

    [Fact]
    public void A_caller_who_is_heard_during_a_failing_probe_stays()
    {
        var call = Office.Dial();
        Office.Pass(30);
        call.ExpectRequest("OPTIONS");

        Office.Talk(100);

        Assert.Equal(1, Office.Count());
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_lost_connection_has_32_s_to_come_back(bool returns)
    {
        var phone = Office.Phone("10.1.1.1:5060", SipProtocol.Tcp);
        phone.Call(Office.Main, Office.Offer);
        Office.Network.Detach(phone);
        Office.Pass(30 + 31);
        Assert.Equal(1, Office.Count());

        var back = returns ? Office.Phone("10.1.1.1:5060", SipProtocol.Tcp) : null;
        Office.Pass(1);
        back?.Reply(back.ExpectRequest("OPTIONS"), 200, null, []);

        Assert.Equal(returns ? 1 : 0, Office.Count());
    }

    [Fact]
    public void A_hang_up_during_a_probe_leaves_nothing()
    {
        var call = Office.Dial();
        Office.Pass(31);

        call.HangUp();

        Office.AssertNothingLeft();
        Assert.Equal(Outcome.Abandoned, Office.OutcomeOf(call));
        call.AssertNoRequest("BYE");
    }
}
