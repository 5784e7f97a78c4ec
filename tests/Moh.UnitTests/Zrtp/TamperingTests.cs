using System.Security.Cryptography;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;
using Org.BouncyCastle.Crypto.Agreement;
using Org.BouncyCastle.Math;

namespace Moh.UnitTests.Zrtp;

public sealed class TamperingTests
{
    // The last bytes of these messages are the MAC, and byte 4 of Hello is the client's name.
    [Theory]
    [InlineData("Hello", true, 4, false, "Commit")]
    [InlineData("Hello", false, 4, true, "DHPart1")]
    [InlineData("Commit", true, 103, false, "DHPart2")]
    [InlineData("DHPart1", false, 103, true, "Confirm1")]
    [InlineData("Confirm1", false, 0, true, "Confirm1")]
    [InlineData("Confirm1", false, 8, true, "Confirm1")]
    [InlineData("Confirm1", false, 59, true, "Confirm1")]
    [InlineData("Confirm2", true, 0, false, "Confirm2")]
    [InlineData("Confirm2", true, 8, false, "Confirm2")]
    [InlineData("Confirm2", true, 59, false, "Confirm2")]
    public void An_altered_message_is_caught_as_soon_as_its_key_is_known(
        string type, bool fromInitiator, int at, bool initiatorSeesIt, string caughtAt)
    {
        var (a, b) = (new End(), End.Responder());
        var link = new ZrtpLink(a, b) { Alter = sent => sent.Type == type && (sent.From == a) == fromInitiator ? sent.Flip(at) : sent.Packet };

        link.Shake();

        (initiatorSeesIt ? a : b).AssertFailed(ZrtpError.BadMac);
        (initiatorSeesIt ? b : a).AssertFailed(ZrtpError.BadMac, byPeer: true);
        Assert.Equal(caughtAt, link.Log.TakeWhile(sent => sent.Type != "Error").Last().Type);
        Assert.Null(b.Expected);
    }

    [Theory]
    [InlineData("Commit")]
    [InlineData("DHPart1")]
    [InlineData("DHPart2")]
    public void A_message_off_the_hash_chain_is_ignored_and_the_true_one_still_counts(string type)
    {
        var (a, b) = (new End(), End.Responder());
        var link = new ZrtpLink(a, b) { Alter = sent => sent.Type == type && sent.Ms < 300 ? sent.Flip(0) : sent.Packet };

        link.Shake();

        a.AssertAgreesWith(b);
        Assert.Equal(3, link.Log.Count(sent => sent.Type == type));
    }

    [Fact]
    public void A_public_value_other_than_the_one_committed_to_is_refused()
    {
        var (a, b) = (new End(), End.Responder());

        new ZrtpLink(a, b) { Alter = sent => sent.Type == "DHPart2" ? sent.Flip(70) : sent.Packet }.Shake();

        b.AssertFailed(ZrtpError.BadCommitment);
    }

    [Theory]
    [InlineData(32, "ZZZZ", 0x10)]
    [InlineData(44, "N256", 0x51)]
    [InlineData(48, "2FS1", 0x52)]
    [InlineData(52, "SK32", 0x54)]
    [InlineData(56, "EC52", 0x53)]
    [InlineData(60, "B256", 0x55)]
    public void A_commit_with_another_zid_or_an_algorithm_that_was_not_offered_is_refused(int at, string text, int error)
    {
        var (a, b) = (new End(), End.Responder());
        byte[] Alter(Sent sent) =>
            sent.Type == "Commit" ? sent.With([.. sent.Body[..at], .. Message.Ascii(text), .. sent.Body[(at + 4)..]]) : sent.Packet;

        new ZrtpLink(a, b) { Alter = Alter }.Shake();

        b.AssertFailed((ZrtpError)error);
    }

    [Theory]
    [InlineData("DH2k")]
    [InlineData("DH3k")]
    [InlineData("X255")]
    [InlineData("X448")]
    [InlineData("EC25")]
    [InlineData("EC38")]
    public void Bad_public_values_are_refused_in_both_roles(string group)
    {
        var good = KeyPair.Create(group).PublicValue;
        Assert.Empty(RespondTo(group, good).Failures);

        foreach (var bad in WeakValues(group, good).Concat([new byte[good.Length], good[4..], [0, 0, 0, 0, .. good]]))
        {
            var initiator = new End(End.Offering(group));
            byte[] Alter(Sent sent) => sent.Type == "DHPart1" ? sent.With([.. sent.Body[..64], .. bad, .. sent.Body[^8..]]) : sent.Packet;
            new ZrtpLink(initiator, End.Responder(group)) { Alter = Alter }.Shake();

            initiator.AssertFailed(ZrtpError.BadPublicValue);
            RespondTo(group, bad).AssertFailed(ZrtpError.BadPublicValue);
        }
    }

    [Fact]
    public void No_mutation_throws_or_leaves_the_two_sides_secure_with_different_keys()
    {
        var (secure, refused) = (0, 0);
        for (var seed = 0; seed < 600; seed++)
        {
            var random = new Random(seed);
            var group = seed % 20 == 0 ? "EC25" : "X255";
            var session = seed % 5 == 1 ? RandomNumberGenerator.GetBytes(32) : null;
            var (first, second) = (End.Offering(group), End.Offering(group) with { Passive = seed % 2 == 0 });
            ZrtpSession With(ZrtpOptions peer) => session is null ? null : new(session, peer.Zid, Offer.Everything.Choose(Offer.Everything), "abcd");
            var (a, b) = (new End(first, With(second)), new End(second, With(first)));
            var (link, target) = (new ZrtpLink(a, b), random.Next(11));
            link.Alter = sent => link.Log.Count == target + 1 || random.Next(30) == 0 ? Mutate(sent, link.Log, random) : sent.Packet;

            link.Shake();

            Assert.True(a.IsDone && b.IsDone, $"Seed {seed} hangs: {link}");
            if (a.Agreement is null || b.Agreement is null)
            {
                refused++;
                continue;
            }

            a.AssertAgreesWith(b);
            secure++;
        }

        Assert.True(secure > 100 && refused > 100, $"{secure} secure and {refused} refused");
    }

    private static byte[] Mutate(Sent sent, List<Sent> log, Random random)
    {
        string[] types = ["Hello", "HelloACK", "Commit", "DHPart1", "DHPart2", "Confirm1", "Confirm2", "Conf2ACK", "Error", "ErrorACK", "GoClear",
            "Ping", "SASrelay"];
        var body = sent.Body;
        switch (random.Next(8))
        {
            case 0:
                return sent.With(body[..(4 * random.Next((body.Length / 4) + 1))]);
            case 1:
                return sent.With([.. body, .. new byte[4 * random.Next(1, 100)]]);
            case 2:
                return ZrtpLink.Packet(types[random.Next(types.Length)], body);
            case 3:
                return log[random.Next(log.Count)].Packet;
            case 4:
                return sent.Packet[..random.Next(sent.Packet.Length)];
            default:
                if (body.Length > 0)
                    body[random.Next(body.Length)] ^= (byte)random.Next(1, 256);
                return sent.With(body);
        }
    }

    private static IEnumerable<byte[]> WeakValues(string group, byte[] good)
    {
        byte[] Big(BigInteger number) => Org.BouncyCastle.Utilities.BigIntegers.AsUnsignedByteArray(good.Length, number);
        BigInteger[] Edges(BigInteger p) => [BigInteger.One, p.Subtract(BigInteger.One), p, p.Add(BigInteger.One)];
        BigInteger Power(int bits) => BigInteger.One.ShiftLeft(bits);
        IEnumerable<byte[]> Little(BigInteger[] numbers) => numbers.Select(number => Enumerable.Reverse(Big(number)).ToArray());

        return group switch
        {
            "DH2k" => Edges(DHStandardGroups.rfc3526_2048.P).Select(Big),
            "DH3k" => Edges(DHStandardGroups.rfc3526_3072.P).Select(Big),
            "X448" => Little(Edges(Power(448).Subtract(Power(224)).Subtract(BigInteger.One))),

            // The two long numbers are the points of order 8.
            "X255" => Little(
            [
                .. Edges(Power(255).Subtract(BigInteger.ValueOf(19))),
                new("325606250916557431795983626356110631294008115727848805560023387167927233504"),
                new("39382357235489614581723060781553021112529911719440698176882885853963445705823"),
            ]),
            _ => [Big(BigInteger.One), [.. good[..^1], (byte)(good[^1] ^ 1)], [.. good.Select(_ => byte.MaxValue)]],
        };
    }

    /// <summary>Plays an initiator that commits to this value, so that only the value is wrong.</summary>
    private static End RespondTo(string group, byte[] value)
    {
        var (responder, chain, options) = (End.Responder(group), new HashChain(), End.Offering(group));
        var suite = new Suite("S384", "AES3", "HS80", group, "B32 ");
        responder.Start(default);
        var part = Message.Signed("DHPart2", [.. chain[1], .. new byte[32], .. value], chain[0]);
        var hvi = SHA384.HashData([.. part.Bytes, .. responder.Outgoing.Dequeue()[12..^4]])[..32];
        var hello = Hello.Create(options.Zid, options.Algorithms, options.Passive, options.IsPbx, chain[3], chain[2]);
        foreach (var message in new[] { hello.Message, Commit.Create(
            chain[2], options.Zid, suite, hvi, chain[1]).Message, part })
        {
            responder.Receive(Packet.Wrap(message, 1, 1), default);
            responder.Tick(default);
        }

        return responder;
    }
}
