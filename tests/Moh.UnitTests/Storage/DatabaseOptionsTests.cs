using Moh.Storage;
using Moh.Storage.Engines;

namespace Moh.UnitTests.Storage;

public sealed class DatabaseOptionsTests
{
    [Theory]
    [InlineData("moh.db", "q", "c", "Database:Url is not a database URL")]
    [InlineData("sqlite://", "q", "c", "names no file")]
    [InlineData("sqlite://:memory:", "q", "c", "must name a file")]
    [InlineData("sqlite://moh.db", "q\"; --", "c", "Database:QueueTable must be")]
    [InlineData("sqlite://moh.db", "q", "moh_calls", "is reserved")]
    [InlineData("sqlite://moh.db", "q", "Q", "different tables")]
    public void Wrong_options_are_found_without_opening_anything(string url, string queues, string calls, string expected) =>
        Assert.Contains(expected, Assert.Single(new DatabaseOptions(url, queues, calls, ".").Problems()));

    [Theory]
    [InlineData("postgres://kamailio:hush@db.example/kamailio", "hush", "postgres://kamailio@db.example:5432/kamailio")]
    [InlineData("MySQL://moh:hush@[::1]/my-db?sslmode=verify-full", "hush", "mysql://moh@[::1]:3306/my-db")]
    [InlineData("mysql://moh:h@u/s:h?%41;='@127.0.0.1:33/db", "h@u/s:h?%41;='", "mysql://moh@127.0.0.1:33/db")]
    [InlineData("postgres://moh@team:hush@db/moh", "hush", "postgres://moh@team@db:5432/moh")]
    [InlineData("postgres://moh@db/moh", null, "postgres://moh@db:5432/moh")]
    public void A_servers_url_is_read_as_it_stands_and_shown_without_its_password(string url, string? password, string shown)
    {
        var parsed = ServerUrl.Parse(url)!;

        Assert.Equal((password, shown), (parsed.Password, parsed.ToString()));
    }

    [Theory]
    [InlineData("postgres://moh:hush/db")]
    [InlineData("postgres://moh:hush@db")]
    [InlineData("postgres://moh:hush@db:0/moh")]
    [InlineData("mysql://moh:hush@db:65536/moh")]
    [InlineData("mysql://moh:hush@db/moh?sslmode=perhaps")]
    [InlineData("postgres://moh@db/moh?password=hush")]
    [InlineData("mysql://moh:hush\n@db/moh")]
    [InlineData("oracle://moh:hush@db/moh")]
    public void A_bad_url_is_answered_with_the_spelling_and_never_quoted(string url)
    {
        var problem = Assert.Single(new DatabaseOptions(url, "q", "c", ".").Problems());

        Assert.Contains("://", problem);
        Assert.DoesNotContain("hush", problem);
    }
}
