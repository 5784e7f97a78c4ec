using Microsoft.Extensions.Logging;

namespace Moh.Sip.Transports;

/// <summary>What the sockets have to say. Strangers can cause most of it, so each warning appears at most once a minute.</summary>
internal sealed partial class TransportLog(ILogger logger, TimeProvider time)
{
    private readonly ILogger _logger = logger;
    private readonly ExpiringCache<Hop, string> _unverified = new(1024, time);
    private long _handshakeFailedAt;
    private long _fullAt;
    private long _acceptFailedAt;
    private long _faultAt;

    public void Full(int limit)
    {
        if (IsDue(ref _fullAt))
            LogFull(limit);
    }

    public void AcceptFailed(Listener listener, string reason)
    {
        if (IsDue(ref _acceptFailedAt))
            LogAcceptFailed(listener, reason);
    }

    /// <summary>Our own connections are counted peer by peer, so that a scanner's noise cannot hide a trunk's failure.</summary>
    public void HandshakeFailed(Flow flow, string reason)
    {
        if (flow.PeerName is not { } name)
        {
            if (IsDue(ref _handshakeFailedAt))
                LogNotAccepted(flow, reason);
        }
        else if (!_unverified.TryGet(flow.Peer, out var said) || said != reason)
        {
            _unverified.Set(flow.Peer, reason, TimeSpan.FromMinutes(1));
            LogNotConnected(name, flow, reason);
        }
    }

    public void Fault(Exception exception)
    {
        if (IsDue(ref _faultAt))
            LogFault(exception);
    }

    [LoggerMessage(LogLevel.Debug, "Could not send to {Flow}: {Reason}")]
    public partial void NotSent(Flow flow, string reason);

    [LoggerMessage(LogLevel.Debug, "Closed the connection with {Flow}: {Reason}")]
    public partial void Closed(Flow flow, string reason);

    [LoggerMessage(LogLevel.Warning, "SIP connections are at their limit of {Limit}; idle ones are closed to make room")]
    private partial void LogFull(int limit);

    [LoggerMessage(LogLevel.Warning, "Cannot accept a connection on {Listener}: {Reason}")]
    private partial void LogAcceptFailed(Listener listener, string reason);

    [LoggerMessage(LogLevel.Warning, "The TLS handshake from {Flow} failed: {Reason} (said at most once a minute)")]
    private partial void LogNotAccepted(Flow flow, string reason);

    [LoggerMessage(LogLevel.Warning, "The TLS handshake with {Name} at {Flow} failed: {Reason}")]
    private partial void LogNotConnected(string name, Flow flow, string reason);

    [LoggerMessage(LogLevel.Error, "A received SIP message could not be handled")]
    private partial void LogFault(Exception exception);

    private bool IsDue(ref long lastAt)
    {
        var last = Volatile.Read(ref lastAt);
        return (last == 0 || time.GetElapsedTime(last) >= TimeSpan.FromMinutes(1))
            && Interlocked.CompareExchange(ref lastAt, time.GetTimestamp(), last) == last;
    }
}
