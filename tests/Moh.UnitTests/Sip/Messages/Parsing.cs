using System.Text;
using Moh.Sip.Messages;

namespace Moh.UnitTests.Sip.Messages;

internal static class Parsing
{
    public const string Invite =
        "INVITE sip:main@192.0.2.1 SIP/2.0\r\nVia: SIP/2.0/UDP 192.0.2.2:5062;branch=z9hG4bK1;rport\r\nFrom: \"Ann\" <sip:ann@192.0.2.2>;tag=a\r\n"
        + "To: <sip:main@192.0.2.1>\r\nCall-ID: c1\r\nCSeq: 7 INVITE\r\nContact: <sip:ann@[2001:db8::2]:5062;transport=tcp>\r\n";

    public const string Offer = "v=0\r\no=- 1 1 IN IP4 192.0.2.2\r\ns=-\r\nc=IN IP4 192.0.2.2\r\nt=0 0\r\nm=audio 4000 RTP/AVP 0 96\r\n"
        + "a=rtpmap:96 opus/48000/2\r\na=rtcp:4009 IN IP4 192.0.2.3\r\na=ptime:20\r\n";

    public const string Multipart = Invite + "c: Multipart/Mixed; boundary=\"out er\"\r\n\r\npreamble\r\n--out er\r\nContent-Type: application/isup\r\n\r\n\0\x01\r\n"
        + "--out er\r\nContent-Type: multipart/alternative;boundary=in\r\n\r\n--in\r\ncontent-type: Application/SDP\r\n\r\n" + Offer + "\r\n--in--\r\n--out er--\r\n";

    public static SipMessage Good(string text) => Good(Encoding.UTF8.GetBytes(text));

    public static SipMessage Good(byte[] bytes)
    {
        var (message, problem) = SipParser.Parse(bytes);
        Assert.Null(problem);
        return message;
    }

    public static void AssertRoundTrip(SipMessage message)
    {
        var again = Good(message.ToBytes());
        Assert.Equal(message.StartLine.Replace('\r', ' '), again.StartLine);
        Assert.Equal(message.Headers.Where(line => line.Name != "Content-Length"), again.Headers.Where(line => line.Name != "Content-Length"));
        Assert.Equal(message.Body, again.Body);
    }
}
