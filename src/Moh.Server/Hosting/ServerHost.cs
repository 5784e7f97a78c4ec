using Moh.Audio.Library;
using Moh.CallCentre;
using Moh.Cluster;
using Moh.Cluster.Postgres;
using Moh.Control.BinRpc;
using Moh.Core;
using Moh.Integrations.Hooks;
using Moh.Media;
using Moh.Media.Recording;
using Moh.Provisioning.History;
using Moh.Provisioning.Queues;
using Moh.Provisioning.Scheduling;
using Moh.Provisioning.Voicemail;
using Moh.Provisioning.Zrtp;
using Moh.Server.Logging;
using Moh.Server.Settings;
using Moh.Sip;
using Moh.Sip.Transports;
using Moh.Storage;
using Moh.Web.Monitoring;

namespace Moh.Server.Hosting;

/// <summary>Puts the server's parts together, runs them, and takes them apart in the reverse order.</summary>
internal static class ServerHost
{
    /// <summary>Serves until <paramref name="stop"/>. Returns at once, with all the reasons, if it cannot start.</summary>
    public static async Task<IReadOnlyList<string>> RunAsync(LoadedSettings loaded, CancellationToken stop)
    {
        var settings = loaded.Settings;
        List<string> problems = [.. loaded.Problems.Select(problem => problem.Message)];
        if (loaded.IsUnreadable)
            return problems;

        NativeHeap.ReturnLargeBlocks();
        using var logs = ConsoleLog.Create(settings.Log);
        var log = new HostLog(logs.CreateLogger<HostLog>());
        var capacity = Capacity.Of(settings, FileLimit.Read());
        foreach (var warning in capacity.Warnings)
            log.Warn(warning);

        // Opening the database changes it, so that comes last: a start that fails leaves no trace.
        using var ports = new Ports(settings, capacity, logs);
        await using var ctl = new CtlFront(settings.Control.Ctl, settings.Folder, logs.CreateLogger(CtlFront.LogCategory));
        var options = PartOptions.ForDatabase(settings);
        problems.AddRange([.. ports.Problems, .. ctl.Problems, .. DatabaseProblems(options)]);
        if (problems.Count > 0)
            return problems;

        AudioLibrary.WarmUp();
        var wait = new DatabaseWait(logs.CreateLogger<DatabaseWait>(), stop);
        try
        {
            await using var database = await wait.RunAsync(() => Database.OpenAsync(options, logs));
            if (database.Created)
                await wait.RunAsync(() => database.Queues.SeedAsync(NewQueue.Named("main")));
            log.Starting(loaded.File, database);
            await using var member = settings.Cluster.Node is { } name
                ? await wait.RunAsync(() => JoinClusterAsync(settings, name, logs))
                : null;
            using var ending = CancellationTokenSource.CreateLinkedTokenSource(stop);
            var lastRun = await wait.RunAsync(() => LastRun.LoadAsync(database));
            if (lastRun.LimitErrors(settings, FileLimit.Read(), TimeProvider.System.GetUtcNow()) is { Count: > 0 } errors)
                return errors;
            await ServeAsync(new(loaded, capacity, ports, ctl, database, logs), member, lastRun, wait, log, ending);
        }
        catch (StorageException error)
        {
            return [error.Message];
        }
        catch (OperationCanceledException) when (stop.IsCancellationRequested)
        {
            log.Stopping();
        }

        log.Stopped();
        return [];
    }

    private static Task<Membership> JoinClusterAsync(MohSettings settings, string node, ILoggerFactory logs)
    {
        var store = new PostgresClusterStore(settings.Database, node, TimeProvider.System, Random.Shared);
        return Membership.TakeAsync(store, settings.Cluster.Lease, TimeProvider.System, Random.Shared, logs);
    }

    private static async Task ServeAsync(
        ServerResources resources, Membership? member, LastRun lastRun, DatabaseWait wait, HostLog log, CancellationTokenSource ending)
    {
        var (loaded, capacity, ports, _, database, logs) = resources;
        var settings = loaded.Settings;
        var time = TimeProvider.System;
        var stop = ending.Token;
        using var sounds = new Sounds(settings, logs);
        using var media = new MediaEngine(settings.Rtp.Media, logs) { MaxStreams = capacity.Streams };
        using var idleMemory = new IdleMemory(() => media.Counters.Streams == 0, new RuntimeHeap(), time, logs.CreateLogger<IdleMemory>());
        using var zrtp = await wait.RunAsync(
            () => ZrtpCache.OpenAsync(database.Zrtp, settings.Zrtp.RetainFor, time, logs.CreateLogger(ZrtpCache.LogCategory)));
        using var enrolled = new EnrolledPhones(database.Enrolments, settings.Cluster.Node ?? "", time, logs.CreateLogger(ZrtpCache.LogCategory));
        if (settings.Zrtp.EnrolmentCode is not null)
            await wait.RunAsync(() => enrolled.StartAsync(stop));
        using var loop = new SignallingLoop(time, logs);
        var stack = new SipStack(loop, ports.Sip, new DnsLocator(), PartOptions.ForSip(settings, logs), logs);
        await using var recorder = new VoicemailRecorder(database.Voicemails.Writer, loop, time, logs.CreateLogger(VoicemailUpkeep.LogCategory));
        var archiveHost = new ArchiveHost(loop);
        await using var archive = resources.NewArchive(archiveHost);
        using var talkRecorder = new TalkRecorder(settings.Recording, loop, logs);
        talkRecorder.MostFiles = () => capacity.RecordingsBeside(media.Counters.Streams);
        var callOptions = PartOptions.ForCalls(settings, capacity, media, zrtp, enrolled, logs, stop) with
        {
            Voicemail = recorder,
            Recorder = archive.Watch(talkRecorder, loop),
            CountVoicemails = database.Voicemails.TryCountAsync,
            PastOperators = database.PastOperators.FindAsync,
        };
        var callControl = new CallControl(stack, media, database.Journal, sounds.Announcements, callOptions, logs);
        using var node = member is null
            ? null
            : new Node(member, loop, callControl, database.Journal, stop) { ForgetZrtpPeers = zrtp.ForgetCaller, Archive = archive.ServeAsync };
        archiveHost.Calls = callControl;
        archiveHost.Peers = node;
        var voicemail = resources.NewVoicemailUpkeep(recorder, loop, callControl.Events);
        var monitoring = new MonitoringRoutes(loop, stack, callControl, media, database.Journal)
        {
            Node = node,
            Recorder = talkRecorder,
            Archive = archive,
            MailFailures = () => voicemail.MailFailures,
        };
        await using var hooks = new HookSet(settings.Hooks, callControl.Events, time, logs.CreateLogger(Hook.LogCategory));
        loop.Start();

        // The calendar calls the loader, so it must end first.
        var calendar = new Calendar(time, logs.CreateLogger("Moh.Server.Hosting.Calendar"));
        using var loader = resources.NewLoader(sounds, calendar, loop, callControl);
        await using var endsFirst = calendar;

        var uptime = await wait.RunAsync(
            () => UptimeRecorder.OpenAsync(new(database.History), isInCluster: member is not null, time, logs.CreateLogger<UptimeRecorder>()));

        // Queues and operators are in place before the first INVITE is read, so that nobody gets 404 from a server that is starting.
        var restart = new Restart(loop, callControl, database, settings.ResumeWithin, logs.CreateLogger<Restart>());
        await wait.UntilNoErrorAsync(loader.RefreshAsync);
        await restart.StartAsync(lastRun);
        var loading = loader.RunAsync(stop);
        await (node?.StartAsync(loader.RefreshAsync) ?? Task.CompletedTask);
        archive.Start();

        await using var controls = new Controls(
            resources with { Recorder = talkRecorder }, loop, callControl, media, loader, zrtp, enrolled, archive, node);
        await controls.StartAsync(monitoring, stop);
        log.Ready(loaded, capacity, ports, media.Description, await loop.InvokeAsync(callControl.Queues));
        if (settings.Control.ServesAnonymous && !resources.Accounts.IsEmpty)
            log.Warn("There are accounts or tokens, but a local client with none is an admin until Control:AllowAnonymous is false.");
        var notifier = new SystemdStatus(log);
        notifier.Ready();

        var retention = new Retention(database.History, settings.RetentionDays, calendar, time, logs.CreateLogger(Retention.LogCategory))
        {
            OnOneNode = node is null ? null : node.PruneAsync,
            RecordDays = settings.RecordRetentionDays,
            Audit = controls.Audit,
            PruneRecordings = archive.PruneAsync,
        };
        var pruning = retention.StartAsync(stop);
        var heartbeats = uptime.RunAsync(stop);
        var upkeep = voicemail.RunAsync(stop);
        var reporting = resources.NewReportScheduler(calendar, loop, callControl).RunAsync(settings.Reports, stop);
        await controls.Drained.WaitAsync(stop).ConfigureAwait(ConfigureAwaitOptions.SuppressThrowing);
        await ending.CancelAsync();

        log.Stopping();
        notifier.Stopping();
        await (node?.StoppedAsync() ?? Task.CompletedTask);
        await restart.StopAsync();
        await Task.WhenAll(controls.StopAsync(), archive.StopAsync(), pruning, reporting, loading, heartbeats, upkeep, uptime.StopAsync())
            .ConfigureAwait(ConfigureAwaitOptions.ForceYielding);
    }

    private static IEnumerable<string> DatabaseProblems(DatabaseOptions database)
    {
        if (!database.Problems().Any() && database.FilePath is { } path && !Directory.Exists(Path.GetDirectoryName(path)))
            return [$"The database {path} cannot be opened: its folder does not exist."];
        return database.Problems();
    }
}
