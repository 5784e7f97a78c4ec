using System.Net;
using System.Text;

namespace Moh.Testing.Peers;

/// <summary>Everything sent in one private network, for tshark to judge.</summary>
internal sealed class Capture : IDisposable
{
    private const int DiscardPort = 9;

    private readonly TempFolder folder = new();
    private readonly string tshark = Outside.Program("tshark");
    private readonly PrivateNetwork network;
    private readonly ChildProcess dumpcap;

    public Capture(PrivateNetwork network)
    {
        this.network = network;
        dumpcap = network.Start(Outside.Program("dumpcap"), ["-q", "-i", "lo", "-f", "udp or tcp", "-w", File], folder.Path);
        Flush();
    }

    private string File => folder["all.pcapng"];

    /// <summary>Ends the capture, with all that has been sent so far in it.</summary>
    public void Stop()
    {
        Flush();
        dumpcap.Stop();
    }

    /// <summary>These fields of each packet that passes a display filter. SIP is found on any port, and RTP through its SDP.</summary>
    public string[][] Fields(string filter, params string[] fields)
    {
        string[] arguments = ["-n", "-r", File, "-Y", filter, "-T", "fields", .. fields.SelectMany(field => new[] { "-e", field })];
        var lines = ChildProcess.Run(tshark, arguments, folder.Path).Succeeded().Split('\n')[..^1];
        return [.. lines.Select(line => line.Split('\t'))];
    }

    public void Dispose()
    {
        dumpcap.Dispose();
        folder.Dispose();
    }

    // dumpcap gets packets in batches and says nothing when it has begun. A mark that reaches the file proves both.
    private void Flush()
    {
        var mark = Encoding.ASCII.GetBytes($"mark {Guid.NewGuid()}");
        using var socket = network.Inside(() => Loopback.Udp(port: DiscardPort));
        Wait.Until(
            () =>
            {
                socket.SendTo(mark, new IPEndPoint(IPAddress.Loopback, DiscardPort));
                return System.IO.File.Exists(File) && System.IO.File.ReadAllBytes(File).AsSpan().IndexOf(mark) >= 0;
            },
            () => $"dumpcap, which wrote:\n{dumpcap.Log}");
    }
}
