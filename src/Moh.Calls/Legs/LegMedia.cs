using System.Net;
using Moh.Audio.Codecs;
using Moh.Media.Streams;

namespace Moh.Calls.Legs;

/// <summary>A leg's stream and the negotiation that steers it.</summary>
internal sealed class LegMedia : IDisposable
{
    private bool _started;

    public LegMedia(IMediaStream stream, IPAddress local, IPAddress advertised, IPAddress signallingPeer, IReadOnlyList<Codec> codecs)
    {
        (Stream, Local) = (stream, local);
        Negotiation = new Negotiation(new IPEndPoint(advertised, stream.Port), signallingPeer, codecs, Agreed);
    }

    public IMediaStream Stream { get; }

    public IPAddress Local { get; }

    public Negotiation Negotiation { get; }

    /// <summary>Hears of each agreement that takes effect.</summary>
    public Action<StreamRoute>? Routed { get; set; }

    /// <summary>Lets packets flow. Until the peer has shown that it gets our responses, its SDP could name anybody.</summary>
    public void Start()
    {
        if (_started)
            return;
        _started = true;
        if (Negotiation.Route is { } route)
            Agreed(route);
    }

    public void Dispose()
    {
        _started = false;
        Stream.Dispose();
    }

    private void Agreed(StreamRoute route)
    {
        if (!_started)
            return;
        Stream.Route(route);
        Routed?.Invoke(route);
    }
}
