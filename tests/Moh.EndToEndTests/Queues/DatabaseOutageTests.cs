using Moh.Testing;
using Moh.Testing.Databases;

namespace Moh.EndToEndTests.Queues;

public sealed class DatabaseOutageTests
{
    [Fact]
    public void While_the_database_is_down_calls_come_and_go_and_afterwards_the_tables_catch_up()
    {
        using var postgres = PostgresServer.Launch();
        var database = postgres.NewDatabase();
        using var moh = MohProcess.Started(("Database:Url", database.Url));
        using var http = new HttpClient(new SocketsHttpHandler { UseProxy = false }) { BaseAddress = new(moh.HttpUrl) };
        string Get(string path) => http.GetStringAsync(path).GetAwaiter().GetResult();
        List<string> Live() => database.Sql("SELECT call_id FROM mohqcalls UNION ALL SELECT call_id FROM moh_saved_calls");
        using var early = moh.Dial("main");
        Wait.Until(() => Live().Count == 2, "the rows");

        postgres.Crash();
        using var late = moh.Dial("main");
        Wait.Until(() => Get("/healthz").Contains("\"database\":\"failing\"", StringComparison.Ordinal), () => Get("/healthz"));
        Assert.Contains("\nmoh_database_failing 1\n", Get("/metrics"));
        Assert.Contains("\"ready\":true", Get("/readyz"));
        late.Rtp.Receive(10);
        early.Rtp.Drain();
        early.Rtp.Receive(10);
        moh.Rpc("mohqueue.retrieve", "main", "sip:operator@127.0.0.1");
        early.Call.Accept("REFER", 202);
        early.Call.Expect(200, early.Call.Notify(200));
        early.Call.Accept("BYE", 200);

        postgres.Start();
        Wait.Until(() => Live().SequenceEqual([late.Call.CallId, late.Call.CallId]), () => string.Join(' ', Live()));
        Assert.Equal([$"{early.Call.CallId}|transferred"], database.Sql("SELECT call_id, outcome FROM moh_history"));
        Wait.Until(() => Get("/healthz").Contains("\"database\":\"ok\"", StringComparison.Ordinal), () => Get("/healthz"));
    }
}
