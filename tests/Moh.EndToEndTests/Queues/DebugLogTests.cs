using Moh.Testing;
using static Moh.EndToEndTests.SharedServer;

namespace Moh.EndToEndTests.Queues;

public sealed class DebugLogTests
{
    [Fact]
    public void Debug_logs_one_queue_even_when_only_errors_are_logged()
    {
        using var moh = MohProcess.Started(("LogLevel", "Error"));
        moh.AddQueue("watched", (0, Music()));
        moh.AddQueue("quiet", (0, Music()));

        moh.Rpc("mohqueue.debug", "watched", 1);
        using var unseen = moh.Dial("quiet");
        using var seen = moh.Dial("watched");
        seen.Call.HangUp();
        unseen.Call.HangUp();
        Assert.Equal(1L, moh.Sql("select debug from mohqueues where name = 'watched'")[0][0]);

        moh.Rpc("mohqueue.debug", "watched", 0);
        using var later = moh.Dial("watched");
        later.Call.HangUp();
        moh.Stop();

        Assert.All([seen.Call.First.StartLine, "SIP/2.0 200 OK", "m=audio", "CSeq: 1 ACK", "CSeq: 2 BYE"], text => Assert.Contains(text, moh.Log));
        Assert.Contains(moh.Log.Split('\n'), line => line.Contains(seen.Call.CallId) && line.Contains("waiting", StringComparison.OrdinalIgnoreCase));
        Assert.DoesNotContain(unseen.Call.CallId, moh.Log);
        Assert.DoesNotContain(later.Call.CallId, moh.Log);
    }
}
