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
}
