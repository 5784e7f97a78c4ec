using System.Net;
using Moh.Audio.Clips;

namespace Moh.Media.Streams;

internal interface IMediaEngine
{
    /// <summary>Binds a pair of ports on <paramref name="local"/>. Null when ports or file descriptors have run out.</summary>
    IMediaStream? Open(IPAddress local);
}

/// <summary>
/// The one RTP stream toward a peer, for the life of a call: one SSRC, one sequence, one clock.
/// It is driven from the signalling loop, and no member blocks. Disposing it frees the ports.
/// </summary>
internal interface IMediaStream : IDisposable
{
    /// <summary>The local RTP port, which is even. RTCP is on the next.</summary>
    int Port { get; }

    /// <summary>A count that grows for as long as the peer sends RTP or RTCP. Not every packet is counted.</summary>
    long Heard { get; }

    /// <summary>
    /// Applies the result of an offer and answer. Nothing at all is sent before the first call.
    /// Each call lets the peer's real address be learned once more; while the signalled address stays the same,
    /// the one learned earlier is used until then.
    /// </summary>
    void Route(StreamRoute route);

    /// <summary>Plays <paramref name="music"/> in an endless loop. A change of codec carries on from the same moment in it.</summary>
    void Play(Sound music);
}
