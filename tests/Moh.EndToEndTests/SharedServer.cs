using Moh.Testing;
using Moh.Testing.Audio;

namespace Moh.EndToEndTests;

/// <summary>One server for all the tests of a class. Each test takes a queue of its own.</summary>
public class SharedServer : IDisposable
{
    private int queues;

    public SharedServer()
        : this([])
    {
    }

    protected SharedServer(params (string Key, object Value)[] settings)
    {
        Moh = new MohProcess(settings);
        Moh.Configure("Sip:Listen", new[] { $"udp:{Moh.Sip}", $"tcp:{Moh.Sip}", $"udp:[::1]:{Moh.Sip.Port}" }[..(Loopback.HasIPv6 ? 3 : 2)]);
        Moh.Start();
    }

    internal MohProcess Moh { get; }

    /// <summary>8,037 samples, so that the loop point falls inside a packet. Each codec has different bytes.</summary>
    internal static byte[] Music(int payloadType = 0) => Tones.Noise(8037, seed: payloadType);

    /// <summary>The name of a new queue that plays <see cref="Music"/> in PCMU, PCMA and G722.</summary>
    internal string NewQueue()
    {
        var name = $"queue{++queues}";
        Moh.AddQueue(name, (0, Music(0)), (8, Music(8)), (9, Music(9)));
        return name;
    }

    public void Dispose()
    {
        Moh.Dispose();
        GC.SuppressFinalize(this);
    }
}
