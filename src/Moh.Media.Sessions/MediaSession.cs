using Moh.Media.Streams;

namespace Moh.Media.Sessions;

/// <summary>One line of a routing table: <paramref name="Listener"/> hears <paramref name="Talker"/>.</summary>
public readonly record struct AudioPath(MediaEndpoint Listener, MediaEndpoint Talker);

/// <summary>
/// The endpoints of one call, all on one pacing thread, and the table of who hears whom. An endpoint that is no listener in the table
/// hears its own music and prompts. Used only on the signalling loop.
/// </summary>
public sealed class MediaSession
{
    private readonly List<MediaEndpoint> _endpoints = new(capacity: 1);

    /// <summary>A stream on the session's pacing thread. Null while the session is empty, when any thread will do.</summary>
    internal IMediaStream? AnyStream => _endpoints.Count == 0 ? null : _endpoints[0].Stream;

    /// <summary>Whether the endpoint is on this session's pacing thread.</summary>
    public bool CanAdd(MediaEndpoint endpoint) => AnyStream?.SharesThreadWith(endpoint.Stream) != false;

    /// <summary>Takes an endpoint that was opened for this session, or for another session on the same thread.</summary>
    public void Add(MediaEndpoint endpoint) => _endpoints.Add(endpoint);

    /// <summary>Those who heard only the endpoint get their music back. The endpoint stays open.</summary>
    public void Remove(MediaEndpoint endpoint)
    {
        if (!_endpoints.Remove(endpoint))
            return;
        endpoint.Hear([]);
        foreach (var listener in _endpoints)
            listener.Hear([.. listener.Talkers.Where(IsPresent)]);
    }

    /// <summary>
    /// Replaces the table. A listener with several talkers hears their sum, or only the first of them if its codec
    /// <see cref="Relaying.CanMix">cannot be mixed</see>. A path that is in both tables is not interrupted, and a path of an endpoint that has
    /// left is ignored.
    /// </summary>
    public void Route(params AudioPath[] table)
    {
        foreach (var listener in _endpoints)
            listener.Hear(table.Length == 0 ? [] : TalkersOf(listener, table));
    }

    /// <summary>The table in which two parties hear each other.</summary>
    public void Bridge(MediaEndpoint one, MediaEndpoint other) => Route(new AudioPath(one, other), new AudioPath(other, one));

    private MediaEndpoint[] TalkersOf(MediaEndpoint listener, AudioPath[] table) =>
        [.. table.Where(path => path.Listener == listener).Select(path => path.Talker).Where(IsPresent).Distinct()];

    private bool IsPresent(MediaEndpoint talker) => !talker.IsDisposed && _endpoints.Contains(talker);
}
