using Moh.Sip.Messages;

namespace Moh.UnitTests.Sip.Messages;

public sealed class ParserPropertyTests
{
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
}
