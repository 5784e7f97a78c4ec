using System.Text.Json.Nodes;
using Moh.Testing;

namespace Moh.EndToEndTests.Control;

public sealed class QueueSettingTests(ControlServer server) : IClassFixture<ControlServer>
{
    private readonly MohProcess moh = server.Moh;

    [Fact]
    public void Settings_are_given_shown_reset_and_carried_along_on_the_command_line()
    {
        moh.Cli("queue", "add", "sales", "gain=-3", "--uri", "sip:4000@*", "Shuffle=on").Succeeded();
        moh.Cli("queue", "set", "sales", "shuffle=", "--name", "shop", "on_closed=forward sip:night@pbx;user=phone").Succeeded();

        var table = moh.Cli("queue", "show", "shop").Succeeded();
        Assert.Matches(@"\ngain +-3 +0 +Decibels", table);
        Assert.Matches(@"\nshuffle +off +off ", table);
        Assert.Equal(["gain=-3", "on_closed=forward sip:night@pbx;user=phone"], Stored("shop"));
        Assert.Empty(Stored("sales"));

        moh.Rpc("mohqueue.remove_queue", "shop");
        Assert.Empty(Stored("shop"));
    }

    [Fact]
    public void Queues_whose_names_differ_only_in_case_can_each_be_changed()
    {
        moh.AddQueue("twin");
        moh.AddQueue("Twin");
        moh.AddQueue("third");

        moh.Set("Twin", "gain=2");

        Assert.Equal(("0", "2"), ((string?)Setting("twin", "gain")["value"], (string?)Setting("Twin", "gain")["value"]));
        Assert.Contains("exists already", (string?)moh.RpcReply("mohqueue.set_queue", new { queue = "third", name = "TWIN" })["error"]!["message"]);
    }

    [Fact]
    public void A_change_with_problems_tells_them_all_and_stores_nothing()
    {
        moh.Rpc("mohqueue.add_queue", "whole");

        var error = moh.RpcReply("mohqueue.set_queue", new { queue = "whole", uri = "4000", gain = 99, greting = "hello", shuffle = true })["error"]!;

        Assert.Equal(400, (int)error["code"]!);
        Assert.Matches("not a SIP URI.*gain: .*-30 to 12.*greting: .*Did you mean greeting", (string)error["message"]!);
        Assert.Empty(Stored("whole"));
        Assert.NotNull(moh.RpcReply("mohqueue.add_queue", new { queue = "never", gain = "loud" })["error"]);
        Assert.Empty(moh.Sql("select id from mohqueues where name = 'never'"));
    }

    [Fact]
    public void Plain_sql_goes_live_and_a_bad_row_leaves_the_default_until_it_is_reset()
    {
        moh.Rpc("mohqueue.add_queue", "sql");
        moh.Set("sql", "shuffle=on");

        moh.Sql("insert into moh_queue_settings values ('sql', 'gain', 'loud'), ('sql', 'shufle', 'on'), ('sql', 'say_seconds', 30), ('nobody', 'gain', 1)");

        Wait.Until(() => (string?)Setting("sql", "say_seconds")["value"] == "30", "the row to go live");
        Assert.Equal("0", (string?)Setting("sql", "gain")["value"]);
        var queue = moh.Rpc("mohqueue.set", "sql", "gain", "")!;
        Assert.True((bool)queue["active"]!);
        Assert.Contains("Did you mean shuffle?", (string?)queue["problem"]);
        Assert.Null(moh.Rpc("mohqueue.set", "sql", "shufle", "")!["problem"]);
        moh.WaitForLog("\"nobody\" are ignored");
    }

    private JsonNode Setting(string queue, string name) =>
        moh.Rpc("mohqueue.settings", queue)!.AsArray().Single(row => (string?)row!["name"] == name)!;

    private List<object?> Stored(string queue) =>
        [.. moh.Sql("select name || '=' || value from moh_queue_settings where queue = $1 order by 1", queue).Select(row => row[0])];
}
