using Moh.IntegrationTests.Zrtp.Rig;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp;
using Moh.Zrtp.Keys;

namespace Moh.IntegrationTests.Zrtp;

public sealed class BzrtpTests
{
    public static MatrixTheoryData<string, string, bool> Suites => new(["X255", "X448", "DH2k", "DH3k"], ["S256", "S384"], [true, false]);

    [Theory]
    [MemberData(nameof(Suites))]
    public void Every_suite_agrees_in_both_roles(string agreement, string hash, bool weInitiate)
    {
        foreach (var (cipher, tag) in new[] { ("AES1", "HS32"), ("AES1", "HS80"), ("AES3", "HS32"), ("AES3", "HS80") })
        {
            var suite = $"{agreement} {hash} {cipher} {tag}";
            using var peer = new Bzrtp(suite);
            var ours = new End(End.Offering() with { Algorithms = new([hash], [cipher], [tag], [agreement], ["B32 "]), Passive = !weInitiate });

            Shake(ours, peer);

            Assert.Equal(suite, peer.Negotiated);
        }
    }

    [Fact]
    public void The_defaults_agree_when_commits_cross_whoever_wins()
    {
        HashSet<bool> winners = [];
        for (var i = 0; i < 64 && winners.Count < 2; i++)
        {
            using var peer = new Bzrtp();
            var ours = new End();
            var link = new ZrtpLink(ours, peer) { Delays = sent => [sent.Type == "Commit" ? 100 : 0] }.Shake();

            peer.AssertAgreesWith(ours, link);
            Assert.NotEmpty(link.From(ours, "Commit"));
            Assert.NotEmpty(link.From(peer, "Commit"));
            winners.Add(link.Initiator == ours);
        }

        Assert.Equal(2, winners.Count);
    }

    [Theory]
    [InlineData("X255", 60)]
    [InlineData("X448", 6)]
    [InlineData("DH2k", 6)]
    [InlineData("DH3k", 6)]
    public void Keys_agree_under_loss_duplication_and_reordering(string agreement, int seeds)
    {
        for (var seed = 0; seed < seeds; seed++)
        {
            using var peer = new Bzrtp(agreement);
            var ours = new End(End.Offering(agreement) with { Passive = seed % 3 == 1 });

            if (seed % 3 == 2)
                peer.AssertAgreesWith(ours, new ZrtpLink(ours, peer) { Delays = ZrtpLink.Rough(seed) }.Shake());
            else
                Shake(ours, peer, ZrtpLink.Rough(seed));

            Assert.StartsWith(agreement, peer.Negotiated);
        }
    }

    [Theory]
    [InlineData("X255 S256 AES1 HS80", true)]
    [InlineData("X255 S256 AES1 HS80", false)]
    [InlineData("X448 S384 AES3 HS80", true)]
    [InlineData("X448 S384 AES3 HS80", false)]
    public void A_second_stream_is_keyed_by_multistream(string suite, bool weInitiate)
    {
        using var peer = new Bzrtp(suite + " Mult");
        var first = new End(End.Offering(suite[..4], "Mult") with { Passive = !weInitiate });
        Shake(first, peer);

        using var peersSecond = new Bzrtp(peer);
        var second = new End(first.Options, first.Agreement.Session);
        Shake(second, peersSecond);

        Assert.Equal("Mult" + suite[4..], peersSecond.Negotiated);
        Assert.NotEqual(first.Agreement.Keys.SendKey, second.Agreement.Keys.SendKey);
        Assert.Equal(peer.Sas, second.Agreement.Sas);
        Assert.Null(second.Agreement.Retain);
    }

    [Theory]
    [InlineData("X255 S256", true)]
    [InlineData("X255 S256", false)]
    [InlineData("X448 S384", true)]
    [InlineData("X448 S384", false)]
    public void Secrets_and_the_verified_flag_last_from_call_to_call(string suite, bool weInitiate)
    {
        using var cache = new Bzrtp.Cache();
        var options = End.Offering(suite[..4]) with { Passive = !weInitiate };
        Agreement Call(RetainedSecrets retained, Continuity continuity, bool peerSeesMismatch, bool verified)
        {
            using var peer = new Bzrtp(suite, cache);
            var ours = new End(options) { Retained = retained };
            Shake(ours, peer);
            Assert.StartsWith(suite, peer.Negotiated);
            Assert.Equal(
                (continuity, peerSeesMismatch, verified, verified),
                (ours.Agreement.Continuity, peer.Mismatch, ours.Agreement.Verified, peer.Verified));
            peer.MarkVerified();
            return ours.Agreement;
        }

        var first = Call(null, Continuity.FirstMeeting, false, false);
        var second = Call(new(first.Retain, null, true), Continuity.Matched, false, true);

        // Our rs2 finds its rs1, and then our rs1 finds its rs2.
        var third = Call(new(new byte[32], second.Retain, true), Continuity.Matched, false, true);
        Call(new(second.Retain, null, true), Continuity.Matched, false, true);
        Call(new(first.Retain, null, true), Continuity.Mismatch, true, false);
        Assert.Null(third.RetainFor);
    }

    [Fact]
    public void Each_side_accepts_the_hello_hash_of_the_other()
    {
        using var peer = new Bzrtp();
        var ours = new End();
        ours.Channel.PeerHelloHashes = [peer.HelloHash];
        peer.ExpectHello(ours.Channel.HelloHash);

        Shake(ours, peer);
    }

    [Theory]
    [InlineData(true)]
    [InlineData(false)]
    public void A_peer_that_prefers_words_settles_for_b32(bool weInitiate)
    {
        using var peer = new Bzrtp("B256 B32");
        var ours = new End(End.Offering() with { Passive = !weInitiate });

        Shake(ours, peer);

        Assert.Equal("B32 ", ours.Agreement.Keys.Suite.Sas);
    }

    [Fact]
    public void Our_answer_to_ping_has_the_form_of_its_answer()
    {
        using var peer = new Bzrtp();
        var ours = new End();
        var link = new ZrtpLink(ours, peer);
        var ping = ZrtpLink.Packet("Ping", [.. "1.10"u8, 1, 2, 3, 4, 5, 6, 7, 8]);
        peer.Start(link.Now);

        peer.Receive(ping, link.Now);
        ours.Receive(ping, link.Now);
        link.Run(0);

        // Between these two parts, each side names itself.
        var (expected, actual) = (link.From(peer, "PingACK").Single().Body, link.From(ours, "PingACK").Single().Body);
        Assert.Equal(expected[..4], actual[..4]);
        Assert.Equal(expected[12..], actual[12..]);
    }

    // The library always commits once its Hello is acknowledged, so it responds only if our Commit is that acknowledgement.
    internal static void Shake(End ours, Bzrtp peer, Func<Sent, int[]> delays = null)
    {
        var link = new ZrtpLink(ours, peer)
        {
            Alter = sent => sent.From == ours && sent.Type == "HelloACK" && !ours.Options.Passive
            ? null
            : sent.Packet
        };
        link.Delays = delays ?? link.Delays;
        peer.AssertAgreesWith(ours, link.Shake());
        Assert.Same(ours.Options.Passive ? peer : ours, link.Initiator);
    }
}
