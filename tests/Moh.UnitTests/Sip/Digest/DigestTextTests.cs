using Moh.Sip.Digest;

namespace Moh.UnitTests.Sip.Digest;

public sealed class DigestTextTests
{
    [Theory]
    [InlineData("MD5", "8ca523f5e9506fed4657c9700eebdbec")]
    [InlineData("SHA-256", "753927fa0e85d155564e2e272a28d1802ca10daf4496794697cf8db5856cb6c1")]
    public void The_vectors_of_rfc_7616_hold(string algorithm, string response)
    {
        var answer = new DigestAnswer(
            DigestAlgorithm.Named(algorithm)!, "Mufasa", "http-auth@example.org", "7ypf/xlj9XXwfDPEoM4URrv/xwf94BcCAzFZH4GiTo0v", "/dir/index.html")
        {
            Qop = ("00000001", "f2/wE4q74E6zIJEtWaHKaf5wv/H5QzzpXusqGemxURZJ"),
        };

        Assert.Equal((answer, response), DigestAnswer.Parse(answer.Header("GET", "Circle of Life")));
    }

    [Fact]
    public void The_vector_of_rfc_2069_holds_as_its_erratum_gives_it() => Assert.Equal(
        "1949323746fe6a43ef61f9606e7febea",
        new DigestAnswer(
            DigestAlgorithm.Md5,
            "Mufasa",
            "testrealm@host.com",
            "dcd98b7102dd2f0e8b11d0f600bfb0c093",
            "/dir/index.html").Response("GET", "CircleOfLife"));

    [Fact]
    public void A_challenge_is_read_in_any_case_and_spacing() => Assert.Equal(
        new DigestChallenge(DigestAlgorithm.Sha256, "a, \"b\"", "n=", HasQop: true, IsStale: true, ""),
        DigestChallenge.Parse("""DIGEST  Realm = "a, \"b\"",NONCE="n=",,qop="auth-int, auth" ,algorithm="sha-256",stale=TRUE,opaque="",other"""));

    [Theory]
    [InlineData("Digest")]
    [InlineData("Basic realm=\"a\", nonce=\"n\"")]
    [InlineData("Digest realm=\"a\"")]
    [InlineData("Digest realm=\"a, nonce=\"n")]
    [InlineData("Digest realm=\"a\", realm=\"b\", nonce=\"n\"")]
    [InlineData("Digest realm=\"a\", nonce=\"n\", qop=\"auth-int\"")]
    [InlineData("Digest realm=\"a\", nonce=\"n\", algorithm=AKAv1-MD5")]
    public void A_challenge_that_cannot_be_answered_is_passed_over(string header) => Assert.Null(DigestChallenge.Parse(header));

    [Theory]
    [InlineData("Authorization: Digest username=\"a\", response=\"abc\", nc=1", "Authorization: Digest username=\"a\", response=\"(hidden)\", nc=1")]
    [InlineData("proxy-authorization : Digest a=b,\r\n\tRESPONSE =\r\n abc", "proxy-authorization : Digest a=b,\r\n\tresponse=\"(hidden)\"")]
    [InlineData("Authorization: Basic YTpi", "Authorization: (hidden)")]
    [InlineData("Subject: response=yes", "Subject: response=yes")]
    public void A_dump_hides_what_would_give_a_password_away(string line, string shown) =>
        Assert.Equal(
            $"BYE sip:a@b SIP/2.0\r\n{shown}\r\nTo: x\r\n\r\n", DigestText.WithoutSecrets($"BYE sip:a@b SIP/2.0\r\n{line}\r\nTo: x\r\n\r\n"));
}
