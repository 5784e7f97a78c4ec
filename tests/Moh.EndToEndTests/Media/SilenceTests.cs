using Moh.Testing;
using Moh.Testing.Rtp;
using static Moh.EndToEndTests.SharedServer;

namespace Moh.EndToEndTests.Media;

public sealed class SilenceOnIoUring(SilenceOnIoUring.Server server) : SilenceTests(server), IClassFixture<SilenceOnIoUring.Server>
{
    public sealed class Server() : SendPathServer("auto", ("Rtp:SilenceSeconds", Seconds));
}

public sealed class SilenceOnSockets(SilenceOnSockets.Server server) : SilenceTests(server), IClassFixture<SilenceOnSockets.Server>
{
    public sealed class Server() : SendPathServer("sockets", ("Rtp:SilenceSeconds", Seconds));
}

public abstract class SilenceTests(SendPathServer server)
{
    /// <summary>Well over the 1.3 s between the packets of a talking caller that the kernel filter lets through.</summary>
    protected const int Seconds = 5;

    private readonly MohProcess moh = server.Checked();
    private readonly string queue = server.NewQueue();

    [Fact]
    public void Silent_callers_are_probed_and_only_one_who_is_gone_is_dropped()
    {
        using var talking = moh.Dial(queue);
        talking.Rtp.Talk(talking.ServerRtp);
        using var muted = moh.Dial(queue);
        using var gone = moh.Dial(queue);

        gone.Call.Accept("OPTIONS", 481);
        muted.Call.Accept("OPTIONS");
        muted.Call.Accept("OPTIONS");

        var left = moh.Rpc("mohqueue.calls", queue).AsArray().Select(call => (string)call["call_id"]);
        Assert.Equal([talking.Call.CallId, muted.Call.CallId], left);
        talking.Call.AssertNoRequest("OPTIONS");
        muted.Call.AssertNoRequest("BYE");
        RtpAssert.Loops(Music(), muted.Rtp.Drain());
        Assert.NotEmpty(muted.Rtp.DrainRtcp());
    }
}
