using System.Text;
using Moh.Sip.Messages;
using Moh.Sip.Sdp;

namespace Moh.UnitTests.Sip.Messages;

public sealed class ParserPropertyTests
{
    private static readonly byte[] Syntax = [.. "\r\n\t \"\\<>;,:=@/[]?%-09\0"u8, 0xC3, 0xFF];

    [Fact]
    public void A_damaged_message_is_refused_or_can_be_read_answered_and_printed()
    {
        var (good, bad) = (0, 0);
        foreach (var bytes in Mutations(Parsing.Multipart))
        {
            var (message, problem) = SipParser.Parse(bytes);
            if (message is SipRequest { Via: not null } request)
                Assert.StartsWith("SIP/2.0 400", Encoding.UTF8.GetString(request.Response(400).ToBytes()));
            if (problem is not null)
            {
                bad++;
                continue;
            }

            good++;
            _ = (SipUri.Parse(message.Contact?.Uri ?? ""), MessageBody.Find(message, "application/sdp"));
            Parsing.AssertRoundTrip(message);
        }

        Assert.True(good > 500 && bad > 500, $"{good} were taken and {bad} refused");
    }

    [Fact]
    public void Damaged_sdp_is_refused_or_prints_the_same_twice()
    {
        var taken = Mutations(Parsing.Offer).Select(bytes => SessionDescription.Parse(Encoding.UTF8.GetString(bytes))).OfType<SessionDescription>()
            .ToList();
        Assert.InRange(taken.Count, 500, 4900);
        foreach (var sdp in taken)
        {
            Assert.Equal(sdp.Media.Select(Meaning), SessionDescription.Parse(sdp.ToString()).Media.Select(Meaning));
            Assert.Equal(sdp.ToString(), SessionDescription.Parse(sdp.ToString()).ToString());
        }

        static string Meaning(MediaDescription media) =>
            $"{media.Rtcp} {media.Attributes.Milliseconds("ptime")} {string.Join(',', media.PayloadTypes)} {string.Join(',', media.RtpMaps)}";
    }

    [Fact]
    public void Any_display_name_stays_a_name()
    {
        var random = new Random(3261);
        for (var i = 0; i < 2000; i++)
        {
            var name = random.GetString("a \"\\<>;,:=@é王", random.Next(1, 12));
            var header = $"{new NameAddress("sip:a@h", name).WithTag("t")}, <sip:b@h>";
            var first = Parsing.Good($"{Parsing.Invite}Route: {header}\r\n\r\n").Headers.Values("Route").Select(NameAddress.Parse).First();
            Assert.Equal((name, "sip:a@h", "t"), (first.DisplayName, first.Uri, first.Tag));
        }
    }

    private static IEnumerable<byte[]> Mutations(string text)
    {
        var random = new Random(4475);
        for (var i = 0; i < 5000; i++)
        {
            var bytes = Encoding.UTF8.GetBytes(text).ToList();
            for (var edits = random.Next(1, 5); edits > 0; edits--)
            {
                var at = random.Next(bytes.Count);
                bytes.RemoveRange(at, Math.Min(random.Next(2) * random.Next(20), bytes.Count - at));
                bytes.InsertRange(at, random.GetItems(Syntax, random.Next(3)));
            }

            yield return [.. bytes];
        }
    }
}
