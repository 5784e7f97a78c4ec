using Moh.Testing;
using Moh.UnitTests.Zrtp.Rig;
using Moh.Zrtp.Algorithms;
using Moh.Zrtp.Messages;

namespace Moh.IntegrationTests.Zrtp;

public sealed class TsharkTests
{
    [Fact]
    public void Tshark_reads_the_M_flag_a_SASrelay_and_a_RelayACK()
    {
        var pbx = new End(End.Offering("X255") with { IsPbx = true });
        var phone = new End(End.Offering("X255"));
        var link = new ZrtpLink(pbx, phone).Shake();
        pbx.Channel.Relay(new SasRelay(StreamTraits.Verified, Sas.Rendering, Hash: null), link.Now);
        link.Run(100);
        Sent[] sent = [link.From(pbx, "Hello")[0], link.From(phone, "Hello")[0], link.From(pbx, SasRelay.Type)[0], link.From(phone, "RelayACK")[0]];
        using var folder = new TempFolder();
        File.WriteAllLines(folder["packets.txt"], sent.Select(one => $"000000 {BitConverter.ToString(one.Packet).Replace('-', ' ')}"));
        ChildProcess.Run(TestEnvironment.Program("text2pcap"), ["-u", "40000,40002", "packets.txt", "packets.pcap"], folder.Path).Succeeded();

        string[] fields = ["zrtp.type", "zrtp.mitm", "zrtp.hmac", "zrtp.cfb"];
        string[] arguments =
        [
            "-n", "-r", "packets.pcap", "-d", "udp.port==40000,zrtp", "-Y", "zrtp.checksum.status == 1 && !_ws.malformed", "-T", "fields",
            .. fields.SelectMany(field => new[] { "-e", field }),
        ];
        var packets = ChildProcess.Run(TestEnvironment.Program("tshark"), arguments, folder.Path).Succeeded().Split('\n')[..^1]
            .Select(line => string.Join(' ', line.Split(['\t', ' '], StringSplitOptions.RemoveEmptyEntries)));

        string[] expected =
        [
            $"Hello 1 {Convert.ToHexStringLower(sent[0].Body[^8..])}",
            $"Hello 0 {Convert.ToHexStringLower(sent[1].Body[^8..])}",
            $"SASrelay {Convert.ToHexStringLower(sent[2].Body[..8])} {Convert.ToHexStringLower(sent[2].Body[8..24])}",
            "RelayACK",
        ];
        Assert.Equal(expected, packets.Select(line => line.Replace("True", "1").Replace("False", "0")));
    }
}
