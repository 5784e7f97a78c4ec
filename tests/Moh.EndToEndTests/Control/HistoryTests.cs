using System.Text.Json.Nodes;
using Moh.Testing;

namespace Moh.EndToEndTests.Control;

public sealed class HistoryTests(SharedServer server) : IClassFixture<SharedServer>
{
    private readonly MohProcess moh = server.Moh;

    [Fact]
    public void Calls_that_end_show_in_the_history_and_the_report()
    {
        var queue = server.NewQueue();
        using var served = moh.Dial(queue);
        moh.WaitForCount(queue, 1);
        using var impatient = moh.Dial(queue, null, "From: \"=1+1\" <sip:zoe@example.com>;tag=1");
        moh.WaitForCount(queue, 2);

        moh.Rpc("mohqueue.retrieve", queue, "sip:ann@127.0.0.1");
        served.Call.Accept("REFER", 202);
        served.Call.Expect(200, served.Call.Notify(200));
        impatient.Call.HangUp();
        Wait.Until(() => moh.Rpc("mohqueue.history", null, null, queue)!["calls"]!.AsArray().Count == 2, "two rows");

        Assert.Matches(
            @"abandoned .* =1\+1 <sip:zoe@example.com>\s+.* transferred .* sip:ann@127.0.0.1 ", moh.Cli("history", "--queue", queue).Succeeded());
        Assert.Contains("\"sip:zoe@example.com\",\"'=1+1\",", moh.Cli("history", "--queue", queue, "--csv").Succeeded());
        Assert.Matches(
            $@"{queue} +2 +1 +1 +0 .* 50\.0%",
            moh.Cli("report", "2d", "--queue", queue.ToUpperInvariant(), "--service-level", "600").Succeeded());
    }

    [Fact]
    public void A_removed_queue_is_reported_and_exported_whole()
    {
        AddCalls(moh, 1500, "datetime('now', '-3 days')");

        Assert.Equal(1501, moh.Cli("history", "7d", "--queue", "gone", "--csv").Succeeded().Trim().Split('\n').Length);
        Assert.Contains(",1500,1500,0,0,30,30,60,20,0,", moh.Cli("report", "--from", "7d", "--queue", "gone", "--csv").Succeeded());
        Assert.Equal(0, (int)JsonNode.Parse(moh.Cli("report", "--queue", "gone", "--json").Succeeded())!["total"]!["calls"]!);
    }

    [Theory]
    [InlineData("mohqueue.report", """{"from": "soon"}""", 400)]
    [InlineData("mohqueue.report", """{"service_level_seconds": -1}""", 400)]
    [InlineData("mohqueue.report", """{"queue": "' OR 1 --"}""", 401)]
    [InlineData("mohqueue.history", """{"limit": 1001}""", 400)]
    [InlineData("mohqueue.history", """{"before": "7"}""", 400)]
    public void Bad_parameters_get_a_fault(string method, string parameters, int code) =>
        Assert.Equal(code, (int)moh.RpcReply(method, JsonNode.Parse(parameters)!)["error"]!["code"]!);

    [Fact]
    public void With_resuming_off_a_stop_records_the_waiting_callers_and_a_start_prunes()
    {
        using var own = MohProcess.Started(("History:RetentionDays", 2), ("ResumeWithinSeconds", 0));
        own.AddQueue("sales", (0, SharedServer.Music()));
        AddCalls(own, 3, "datetime('now', '-3 days')");
        using var caller = own.Dial("sales");
        own.WaitForCount("sales", 1);

        own.Stop();
        own.Start().WaitForLog("Deleted 3 calls");

        Assert.Equal(["sales dropped"], own.Sql("select queue || ' ' || outcome from moh_history").Select(row => row[0]));
    }

    private static void AddCalls(MohProcess moh, int count, string time) => moh.Sql($"""
        with recursive n(i) as (select 1 union all select i + 1 from n where i < {count})
        insert into moh_history (uuid, queue, call_id, call_from, arrived_at, ended_at, wait_ms, talk_ms, outcome)
        select i, 'gone', i, 'sip:a@b', {time}, {time}, 30000, 60000, 'bridged' from n
        """);
}
