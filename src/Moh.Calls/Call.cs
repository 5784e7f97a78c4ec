using Moh.Calls.Legs;
using Moh.Calls.Operations;
using Moh.Calls.Routing;
using Moh.Calls.Transfers;
using Moh.Queues.Lines;
using Moh.Queues.Records;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;
using Moh.Sip.Transfers;

namespace Moh.Calls;

/// <summary>A caller in a queue: joins a SIP session, a media stream and a place in line.</summary>
internal sealed class Call : ISessionObserver
{
    private readonly Exchange _exchange;
    private readonly Guid _id = Guid.CreateVersion7();
    private readonly DateTimeOffset _arrivedAt;
    private readonly string _dialled;
    private SilenceWatch? _silence;
    private Referrer? _referrer;
    private ReferTransfer? _transfer;
    private string? _lastFailure;
    private bool _released;
    private bool _finished;

    private Call(Exchange exchange, SipRequest invite, CallQueue queue, LegMedia media)
    {
        (_exchange, Queue, Media, CallId, Caller) = (exchange, queue, media, invite.CallId, invite.From);
        (_arrivedAt, _dialled) = (exchange.Now, invite.Uri);
        Place = new Place<Call>(this, exchange.NextArrival());
    }

    public string CallId { get; }

    public NameAddress Caller { get; }

    public CallQueue Queue { get; }

    public Place<Call> Place { get; }

    public LegMedia Media { get; }

    public InviteSession Session { get; private set; } = null!;

    /// <summary>Answers the INVITE and takes a place. False, after sending 488, if the offer has nothing that we can play.</summary>
    public static bool Enter(Exchange exchange, IncomingInvite invite, CallQueue queue, LegMedia media)
    {
        var call = new Call(exchange, invite.Request, queue, media);
        if (invite.Accept(media.Negotiation, call) is not { } session)
            return false;

        call.Session = session;
        exchange.Calls.Add(call);
        queue.Line.Enter(call.Place);
        exchange.Log.Entered(call);
        call.Save();
        media.Routed = route =>
        {
            exchange.Log.Routed(call, route);
            call.Save();
        };
        media.Stream.Play(queue.Music!);
        session.Answer();
        return true;
    }

    public void Confirmed()
    {
        Mark(CallStatus.Waiting);
        Media.Start();
        _silence = new SilenceWatch(Session, Media.Stream, _exchange.Options.SilenceTimeout);
    }

    public void Retrieve(string target)
    {
        _exchange.Log.Retrieving(this, target);
        Mark(CallStatus.Leaving);
        _transfer = new ReferTransfer(this, target, _exchange.Options.TransferTimeout);
        (_referrer ??= new Referrer(Session)).Refer(target, ReferredBy(), _transfer);
    }

    /// <summary>A retrieve has failed. The place was never given up.</summary>
    public void Return(string cause)
    {
        (_transfer, _lastFailure) = (null, cause);
        _exchange.Log.Returned(this, cause);
        Mark(CallStatus.Waiting);
    }

    public void Ended(SessionEnd reason)
    {
        if (reason == SessionEnd.Bye && _transfer is not null)
        {
            Release();
            _transfer.CallerLeft();
            return;
        }

        Finish(reason switch
        {
            SessionEnd.Bye or SessionEnd.Cancelled => Outcome.Abandoned,
            SessionEnd.Expired or SessionEnd.Unacknowledged when Place.Status != CallStatus.Entering => Outcome.Vanished,
            _ => Outcome.Failed,
        });
    }

    /// <summary>Every call ends here, once.</summary>
    public void Finish(Outcome outcome)
    {
        if (_finished)
            return;
        _finished = true;
        Release();
        _transfer?.Stop();
        _exchange.Log.Ended(this, outcome, WaitAt(_exchange.Now));
        Session.Hangup();
        _referrer?.Dispose();
        _exchange.Log.Unfollow(CallId);
    }

    public void Save() => _exchange.Journal.Save(
        new CallRecord(_id, Queue.Definition.Id, CallId, Place.Status, Caller.Uri, Session.Dialog.State.RemoteTarget, _arrivedAt));

    public TimeSpan WaitAt(DateTimeOffset now) => now > _arrivedAt ? now - _arrivedAt : TimeSpan.Zero;

    public CallView View(int position) => new(
        CallId, Queue.Name, position, Place.Status, Caller.Uri, Caller.DisplayName, Session.Dialog.State.RemoteTarget, _arrivedAt, WaitAt(_exchange.Now),
        Media.Negotiation.Route?.Codec.Name, OnHold: Media.Negotiation.Route?.Sending == false, _transfer?.Target, _lastFailure);

    private void Mark(CallStatus status)
    {
        Queue.Line.Mark(Place, status);
        _exchange.Log.Marked(this);
        Save();
    }

    /// <summary>Gives back the place and the ports.</summary>
    private void Release()
    {
        if (_released)
            return;
        _released = true;
        _silence?.Stop();
        Media.Dispose();
        Queue.Line.Leave(Place);
        _exchange.Calls.Remove(this);
        _exchange.Journal.Remove(_id);
    }

    // The queue's own URI, as in mohqueue. One with a host of * is no address, so then it is the URI that the caller dialled.
    private string ReferredBy() =>
        SipUri.Parse(Queue.Definition.Uri) is { Host: not "*" } own ? own.ToString()
        : SipUri.Parse(_dialled) is { } dialled ? (dialled with { Parameters = Parameters.None, Headers = null }).ToString()
        : _dialled;
}
