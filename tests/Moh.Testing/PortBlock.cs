using System.Net.Sockets;

namespace Moh.Testing;

/// <summary>
/// Consecutive ports for another program to bind. They lie below the range that the kernel hands out by itself, and a socket
/// on the block's last port keeps other tests away, in this process or another, until the block is disposed.
/// </summary>
internal sealed class PortBlock : IDisposable
{
    /// <summary>How many ports may be used, from <see cref="First"/>.</summary>
    public const int Count = 198;

    private const int Lowest = 20000;
    private const int Stride = 200;
    private const int Blocks = 60;

    private readonly Socket claim;

    public PortBlock()
    {
        // A random start keeps a block out of use while late packets for its last owner may still come.
        var start = Random.Shared.Next(Blocks);
        for (var attempt = 0; ; attempt++)
        {
            First = Lowest + ((start + attempt) % Blocks * Stride);
            try
            {
                claim = Loopback.Udp(port: First + Stride - 1);
                return;
            }
            catch (SocketException) when (attempt < Blocks)
            {
            }
        }
    }

    /// <summary>An even port.</summary>
    public int First { get; }

    public int Last => First + Count - 1;

    public void Dispose() => claim.Dispose();
}
