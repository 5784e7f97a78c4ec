using Moh.Core;
using Moh.IntegrationTests.Storage;
using Moh.Provisioning.Zrtp;

namespace Moh.IntegrationTests.Zrtp.Cache;

public abstract class EnrolmentTests(EngineKind kind) : CacheRig(kind)
{
    [Fact]
    public async Task A_secret_is_used_from_its_confirmation_through_a_restart_until_it_is_revoked()
    {
        using (var phones = await StartAsync())
        {
            Assert.Null(await EnrolAsync(phones, "ann", 1, 9));
            Assert.Null(await EnrolAsync(phones, "ann", 1, 10));
            Assert.Contains("someone was in the middle", (await phones.ConfirmAsync(Zid(1), Sas(9))).Error);
            Assert.Equal(ErrorCode.NoSuchPeer, (await phones.ConfirmAsync(Zid(2), Sas(10))).Failure.Code);
            Assert.Null(SecretOf(phones, 1));

            Assert.Null((await phones.ConfirmAsync(Zid(1), Sas(10).ToUpperInvariant())).Failure);
            Assert.Equal(Secret(10), SecretOf(phones, 1));
        }

        await RestartAsync();
        using var again = await StartAsync();
        Assert.Equal(Secret(10), SecretOf(again, 1));
        var row = Assert.Single((await again.ListAsync()).Value);
        var now = Time.GetUtcNow().UtcDateTime;
        Assert.Equal(("", "ann", "Phöne 1.0", now, now), (row.Node, row.Operator, row.Client, row.EnrolledAt, row.ConfirmedAt));

        Assert.Null(await again.RevokeAsync(Zid(1)));
        Assert.Null(SecretOf(again, 1));
        Assert.Equal(ErrorCode.NoSuchPeer, (await again.RevokeAsync(Zid(1))).Code);
    }

    private protected static byte[] SecretOf(EnrolledPhones phones, int phone) => phones.SecretOf(Convert.FromHexString(Zid(phone)));

    private protected static Task<Failure> EnrolAsync(EnrolledPhones phones, string name, int phone, byte secret, bool isProven = false) =>
        phones.EnrolAsync(name, new(Zid(phone), "Phöne 1.0", Sas(secret), Secret(secret), isProven));

    private protected Task<EnrolledPhones> StartAsync() => StartAsync("", CancellationToken.None);

    private protected async Task<EnrolledPhones> StartAsync(string node, CancellationToken stop)
    {
        var phones = new EnrolledPhones(Database.Enrolments, node, Time, Log.CreateLogger("enrolments"));
        await phones.StartAsync(stop);
        return phones;
    }
}

public sealed class MySqlEnrolmentTests() : EnrolmentTests(EngineKind.MySql);

public sealed class PostgresEnrolmentTests() : EnrolmentTests(EngineKind.Postgres)
{
    [Fact]
    public async Task Any_node_confirms_and_revokes_and_each_uses_only_its_own_secret()
    {
        using var stop = new CancellationTokenSource();
        using var a = await StartAsync("a", stop.Token);
        using var b = await StartAsync("b", stop.Token);
        await EnrolAsync(a, "ann", 1, 10);
        await EnrolAsync(b, "ann", 1, 11);

        Assert.Equal("a", (await b.ConfirmAsync(Zid(1), Sas(10))).Value.Node);
        WaitUntil(() => SecretOf(a, 1) is not null);
        Assert.Equal(Secret(10), SecretOf(a, 1));
        Assert.Null(SecretOf(b, 1));

        await b.RevokeAsync(Zid(1));
        WaitUntil(() => SecretOf(a, 1) is null);
        Assert.Empty((await a.ListAsync()).Value);
        await stop.CancelAsync();
    }

    private void WaitUntil(Func<bool> isTrue) => Testing.Wait.Until(
        () =>
        {
            Time.Advance(EnrolledPhones.RefreshInterval);
            return isTrue();
        },
        "the node to read the other's change");
}

public sealed class SqliteEnrolmentTests() : EnrolmentTests(EngineKind.Sqlite)
{
    [Fact]
    public async Task Another_operator_takes_a_confirmed_phone_only_with_proof()
    {
        using var phones = await StartAsync();
        await EnrolAsync(phones, "ann", 1, 10, isProven: true);

        Assert.Equal("That phone is enrolled for ann. Revoke its enrolment first.", (await EnrolAsync(phones, "bob", 1, 11)).Message);
        Assert.Equal(Secret(10), SecretOf(phones, 1));
        Assert.Null(await EnrolAsync(phones, "bob", 1, 12, isProven: true));
        Assert.Equal(Secret(12), SecretOf(phones, 1));
    }

    [Fact]
    public async Task At_the_limit_the_oldest_pending_enrolment_makes_room_and_no_confirmed_one_does()
    {
        using var phones = await StartAsync();
        for (byte phone = 1; phone <= EnrolledPhones.MaxPerOperator + 1; phone++)
        {
            Time.Advance(TimeSpan.FromSeconds(1));
            Assert.Null(await EnrolAsync(phones, "ann", phone, phone, isProven: phone is not (2 or 3)));
        }

        Assert.Equal(Enumerable.Range(1, 9).Except([2]).Reverse().Select(Zid), (await phones.ListAsync()).Value.Select(one => one.Zid));
        await phones.ConfirmAsync(Zid(3), Sas(3));
        Assert.Equal("An operator may enrol 8 phones. Revoke one first.", (await EnrolAsync(phones, "ann", 20, 20)).Message);
        Assert.Null(await EnrolAsync(phones, "ann", 1, 21));
        Assert.Null(await EnrolAsync(phones, "bob", 20, 20));
    }

    [Theory]
    [InlineData("UPDATE moh_zrtp_enrolments SET secret = 'short'")]
    [InlineData("UPDATE moh_zrtp_enrolments SET confirmed_at = 'soon'")]
    [InlineData("DELETE FROM moh_zrtp_identity")]
    public async Task A_damaged_row_or_a_new_ZID_leaves_the_phone_without_an_enrolment(string sql)
    {
        using (var phones = await StartAsync())
            await EnrolAsync(phones, "ann", 1, 10, isProven: true);

        await RestartAsync(sql);

        using var again = await StartAsync();
        Assert.Null(SecretOf(again, 1));
    }

    [Fact]
    public async Task A_refusal_of_the_database_is_returned()
    {
        using var phones = await StartAsync();
        File.Refuse("INSERT ON moh_zrtp_enrolments", "1");

        Assert.Equal(ErrorCode.Failed, (await EnrolAsync(phones, "ann", 1, 10, isProven: true)).Code);
        Assert.Null(SecretOf(phones, 1));
    }
}
