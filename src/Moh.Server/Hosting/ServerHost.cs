using System.Net;
using Moh.Audio.Codecs;
using Moh.Audio.Library;
using Moh.Calls;
using Moh.Media;
using Moh.Server.BinRpc;
using Moh.Server.Cluster;
using Moh.Server.History;
using Moh.Server.Hooks;
using Moh.Server.Http;
using Moh.Server.Logging;
using Moh.Server.Lookups;
using Moh.Server.Monitoring;
using Moh.Server.Operations;
using Moh.Server.Operators;
using Moh.Server.Prompts;
using Moh.Server.Queues;
using Moh.Server.Rest;
using Moh.Server.Settings;
using Moh.Server.Zrtp;
using Moh.Sip;
using Moh.Sip.Runtime;
using Moh.Sip.Transports;
using Moh.Storage;

namespace Moh.Server.Hosting;

/// <summary>Puts the server's parts together, runs them, and takes them apart in the reverse order.</summary>
internal static class ServerHost
{
    private static readonly TimeSpan RequestGrace = TimeSpan.FromSeconds(1);

    /// <summary>Serves until <paramref name="stop"/>. Returns at once, with all the reasons, if it cannot start.</summary>
    public static async Task<IReadOnlyList<string>> RunAsync(LoadedSettings loaded, CancellationToken stop)
    {
        var settings = loaded.Settings;
        List<string> problems = [.. loaded.Problems.Select(problem => problem.Message)];
        if (loaded.IsUnreadable)
            return problems;

        using var logs = ConsoleLog.Create(settings.Log);
        var log = new HostLog(logs.CreateLogger<HostLog>());
        var capacity = Capacity.Of(settings, FileLimit.Read());
        foreach (var warning in capacity.Warnings)
            log.Warn(warning);

        // Opening the database changes it, so that comes last: a start that fails leaves no trace.
        using var ports = new Ports(settings, capacity, logs);
        await using var ctl = new CtlFront(settings.Control.Ctl, settings.Folder, logs.CreateLogger<CtlFront>());
        var options = settings.Database with { Node = settings.Cluster.Node ?? "" };
        problems.AddRange([.. ports.Problems, .. ctl.Problems, .. DatabaseProblems(options)]);
        if (problems.Count > 0)
            return problems;

        // No queue can play until ffmpeg has listed its encoders, which takes it about as long as the database takes to open.
        _ = Task.Factory.StartNew(() => Encoders.WhyNot(Codec.Gsm), stop, TaskCreationOptions.LongRunning, TaskScheduler.Default);
        try
        {
            await using var database = await Database.OpenAsync(options, logs);
            if (database.Created)
                await database.Queues.SeedAsync(NewQueue.Named("main"));
            log.Starting(loaded.File, database);
            await using var member = settings.Cluster.Node is { } name ? await Membership.TakeAsync(settings, name, logs) : null;
            await ServeAsync(loaded, capacity, ports, ctl, database, member, logs, stop);
        }
        catch (StorageException error)
        {
            return [error.Message];
        }

        log.Stopped();
        return [];
    }

    private static async Task ServeAsync(
        LoadedSettings loaded, Capacity capacity, Ports ports, CtlFront ctl, Database database, Membership? member, ILoggerFactory logs,
        CancellationToken stop)
    {
        var settings = loaded.Settings;
        var log = new HostLog(logs.CreateLogger<HostLog>());
        using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
        stop = ending.Token;
        using var library = new AudioLibrary(settings.Audio, logs.CreateLogger<AudioLibrary>());
        using var webFiles = new WebFiles(settings.Announcements.AllowedHosts, TimeProvider.System);
        var folders = new PromptFolders(settings.Folder, settings.MohDir, settings.SoundFolders, Path.Combine(AppContext.BaseDirectory, "media"));
        var announcements = new AnnouncementSource(folders, webFiles, library.Branch(), TimeProvider.System, logs.CreateLogger<AnnouncementSource>());
        using var media = new MediaEngine(settings.Rtp.Media, logs) { MaxStreams = capacity.Streams };
        using var idleMemory = new IdleMemory(media);
        using var zrtp = await ZrtpCache.OpenAsync(database.Zrtp, settings.Zrtp.RetainFor, TimeProvider.System, logs.CreateLogger<ZrtpCache>());
        using var loop = new SignallingLoop(TimeProvider.System, logs);
        var stack = new SipStack(loop, ports.Sip, new DnsLocator(), SipOptionsOf(settings, logs), logs);
        var callOptions = CallOptionsOf(settings, capacity, media, zrtp, logs, stop);
        var switchboard = new Switchboard(stack, media, database.Journal, announcements, callOptions, logs);
        using var node = member is null ? null : new Node(member, loop, switchboard, database.Journal, stop);
        var monitoring = new MonitoringRoutes(loop, stack, switchboard, media, database.Journal) { Node = node };
        await using var hooks = new HookSet(settings.Hooks, switchboard.Events, TimeProvider.System, logs.CreateLogger<Hook>());
        loop.Start();

        // Queues and operators are in place before the first INVITE is read, so that nobody gets 404 from a server that is starting.
        var audio = new QueueAudio(library, settings.MohDir, settings.Folder, folders.Bundled);
        var calendar = new Calendar(TimeProvider.System, logs.CreateLogger<Calendar>());
        using var loader = new QueueLoader(
            database.Queues.ReadAsync,
            audio,
            new QueuePrompts(folders, library.Branch(), TimeProvider.System),
            new QueueHours(TimeProvider.System, calendar),
            new SettingsCheck(
                hasPickupUsers: settings.Pickup.Users.Count > 0,
                mayDial: settings.Dial.Allowed.Count > 0)
            { Lookups = [.. settings.Lookups.Select(lookup => lookup.Name)] },
            new OperatorLoader(database.Journal.Presences, switchboard.SetOperators, logs.CreateLogger<OperatorLoader>()),
            switchboard.SetQueues,
            work => loop.InvokeAsync(work),
            logs.CreateLogger<QueueLoader>());

        // The calendar calls the loader, so it must end first.
        await using var endsFirst = calendar;
        var restart = new Restart(loop, switchboard, database, settings.ResumeWithin, logs.CreateLogger<Restart>());
        var resuming = restart.PrepareAsync();
        await loader.RefreshAsync();
        await loop.InvokeAsync(await resuming);
        var loading = loader.RunAsync(stop);
        await (node?.StartAsync(loader.RefreshAsync) ?? Task.CompletedTask);

        using var edits = new Edits(database.Queues, loader, node);
        var drained = new TaskCompletionSource(TaskCreationOptions.RunContinuationsAsynchronously);
        var drain = new Drain(loop, switchboard, drained.SetResult, logs.CreateLogger<Drain>());
        var operations = Controls.Operations(loop, switchboard, database, loader, edits, zrtp, drain, node, logs);
        var streams = new EventStreams(TimeProvider.System);
        var rest = Controls.Rest(loop, switchboard, operations, streams, settings.MohDir, folders.Bundled, logs);
        await using var web = ports.Http is null ? null : HttpFront.Create(ports.Http, settings.Control, operations, rest, logs);
        if (web is not null)
        {
            monitoring.Map(web);
            await web.StartAsync(CancellationToken.None);
        }

        ctl.Start(operations, stop);

        log.Ready(loaded, capacity, ports, media.Description, await loop.InvokeAsync(switchboard.Queues));
        var pruning = new Retention(database.History, settings.RetentionDays, calendar, TimeProvider.System, logs.CreateLogger<Retention>())
        { Node = node }.StartAsync(stop);
        await drained.Task.WaitAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await ending.CancelAsync();

        log.Stopping();
        await (node?.StoppedAsync() ?? Task.CompletedTask);
        await restart.StopAsync();
        streams.Close();
        using var patience = new CancellationTokenSource(RequestGrace);
        await Task.WhenAll(web?.StopAsync(patience.Token) ?? Task.CompletedTask, pruning, loading)
            .ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
    }

    private static IEnumerable<string> DatabaseProblems(DatabaseOptions database) =>
        database.Problems().Any() || database.FilePath is null || Directory.Exists(Path.GetDirectoryName(database.FilePath))
            ? database.Problems()
            : [$"The database {database.FilePath} cannot be opened: its folder does not exist."];

    private static SipOptions SipOptionsOf(MohSettings settings, ILoggerFactory logs) => new()
    {
        AdvertisedHost = settings.Sip.AdvertisedAddress?.Host,
        AdvertisedPort = settings.Sip.AdvertisedAddress?.Port,
        AdvertisedForTls = settings.Tls.AdvertisedAddress is { } tls ? new(tls.Host, tls.Port) : null,
        CallerGate = settings.Sip.Callers.NewGate(logs),
        TrustedNetworks = settings.Sip.TrustedNetworks,
        Product = $"Moh/{HostLog.Version}",
    };

    private static CallOptions CallOptionsOf(
        MohSettings settings, Capacity capacity, MediaEngine media, ZrtpCache zrtp, ILoggerFactory logs, CancellationToken stop) => new()
        {
            MaxCalls = capacity.Calls,
            PacingThreads = settings.RefuseWhenOverloaded ? media.CountersByThread : null,
            MaxTranscodedCalls = settings.Rtp.MaxTranscodedCalls,
            RtpAdvertisedAddress = settings.Rtp.AdvertisedAddress
            ?? (IPAddress.TryParse(settings.Sip.AdvertisedAddress?.Host, out var address) ? address : null),
            LongestAnnouncement = settings.Announcements.Longest,
            TransferTimeout = settings.TransferTimeout,
            ResumeWithin = settings.ResumeWithin,
            SilenceTimeout = settings.Rtp.SilenceTimeout,
            OutboundProxy = settings.Dial.OutboundProxy,
            Allowed = new(settings.Dial.Allowed),
            Login = settings.Dial.Login,
            Zrtp = new(zrtp, new(zrtp.Zid) { RetainFor = zrtp.RetainFor, AllowClear = settings.Zrtp.AllowClear }) { Timeout = settings.Zrtp.Timeout },
            Lookups = new CallerLookups(settings.Lookups, TimeProvider.System, logs, stop),
            PickupGate = settings.Pickup.NewGate(logs),
        };
}
