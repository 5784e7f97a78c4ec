using System.Net;
using Moh.Audio.Clips;
using Moh.Media.Streams;

namespace Moh.UnitTests.Calls.Rig;

/// <summary>Streams that send nothing and remember what they were told.</summary>
internal sealed class FakeMedia : IMediaEngine
{
    private int nextPort = 35000;

    public Dictionary<int, FakeStream> Live { get; } = [];

    public int Capacity { get; set; } = int.MaxValue;

    public IMediaStream? Open(IPAddress local)
    {
        if (Live.Count >= Capacity)
            return null;
        nextPort = nextPort < 65000 ? nextPort + 2 : 35000;
        return Live[nextPort] = new FakeStream(this, local, nextPort);
    }
}

internal sealed class FakeStream(FakeMedia media, IPAddress local, int port) : IMediaStream
{
    public IPAddress Local => local;

    public int Port => port;

    /// <summary>Raise it to make the peer seem to send.</summary>
    public long Heard { get; set; }

    public List<StreamRoute> Routes { get; } = [];

    public List<Sound> Played { get; } = [];

    public bool IsDisposed { get; private set; }

    /// <summary>Whether a real stream would be sending audio now.</summary>
    public bool IsPlaying => !IsDisposed && Played.Count > 0 && Routes is [.., { Sending: true, Rtp: not null }];

    public void Route(StreamRoute route) => Routes.Add(route);

    public void Play(Sound music) => Played.Add(music);

    public void Dispose()
    {
        IsDisposed = true;
        media.Live.Remove(port);
    }
}
