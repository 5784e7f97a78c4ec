using Microsoft.Extensions.Logging;
using Moh.CallCentre.Announcements;
using Moh.CallCentre.Cluster;
using Moh.CallCentre.Dispatch;
using Moh.CallCentre.Events;
using Moh.CallCentre.Flows;
using Moh.CallCentre.Lamps;
using Moh.CallCentre.NodeState;
using Moh.CallCentre.Operators;
using Moh.CallCentre.Options;
using Moh.CallCentre.Outgoing;
using Moh.CallCentre.Phones;
using Moh.CallCentre.Queues;
using Moh.CallCentre.Reporting;
using Moh.CallCentre.Restarts;
using Moh.CallCentre.Routing;
using Moh.CallCentre.Supervision;
using Moh.CallCentre.Transfers;
using Moh.CallCentre.Voicemail;
using Moh.CallCentre.Waiting;
using Moh.Calls;
using Moh.Calls.Dialling;
using Moh.Calls.Legs;
using Moh.Calls.Trunks;
using Moh.Media.Sessions;
using Moh.Media.Streams;
using Moh.Queues.Numbers;
using Moh.Queues.Operators;
using Moh.Queues.Records;
using Moh.Sip;
using Moh.Sip.Messages;

namespace Moh.CallCentre;

/// <summary>
/// The composition root: it makes each part of the call centre once, and gives each the others that it needs. Only
/// <see cref="CallControl"/> and the cluster's own root take parts from it.
/// </summary>
public sealed class CallCentreParts
{
    public CallCentreParts(
        SipStack sip, IMediaEngine media, ICallJournal journal, IAnnouncementSource announcements, CallOptions options, ILoggerFactory logs)
    {
        var loop = sip.Loop;
        var log = new CallLog(sip, logs);
        Sip = sip;
        Journal = journal;
        Options = options;
        Queues = new QueueDirectory(options.DialPlan);

        // Calls and legs.
        var endpointFactory = new EndpointFactory(media, loop, options.RtpAdvertisedAddress, options.Zrtp, log.Usual);
        var endpoints = new LegEndpoints(endpointFactory, sip.Transport, sip.TransportLayer.PublicAddresses);
        Legs = new LegRegistry(loop, options.SilenceTimeout, log.Usual);
        sip.TransportLayer.Tap += Legs.Capture.Take;
        Calls = new CallRegistry(loop, log.Usual) { AnswerHold = new AnswerHold(loop, CanStore, journal.FlushAsync) };
        var legRestorer = new LegRestorer(sip, endpoints, Legs, options.Login, log.Usual);
        Trunks = new TrunkSet(sip, Legs, options.Random, logs.CreateLogger<TrunkSet>())
        {
            Normalize = number => TrunkNumbers.Normalize(number, Options.DialPlan),
            IsIsolated = () => Server.Cluster.IsIsolated,
        };
        Trunks.StateChanged += trunk => Events.Raise(TrunkEvent.Of(trunk, Server.Cluster.Node));
        var allowed = options.Allowed.WithNumbers(
            number => Trunks.All.Count == 0 ? null : Trunks.Normalize(number),
            () => Trunks.All.Select(trunk => trunk.Options.Account?.ServerUri).OfType<SipUri>());
        var dialled = new DialledTargets(Roster, allowed, options.Outgoing);
        OutgoingLimits = new OutgoingLimits(options.Outgoing, loop, journal, log.Usual);

        // Only an operator's own call may go to an emergency number. Without a trunk, such a number may be an extension of a PBX.
        options = options with { Allowed = allowed.Except(uri => Trunks.All.Count > 0 && dialled.EmergencyNumberIn(uri) is not null) };
        var dialler = new Dialler(
            sip, endpoints, Legs, new DialOptions(options.OutboundProxy, options.IdentityNetworks, options.Login, options.Allowed), Trunks);
        var transcoding = new TranscodingLimit(options.MaxTranscodedCalls);

        // Queues and operators.
        var ranks = new RankSource(loop.Clock);
        Reporter = new CallReporter(journal, log, Events);
        Finder = new CallFinder(Queues);
        Targets = new TargetResolver(Roster, options.Allowed, sip.Bindings);
        Operators = new OperatorPool(Roster, Targets, Server, options.OutboundProxy, loop.Clock, journal, Events, log);
        Authenticator = new OperatorAuthenticator(sip, Roster, options.OperatorAccess, options.PickupAuthenticator, logs);
        NodeState = new NodeStateStore(loop, journal, Roster, Queues, ranks, log.Usual);
        DefaultMusic = new DefaultMusic(loop, announcements);
        var redialPlaces = new RedialPlaces(ranks, NodeState, loop.Clock);
        Registrar = new OperatorRegistrar(sip, Roster, Authenticator, Operators, journal, log.Usual);

        // Lamps.
        Lamps = new LampService(sip, Authenticator, Roster, Mailboxes, options, journal, log.Usual);
        sip.Handlers["SUBSCRIBE"] = Lamps;

        // Steps and flows.
        Store = new CallStore(loop, journal, isResumed: options.ResumeWithin > TimeSpan.Zero);
        var recordings = new RecordingRunner(options.Recorder, options.Random, Reporter, Events, Store);
        var requests = new DialRequests(Roster, Targets, Queues.Numbers, OutgoingLimits, log);
        var steps = new TransferSteps(dialler, requests, transcoding, Server, Reporter, options.TransferTimeout);
        var replacesFinder = new ReplacesFinder(sip, Legs);
        var consultations = new Consultations(steps, Operators, legRestorer);
        var onward = new OnwardTransfers(Queues, Menus, Targets, Operators, steps, replacesFinder, consultations);
        Transfers = new TransferRunner(steps, Operators, Targets, onward, options.OutboundProxy, Reporter, log);
        var voicemail = new VoicemailSteps(Mailboxes, options.Voicemail);
        var checker = new RuleChecker(Queues, Menus, Targets, voicemail, options.MaxCalls);
        var menus = new MenuRunner(Menus, checker, Reporter);
        var rules = new RuleRunner(checker, menus, Transfers, voicemail, Reporter);
        var flows = new FlowFactory(
            Calls,
            Queues,
            Server,
            rules,
            menus,
            new MenuExit(ranks, redialPlaces),
            Transfers,
            new CallerLookupRunner(loop, options.Lookups, Queues, Operators, new RoutingPreparation(loop, Roster, Operators, options.PastOperators)),
            recordings,
            new CallerRefers(Queues, replacesFinder, options.Allowed, Server, requests, dialler, Legs, log),
            Operators,
            redialPlaces,
            DefaultMusic,
            transcoding,
            Reporter,
            journal,
            log,
            options.LongestAnnouncement);
        Dispatcher = new Dispatcher(loop, Roster, Queues, Server, Transfers, NodeState, Operators.WrapUps, Events, options.Random);
        Operators.DispatchNeeded += Dispatcher.Review;
        Operators.PresenceChanged += Dispatcher.ReviewStaffing;

        // Operators' own calls.
        var dialling = new OperatorDialling(loop, dialler, transcoding, Roster, Operators, announcements, options.Outgoing);
        var operatorFlows = new OperatorCallFactory(
            Calls,
            Server,
            dialling,
            new OperatorCallTransfers(Queues, dialled, dialling, replacesFinder, consultations, flows, recordings, ranks, Legs, log),
            new OperatorCallReporter(Queues, Server, journal, Reporter, log.Usual));

        // Supervision.
        var supervisions = new Supervisions(loop, Transfers, dialling, legRestorer, Events, FlushSavesAsync);
        var supervisorPhones = new SupervisorPhones(Roster, Targets, options.Allowed, requests, OutgoingLimits, options.Outgoing);
        var monitor = new MonitorCommands(supervisions, supervisorPhones, dialler, transcoding, Calls, Server);

        // Commands on a talk.
        Talks = new TalkFinder(Calls, Finder);
        var commandTargets = new CommandTargets(Roster, Queues, Menus, Targets, options.Allowed);
        TalkCommands = new TalkCommandRunner(
            recordings,
            monitor,
            new BridgeCommands(commandTargets, Menus, Operators, steps, Transfers, Server, dialling.Find),
            Talks);

        // New calls.
        Overload = new OverloadDetector(loop, Legs, options.PacingThreads, log);
        var trunkCalls = new TrunkCalls(Trunks, Queues, Menus);
        Capacity = new CapacityGuard(Server, Overload, endpoints, Legs, trunkCalls, sip.Unacknowledged, options.MaxCalls, log);
        var pickup = new Pickup(Server, Authenticator, endpoints, Legs, transcoding, Transfers, Targets, loop.Clock);
        var operatorCalls = new OperatorCalls(
            dialled, OutgoingLimits, options.Outgoing, dialler, Capacity, operatorFlows, Calls, Queues, Server, loop.Clock);
        Router = new InviteRouter(
            Queues,
            Menus,
            Capacity,
            Overload,
            new QueueCalls(Capacity, flows, ranks, redialPlaces),
            new MenuCalls(Capacity, flows, ranks, Queues, Menus, log),
            trunkCalls,
            pickup,
            new AnnouncementService(loop, announcements, Capacity, flows, log),
            new CodeCalls(
                options.OperatorAccess.Codes,
                Authenticator,
                Roster,
                Operators,
                dialling,
                loop,
                announcements,
                Server,
                Capacity,
                flows,
                Events,
                log.Usual),
            new EnrolmentCalls(
                options.OperatorAccess.EnrolmentCode,
                options.Zrtp,
                Authenticator,
                Roster,
                dialling,
                loop,
                announcements,
                Capacity,
                flows,
                Events,
                log.Usual),
            Authenticator,
            operatorCalls,
            new IncomingReplaces(sip, Server, Legs, Calls, Capacity, pickup, flows, log),
            new RefusedCalls(journal, loop.Clock),
            log);

        // Starts and stops.
        var callers = new CallRestorer(
            flows, Queues, Menus, Roster, ranks, legRestorer, dialler, rules, menus, Transfers, recordings, Reporter, log);
        var listeners = new ListenerRestorer(loop, flows, Queues, legRestorer, dialling, announcements, log);
        var madeCalls = new OperatorCallRestorer(sip, operatorFlows, legRestorer, dialler, recordings);
        Loader = new SavedCallLoader(
            loop, Calls, endpoints, callers, listeners, madeCalls, supervisions, options.ResumeWithin, journal, log.Usual);
        Shutdown = new Shutdown(loop, Server, Calls, Legs, dialler, NodeState, Operators.WrapUps, options.ResumeWithin);
    }

    public SipStack Sip { get; }

    public ICallJournal Journal { get; }

    public CallOptions Options { get; }

    public ServerState Server { get; } = new();

    public CallEvents Events { get; } = new();

    public QueueDirectory Queues { get; }

    public MenuDirectory Menus { get; } = new();

    public MailboxDirectory Mailboxes { get; } = new();

    public Roster Roster { get; } = new();

    public CallRegistry Calls { get; }

    public CallReporter Reporter { get; }

    public CallFinder Finder { get; }

    public TargetResolver Targets { get; }

    public OperatorPool Operators { get; }

    public OperatorAuthenticator Authenticator { get; }

    public SavedCallLoader Loader { get; }

    public TrunkSet Trunks { get; }

    internal LegRegistry Legs { get; }

    internal OperatorRegistrar Registrar { get; }

    internal NodeStateStore NodeState { get; }

    internal OutgoingLimits OutgoingLimits { get; }

    internal CallStore Store { get; }

    internal LampService Lamps { get; }

    internal DefaultMusic DefaultMusic { get; }

    internal TransferRunner Transfers { get; }

    internal TalkFinder Talks { get; }

    internal TalkCommandRunner TalkCommands { get; }

    internal Dispatcher Dispatcher { get; }

    internal OverloadDetector Overload { get; }

    internal CapacityGuard Capacity { get; }

    internal InviteRouter Router { get; }

    internal Shutdown Shutdown { get; }

    /// <summary>Where no call is ever resumed, no save needs to be waited for.</summary>
    private Task<bool> FlushSavesAsync() =>
        Options.ResumeWithin == TimeSpan.Zero && Server.Cluster.Node is null ? Task.FromResult(true) : Journal.FlushAsync(AnswerHold.LongestWait);

    private bool CanStore() =>
        Options.ResumeWithin > TimeSpan.Zero && !Server.IsStopping && Journal.IsWriting && Journal.Lag < AnswerHold.LongestWait;
}
