using Moh.IntegrationTests.Zrtp.Rig;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Keys;
using Moh.Zrtp.Messages;

namespace Moh.IntegrationTests.Zrtp;

/// <summary>The PBX secret against libbzrtp, which cannot enrol and takes no SASrelay, but uses a secret that is put in its cache.</summary>
public sealed class BzrtpPbxTests
{
    [Theory]
    [InlineData("X255 S256", true)]
    [InlineData("X255 S256", false)]
    [InlineData("X448 S384", true)]
    [InlineData("X448 S384", false)]
    public void A_secret_that_both_hold_goes_into_the_keys_and_no_other_does(string suite, bool weInitiate)
    {
        using var cache = new Bzrtp.Cache();
        var options = End.Offering(suite[..4]) with { Passive = !weInitiate, IsPbx = true };
        bool IsEnrolledWith(byte[] secret)
        {
            using var peer = new Bzrtp(suite, cache);
            var ours = new End(options) { PbxSecret = secret };
            BzrtpTests.Shake(ours, peer);
            return ours.Agreement.Session.IsEnrolled;
        }

        var enrolment = new End(options) { OffersEnrolment = true };
        using (var peer = new Bzrtp(suite, cache))
            BzrtpTests.Shake(enrolment, peer);
        var secret = enrolment.Agreement.NewPbxSecret;

        // Each handshake checks that the keys are equal. Where Moh says enrolled its s0 holds the secret, so the library's does too.
        Assert.False(IsEnrolledWith(secret));
        cache.StorePbxSecret(secret);
        Assert.True(IsEnrolledWith(secret));
        Assert.False(IsEnrolledWith(null));
        Assert.False(IsEnrolledWith(new byte[PbxSecret.Bytes]));
    }

    [Fact]
    public void A_relay_gets_no_answer_and_harms_neither_side()
    {
        using var peer = new Bzrtp("X255 Mult");
        var ours = new End(End.Offering("X255", "Mult") with { IsPbx = true });
        var link = new ZrtpLink(ours, peer).Shake();
        var relay = new SasRelay(StreamTraits.None, Sas.Rendering, Hash: null);

        ours.Channel.Relay(relay, link.Now);
        link.Run(15_000);

        Assert.Equal([(relay, false)], ours.RelaysEnded);
        Assert.Empty(ours.Failures);
        Assert.DoesNotContain(link.Log, sent => sent.Type == "Error");
        using var peersSecond = new Bzrtp(peer);
        BzrtpTests.Shake(new End(ours.Options, ours.Agreement.Session), peersSecond);
    }
}
