using Microsoft.Extensions.Logging;
using Moh.Calls.Announcements;
using Moh.Calls.Legs;
using Moh.Calls.Logging;
using Moh.Calls.Operations;
using Moh.Calls.Routing;
using Moh.Media.Streams;
using Moh.Queues.Records;
using Moh.Sip;
using Moh.Sip.Messages;

namespace Moh.Calls;

/// <summary>The operations on live queues and calls. Every member runs on the signalling loop.</summary>
internal sealed class Switchboard
{
    private const int MaxTargetLength = 1024;

    private readonly Exchange _exchange;
    private readonly QueueDirectory _queues = new();
    private readonly Admission _admission;

    public Switchboard(SipStack sip, IMediaEngine media, ICallJournal journal, IAnnouncementSource announcements, CallOptions options, ILoggerFactory logs)
    {
        _exchange = new Exchange(sip, journal, options, new CallLog(sip, logs));
        _admission = new Admission(_exchange, _queues, new MediaPorts(media, sip.Transport, options.RtpAdvertisedAddress), announcements);
    }

    public void Start() => _exchange.Sip.Start(_admission);

    public void SetQueues(IReadOnlyList<QueueSetup> queues)
    {
        var before = _queues.All.ToDictionary(queue => queue, queue => queue.Definition);
        _queues.Update(queues);
        foreach (var place in before.Where(old => old.Key.Definition != old.Value).SelectMany(old => old.Key.Line.Places).ToList())
        {
            place.Caller.Save();
            place.Caller.Announcer?.Review();
        }
    }

    public IReadOnlyList<QueueView> Queues() => [.. _queues.All.Select(queue => queue.View(_exchange.Now))];

    public Result<IReadOnlyList<CallView>> Calls(string queue) =>
        In<IReadOnlyList<CallView>>(queue, found => found.Line.Places.Select((place, i) => place.Caller.View(i + 1)).ToList());

    public Result<int> Count(string queue) => In<int>(queue, found => found.Line.Waiting);

    /// <summary>Starts to send the oldest waiting caller to <paramref name="uri"/>.</summary>
    public Result<CallView> Retrieve(string queue, string uri) => In<CallView>(queue, found =>
    {
        var target = uri.Trim() is ['<', .. var bare, '>'] ? bare : uri.Trim();
        if (target.Length > MaxTargetLength || !(SipUri.Parse(target) is { Host: not "*" } || SipUri.SchemeOf(target) == "tel"))
            return new Fault(FaultCode.BadParameter, $"The target must be a sip:, sips: or tel: URI of at most {MaxTargetLength} characters, such as sip:anna@pbx.example.com");
        if (found.Line.Next is not { } place)
            return new Fault(FaultCode.NoSuchCall, $"No call is waiting in queue {found.Name}");

        place.Caller.Retrieve(target);
        return place.Caller.View(found.Line.PositionOf(place));
    });

    /// <summary>Hangs up on one call, or on all for <c>*</c>, and says how many that was.</summary>
    public Result<int> Drop(string queue, string callId) => In<int>(queue, found =>
    {
        var calls = found.Line.Places.Select(place => place.Caller).Where(call => callId == "*" || call.CallId == callId).ToList();
        if (calls.Count == 0 && callId != "*")
            return new Fault(FaultCode.NoSuchCall, $"Queue {found.Name} has no call {callId}");
        calls.ForEach(call => call.Finish(Outcome.Dropped));
        return calls.Count;
    });

    /// <summary>Refuses new calls and hangs up on the rest. Completes when they have all answered or timed out.</summary>
    public Task CloseAsync()
    {
        _admission.IsAvailable = false;
        var legs = _exchange.Callers.ToList();
        legs.ForEach(leg => leg.Session.Hangup());
        return Task.WhenAll(legs.Select(leg => leg.Session.Closed));
    }

    private Result<T> In<T>(string name, Func<CallQueue, Result<T>> operation) =>
        _queues.Named(name) is { } queue ? operation(queue) : new Fault(FaultCode.NoSuchQueue, $"There is no queue {name}");
}
