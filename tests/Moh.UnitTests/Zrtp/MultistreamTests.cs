using System.Security.Cryptography;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.UnitTests.Zrtp;

/// <summary>GoClear is here too, since on a second stream a test can work out the keys that it needs to send one.</summary>
public sealed class MultistreamTests
{
    private readonly End _a = new();
    private readonly End _b = new();

    public MultistreamTests() => new ZrtpLink(_a, _b).Shake();

    [Fact]
    public void Crossed_commits_are_settled_without_key_arithmetic()
    {
        var (a, b) = (Next(_a), Next(_b));
        a.Room = b.Room = 0;

        var link = new ZrtpLink(a, b).Shake();

        a.AssertAgreesWith(b);
        Assert.Equal(2, link.Log.Count(sent => sent.Type == "Commit"));
        Assert.Equal("Mult", a.Agreement.Keys.Suite.KeyAgreement);
    }

    [Fact]
    public void A_commit_with_a_key_agreement_beats_one_without()
    {
        var (a, b) = (Next(_a), new End(_b.Options));

        var link = new ZrtpLink(a, b) { Delays = sent => [sent.Type == "Commit" ? 100 : 0] }.Shake();

        a.AssertAgreesWith(b);
        Assert.Same(b, link.Initiator);
    }

    [Fact]
    public void A_responder_without_the_session_refuses()
    {
        var b = new End(_b.Options with { Passive = true });

        new ZrtpLink(Next(_a), b).Shake();

        b.AssertFailed(ZrtpError.NoSharedSecret);
    }

    [Fact]
    public void A_replayed_nonce_is_refused()
    {
        var a = Next(_a);
        var link = new ZrtpLink(a, Next(_b, passive: true)).Shake();
        var third = Next(_b, passive: true);

        foreach (var sent in link.Log.Where(sent => sent.From == a))
            third.Receive(sent.Packet, link.Now);

        third.AssertFailed(ZrtpError.NonceReused);
    }

    [Fact]
    public void A_well_sealed_confirm_that_is_off_the_hash_chain_is_refused()
    {
        var (a, b) = (Next(_a), Next(_b, passive: true));
        var link = new ZrtpLink(a, b);
        var session = _b.Agreement.Session;
        link.Alter = sent => sent.Type != "Confirm1" ? sent.Packet
            : sent.With(KeySchedule.FromSession(session.Suite, Role.Responder, Context(link, a, b), session.Key)
                .Seal(new(new byte[32], StreamTraits.None, 0)).Body.ToArray());

        link.Shake();

        a.AssertFailed(ZrtpError.BadMac);
    }

    [Theory]
    [InlineData(true, true, "ClearACK")]
    [InlineData(true, false, "Error")]
    [InlineData(false, true, "Error")]
    [InlineData(false, false, "Error")]
    public void GoClear_works_only_if_it_is_authentic_and_both_sides_allow_it(bool weAllow, bool peerAllows, string answer)
    {
        var (peer, ours) = (Next(_a, allowClear: peerAllows), Next(_b, passive: true, allowClear: weAllow));
        var link = new ZrtpLink(peer, ours).Shake();
        byte[] Derive(byte[] key, string label) =>
            SP800108HmacCounterKdf.DeriveBytes(
                key, HashAlgorithmName.SHA256, System.Text.Encoding.ASCII.GetBytes(label), Context(link, peer, ours), 32);
        byte[] GoClear(string role) =>
            ZrtpLink.Packet(
                "GoClear", HMACSHA256.HashData(Derive(Derive(_a.Agreement.Session.Key, "ZRTP MSK"), $"{role} HMAC key"), "GoClear "u8)[..8]);

        ours.Receive(GoClear("Responder"), link.Now);
        ours.Receive(ZrtpLink.Packet("GoClear", new byte[8]), link.Now);
        ours.Receive(ZrtpLink.Packet("GoClear"), link.Now);
        Assert.Empty(ours.Outgoing);
        ours.Receive(GoClear("Initiator"), link.Now);
        ours.Receive(GoClear("Initiator"), link.Now);
        link.Run(1000);

        Assert.Equal(2, link.From(ours, answer).Count);
        Assert.Equal(answer == "Error" ? [0, 0, 1, 0] : [], link.From(ours, answer)[0].Body);
        Assert.Equal(answer == "Error" ? 0 : 1, ours.Clearings);
        Assert.Empty(ours.Failures);
    }

    private static End Next(End first, bool passive = false, bool allowClear = false) =>
        new(first.Options with { Passive = passive, AllowClear = allowClear }, first.Agreement.Session);

    private static byte[] Context(ZrtpLink link, End initiator, End responder) =>
    [
        .. initiator.Options.Zid,
        .. responder.Options.Zid,
        .. SHA256.HashData([.. link.From(responder, "Hello")[0].Packet[12..^4], .. link.From(initiator, "Commit")[0].Packet[12..^4]]),
    ];
}
