using Moh.Calls.Announcements;
using Moh.Calls.Legs;
using Moh.Calls.Operations;
using Moh.Calls.Routing;
using Moh.Calls.Rules;
using Moh.Calls.Transfers;
using Moh.Media.Streams;
using Moh.Queues.Lines;
using Moh.Queues.Records;
using Moh.Queues.Settings;
using Moh.Sip.Messages;
using Moh.Sip.Sessions;
using Moh.Sip.Transfers;

namespace Moh.Calls;

/// <summary>A caller in a queue: joins a leg and a place in line.</summary>
internal sealed class Call : ILegOwner
{
    private readonly Exchange _exchange;
    private readonly Guid _id = Guid.CreateVersion7();
    private readonly DateTimeOffset _arrivedAt;
    private readonly string _dialled;
    private Diversion? _diversion;
    private Referrer? _referrer;
    private ReferTransfer? _transfer;
    private string? _lastFailure;
    private bool _finished;

    private Call(Exchange exchange, SipRequest invite, CallQueue queue)
    {
        (_exchange, Queue, CallId, Caller) = (exchange, queue, invite.CallId, invite.From);
        (_arrivedAt, _dialled) = (exchange.Now, invite.Uri);
        Place = new Place<Call>(this, exchange.NextArrival());
    }

    public string CallId { get; }

    public NameAddress Caller { get; }

    public CallQueue Queue { get; }

    public Place<Call> Place { get; }

    public Leg Leg { get; private set; } = null!;

    public Announcer? Announcer { get; private set; }

    private bool IsInLine => Queue.Line.Holds(Place);

    /// <summary>Takes the INVITE and, if the queue is open, a place. False, after sending 488, if the offer has nothing that we can play.</summary>
    public static bool Enter(Exchange exchange, IncomingInvite invite, CallQueue queue, LegMedia media)
    {
        var call = new Call(exchange, invite.Request, queue);
        if (Leg.Accept(exchange, invite, media, call) is not { } leg)
            return false;

        call.Leg = leg;
        if (!queue.Setup.IsClosed)
        {
            queue.Line.Enter(call.Place);
            leg.Stream.Play(queue.Music!);
        }

        exchange.Log.Entered(call);
        call.Save();
        leg.AnswerAfter(queue.Settings.Get(Setting.EarlyMediaSeconds));
        return true;
    }

    public void Started()
    {
        if (IsInLine)
        {
            Mark(CallStatus.Waiting);
            (Announcer = new Announcer(this, _exchange)).Start();
        }
        else
        {
            _diversion = new Diversion(this, Queue.Settings.Get(Setting.OnClosed)!, Outcome.Closed);
        }
    }

    public void Routed(StreamRoute route)
    {
        _exchange.Log.Routed(this, route);
        Save();
    }

    public void Pressed(char key) => _exchange.Log.Pressed(this, key);

    public void Retrieve(string target)
    {
        _exchange.Log.Retrieving(this, target);
        Mark(CallStatus.Leaving);
        Announcer?.Stop();
        Leg.WhenConfirmed(() =>
        {
            _transfer = new ReferTransfer(this, target, _exchange.Options.TransferTimeout);
            (_referrer ??= new Referrer(Leg.Session)).Refer(target, ReferredBy(), _transfer);
        });
    }

    /// <summary>A retrieve has failed. The place was never given up.</summary>
    public void Return(string cause)
    {
        (_transfer, _lastFailure) = (null, cause);
        _exchange.Log.Returned(this, cause);
        if (_diversion is not null)
        {
            Finish(_diversion.Outcome);
            return;
        }

        Mark(CallStatus.Waiting);
        Announcer?.Start();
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
            SessionEnd.Local => Outcome.Dropped,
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
        outcome = _diversion?.Outcome ?? outcome;
        if (outcome is Outcome.Transferred or Outcome.TransferredUnconfirmed)
            Queue.ServiceTimes.Served(_arrivedAt, _exchange.Now);
        Release();
        _transfer?.Stop();
        _exchange.Log.Ended(this, outcome, WaitAt(_exchange.Now));
        Leg.Session.Hangup();
        _referrer?.Dispose();
        _exchange.Log.Unfollow(CallId);
    }

    public void Save()
    {
        if (IsInLine)
            _exchange.Journal.Save(new CallRecord(_id, Queue.Definition.Id, CallId, Place.Status, Caller.Uri, Leg.Session.Dialog.State.RemoteTarget, _arrivedAt));
    }

    public TimeSpan WaitAt(DateTimeOffset now) => now > _arrivedAt ? now - _arrivedAt : TimeSpan.Zero;

    public CallView View(int position) => new(
        CallId, Queue.Name, position, Place.Status, Caller.Uri, Caller.DisplayName, Leg.Session.Dialog.State.RemoteTarget, _arrivedAt, WaitAt(_exchange.Now),
        Leg.Route?.Codec.Name, OnHold: Leg.Route?.Sending == false, _transfer?.Target, _lastFailure);

    private void Mark(CallStatus status)
    {
        Queue.Line.Mark(Place, status);
        _exchange.Log.Marked(this);
        Save();
    }

    private void Release()
    {
        Announcer?.Stop();
        _diversion?.Stop();
        if (IsInLine)
            _exchange.Journal.Remove(_id);
        Queue.Line.Leave(Place);
    }

    // The queue's own URI, as in mohqueue. One with a host of * is no address, so then it is the URI that the caller dialled.
    private string ReferredBy() =>
        SipUri.Parse(Queue.Definition.Uri) is { Host: not "*" } own ? own.ToString()
        : SipUri.Parse(_dialled) is { } dialled ? (dialled with { Parameters = Parameters.None, Headers = null }).ToString()
        : _dialled;
}
