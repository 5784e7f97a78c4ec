using System.Net;
using Moh.CallCentre.Recording;
using Moh.CallCentre.Records;
using Moh.CallCentre.Views;
using Moh.Calls;
using Moh.Calls.Legs;
using Moh.Calls.Supervision;
using Moh.Core;
using Moh.Queues.Lines;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Queues.Settings;

namespace Moh.CallCentre.Queues;

/// <summary>What the queues know of one call: who is calling, the queue and the place in its line, and the record for the history.</summary>
public sealed class QueueCaller
{
    private readonly string? _node;

    /// <param name="call">The call itself.</param>
    /// <param name="origin">Its INVITE.</param>
    /// <param name="queue">The queue that it came for. It has no place there yet.</param>
    /// <param name="rank">Its order among callers.</param>
    /// <param name="cdr">New, or as another process saved it.</param>
    /// <param name="node">This node's name, in a cluster.</param>
    public QueueCaller(Call call, CallOrigin origin, CallQueue queue, Rank rank, CdrBuilder cdr, string? node)
    {
        Call = call;
        Origin = origin;
        Queue = queue;
        Place = new Place<QueueCaller>(this, rank);
        Cdr = cdr;
        _node = node;
    }

    public Call Call { get; }

    public CallOrigin Origin { get; }

    public Party Party => Origin.Party;

    public CallQueue Queue { get; private set; }

    /// <summary>The queue's settings, or for a caller in a menu those by which that menu forwards.</summary>
    public QueueSettings Settings => Menu?.Settings.ForForwarding ?? Queue.Settings;

    /// <summary>Set while a menu has the caller, who is then out of line. <see cref="Queue"/> is the queue before, if there was one.</summary>
    public MenuVisit? Menu { get; set; }

    /// <summary>Null until the caller has come to a menu.</summary>
    public CallerInput? Input { get; private set; }

    /// <summary>The prompts of the caller's menu or else of the queue, in the caller's language.</summary>
    public PromptSet Prompts => Menu is null ? Profile.PromptsIn(Queue) : Profile.PromptsIn(Menu.Setup);

    /// <summary>It keeps its rank from queue to queue, and while the caller is out of line.</summary>
    public Place<QueueCaller> Place { get; }

    /// <summary>It begins anew when a call that came to a menu enters its first queue.</summary>
    public CdrBuilder Cdr { get; set; }

    public CallerProfile Profile { get; } = new();

    /// <summary>The name from a lookup, or else the display name.</summary>
    public string? Name => Profile.Name ?? Party.From.DisplayName;

    /// <summary>Set once a callback has been promised. It stays when the caller has been reached.</summary>
    public Callback? Callback { get; set; }

    public bool IsOwedCallback => Callback is { IsOwed: true };

    /// <summary>The queues that rules have led the caller through, to which no rule may lead again.</summary>
    public HashSet<CallQueue> Visited { get; } = [];

    /// <summary>The last queue that gave the caller a place.</summary>
    public CallQueue? LastLine { get; set; }

    /// <summary>The operators who have been rung for the caller in the present line.</summary>
    public HashSet<Operator> Tried => field ??= [];

    /// <summary>Null until dispatch has something to keep for the caller in the present line.</summary>
    public CallerRouting? Routing { get; set; }

    public TargetHistory Targets => field ??= new();

    /// <summary>Hears once how the retrieve that is under way went.</summary>
    public Action<RetrieveResult>? RetrieveWatcher { get; set; }

    /// <summary>What was saved of a caller who was off the line at a restart. It stands in until the caller has a leg again.</summary>
    public (string Contact, IPAddress MediaAddress) LastKnown { get; set; }

    /// <summary>The caller's newest Contact.</summary>
    public string Contact => Call.CallerLeg?.Contact ?? LastKnown.Contact;

    /// <summary>Our address that serves, or last served, the caller's media.</summary>
    public IPAddress MediaAddress => Call.CallerLeg?.Media.Local ?? LastKnown.MediaAddress;

    public int Priority => Place.Rank.Priority;

    public bool IsInLine => Queue.Line.Holds(Place);

    public bool IsTalking => Place.Status == CallStatus.Talking;

    /// <summary>A caller to whom the queue gave no place is leaving it, whatever <see cref="Place"/> said last.</summary>
    public CallStatus Status => IsInLine || Call.IsEnded || IsTalking ? Place.Status : StatusOutOfLine;

    private CallStatus StatusOutOfLine => Menu is not null && Cdr.PausedAt is not null ? CallStatus.InMenu : CallStatus.Leaving;

    public CallerInput EnsureInput() => Input ??= new(Call.Clock);

    /// <summary>Lists the caller in <paramref name="queue"/>, without a place in its line. Any place in the old queue has been left.</summary>
    public void MoveTo(CallQueue queue)
    {
        Queue.Calls.Remove(this);
        Queue = queue;
        Queue.Calls.Add(this);
        Visited.Add(queue);
    }

    /// <summary>The caller's queue was removed, and <paramref name="queue"/> has taken its name. The call goes on there as it is.</summary>
    public void Reassign(CallQueue queue)
    {
        var wasInLine = Queue.Line.Leave(Place);
        MoveTo(queue);
        if (wasInLine)
            Queue.Line.Enter(Place);
    }

    public void SetPriority(int priority) => Queue.Line.Move(Place, Place.Rank.WithPriority(priority, Settings.Get(Setting.PrioritySeconds)));

    public CallView View()
    {
        var leg = Call.CallerLeg;
        return new(
            Call.CallId,
            Queue.Name,
            IsInLine ? Queue.PositionOf(Place) : 0,
            Status,
            Party.From.Uri,
            Name,
            Contact,
            Cdr.ArrivedAt,
            Cdr.WaitAt(Call.Clock.Now),
            leg?.Route?.Codec.Name,
            OnHold: leg?.Route?.Sending == false,
            Call.Step?.Target,
            Cdr.LastFailure,
            Priority,
            IsOwedCallback)
        {
            Uuid = Call.Id,
            WaitingSince = Cdr.WaitingSince,
            ClosedSince = Cdr.ClosedSince,
            Routing = CallerRouting.ViewOf(this),
            ReconnectedAt = Cdr.ReconnectedAt,
            Menu = Menu?.Name,
            Variables = Input?.Variables,
            Node = _node,
            Recording = CallRecording.Of(Call)?.Status,
            TalkState = Call.Talk?.State.Text(),
            Colleague = Call.Talk?.ColleagueName,
            Encryption = leg?.Media.Security.Description,
            OperatorEncryption = Call.Step?.OperatorLeg?.Media.Security.Shown,
            Supervisors = CallSupervision.Of(Call)?.View(),
        };
    }

    /// <summary>The row for the history, if the call ends now in this way.</summary>
    public EndedCall HistoryRow(Outcome ending) => new(
        Call.Id,
        Queue.Name,
        Call.CallId,
        Party.From.Uri,
        Name,
        Cdr.ArrivedAt + Cdr.ClosedTime,
        Cdr.AnsweredAt,
        Cdr.LastPresent(Call.Clock.Now),
        Cdr.Talk,
        Cdr.Operator,
        Cdr.OutcomeFor(ending, wasCalledBack: Cdr.ReconnectedAt is not null || (Callback is not null && Cdr.Segments.IsAnswered)))
    {
        LeftQueueAt = Cdr.PausedAt,
    };
}
