using System.Runtime.Versioning;
using Moh.Testing;

namespace Moh.EndToEndTests.Control;

public sealed class ZrtpPeerTests
{
    private const string Zid = "5f0c3a9e71b2d4468a01c7e3";

    [Fact]
    [UnsupportedOSPlatform("windows")]
    public void A_stored_peer_is_listed_verified_and_forgotten_and_an_open_file_gets_a_warning()
    {
        using var moh = MohProcess.Started();
        Assert.DoesNotContain("chmod", moh.Log, StringComparison.Ordinal);
        moh.Sql(
            "INSERT INTO moh_zrtp_peers (zid, uri, client, sas, state, seen_at, expires_at, rs1) VALUES "
            + $"('{Zid}', 'sip:ann@example.com', 'Phone' || char(27), 'k7xq', 'new', datetime('now'), datetime('now', '1 day'), randomblob(32))");
        File.SetUnixFileMode(moh.DatabaseFile, UnixFileMode.UserRead | UnixFileMode.UserWrite | UnixFileMode.OtherRead);
        moh.Restart();
        moh.WaitForLog("chmod o-rw", moh.DatabaseFile);

        Assert.Equal(
            $"Verified {Zid}, last seen as sip:ann@example.com.\n", moh.Cli("zrtp", "verify", Zid, "k7xq", "--url", moh.HttpUrl).Succeeded());
        Assert.Matches($@"\n{Zid} +sip:ann@example.com +Phone\\u001b +k7xq +verified +\d{{4}}-", moh.Cli("zrtp").Succeeded());
        moh.Cli("zrtp", "forget", Zid).Succeeded();
        Assert.Equal(10, moh.Cli("zrtp", "forget", Zid).ExitCode);
    }

    [Fact]
    public void An_enrolment_is_listed_confirmed_and_revoked_and_the_audit_log_has_that()
    {
        using var moh = MohProcess.Started();
        moh.Sql(
            "INSERT INTO moh_zrtp_enrolments (node, zid, operator_name, client, sas, secret, enrolled_at) VALUES "
            + $"('', '{Zid}', 'ann', 'Phone', 'k7xq', randomblob(32), datetime('now'))");

        Assert.Matches($@"\n{Zid} +ann +Phone +k7xq +pending +\d{{4}}-", moh.Cli("zrtp", "enrolments").Succeeded());
        Assert.Equal($"Confirmed the enrolment of {Zid} for ann.\n", moh.Cli("zrtp", "confirm", Zid, "k7xq").Succeeded());
        moh.Cli("zrtp", "revoke", Zid).Succeeded();
        Assert.Empty(moh.Sql("SELECT 1 FROM moh_zrtp_enrolments"));
        Wait.Until(() => moh.Sql("SELECT 1 FROM moh_audit WHERE action IN ('zrtp_confirm', 'zrtp_revoke')").Count == 2, "the audit entries");
        Assert.Contains($"zid={Zid}", moh.Cli("audit", "--action", "zrtp_revoke").Succeeded());
    }
}
