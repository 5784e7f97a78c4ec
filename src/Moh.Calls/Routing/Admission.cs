using Moh.Calls.Legs;
using Moh.Sip;
using Moh.Sip.Sessions;

namespace Moh.Calls.Routing;

/// <summary>Decides what becomes of each new call.</summary>
internal sealed class Admission(Exchange exchange, QueueDirectory queues, MediaPorts ports) : ISipApplication
{
    public bool IsAvailable { get; set; } = true;

    public void Invited(IncomingInvite invite)
    {
        var queue = queues.For(invite.Request);
        if (queue is null)
        {
            Refuse(invite, null, 404, "No such queue");
            return;
        }

        exchange.Log.Follow(invite, queue);
        if (Enter(invite, queue) is var (status, cause))
        {
            Refuse(invite, queue, status, cause);
            exchange.Log.Unfollow(invite.Request.CallId);
        }
    }

    private (int Status, string Cause)? Enter(IncomingInvite invite, CallQueue queue)
    {
        if (!IsAvailable)
            return (503, "The server is stopping");
        // Not 503, which would make a proxy stop using this server for the queues that work.
        if (queue.Music is not { } music)
            return (480, "The queue is inactive");
        if (exchange.Calls.Count >= exchange.Options.MaxCalls)
            return (503, "The server holds as many calls as it may");
        if (ports.Open(invite, music.Codecs) is not { } media)
            return (503, "No RTP port is free");
        if (Call.Enter(exchange, invite, queue, media))
            return null;

        media.Dispose();
        return (488, $"The offer has no plain RTP audio in {string.Join(", ", music.Codecs)}");
    }

    private void Refuse(IncomingInvite invite, CallQueue? queue, int status, string cause)
    {
        exchange.Log.Refused(invite, queue, status, cause);
        invite.Refuse(status, cause);
    }
}
