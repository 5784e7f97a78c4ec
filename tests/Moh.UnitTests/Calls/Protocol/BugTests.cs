using Microsoft.Extensions.Logging;
using Moh.Queues.Records;
using Moh.UnitTests.Calls.Rig;

namespace Moh.UnitTests.Calls.Protocol;

public sealed class BugTests : ProtocolTests
{
    [Fact]
    public void A_bug_while_a_call_comes_in_ends_that_call_alone_and_leaves_nothing_of_it()
    {
        var waiting = Office.Dial();
        Office.Media.IsBroken = true;

        var victim = Office.Phone().Invite(Office.Main, Office.Offer);

        victim.Expect(500);
        Assert.Equal(1, Office.Log.Entries.RemoveAll(entry => entry.Level == LogLevel.Error));
        Assert.Equal(Outcome.Failed, Office.OutcomeOf(victim));
        Assert.Equal(waiting.CallId, Assert.Single(Office.Calls()).CallId);
        waiting.HangUp();
        Office.AssertNothingLeft();
    }
}
