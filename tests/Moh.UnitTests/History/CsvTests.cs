using System.Text;
using Moh.Server.Cli;

namespace Moh.UnitTests.History;

public sealed class CsvTests
{
    [Theory]
    [InlineData("sip:+1555@host;user=phone", "sip:+1555@host;user=phone")]
    [InlineData("=1+1", "'=1+1")]
    [InlineData("+1555", "'+1555")]
    [InlineData("-1", "'-1")]
    [InlineData("  @SUM(A1)", "'  @SUM(A1)")]
    [InlineData("＝1", "'＝1")]
    [InlineData("\t=1", "\\u0009=1")]
    [InlineData("a;=1", "a;'=1")]
    [InlineData("a\r\n=1", "a\r\n'=1")]
    [InlineData("a\",b", "a\"\",b")]
    public void Text_stays_text(string text, string inQuotes) => Assert.Equal($"\"{inQuotes}\"", CsvCell.Of(text));

    [Fact]
    public void Pages_share_one_heading_in_marked_utf8()
    {
        using var output = new MemoryStream();
        var table = new CsvTable<(string? Name, double? Wait)>(output, ("name", row => row.Name), ("wait", row => row.Wait));

        table.Write([("Zoë", 1.5)]);
        table.Write([(null, null)]);

        Assert.Equal("\uFEFFname,wait\r\n\"Zoë\",1.5\r\n,\r\n", Encoding.UTF8.GetString(output.ToArray()));
    }
}
