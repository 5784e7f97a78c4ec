using Moh.CallCentre;
using Moh.CallCentre.Commands;
using Moh.Cluster;
using Moh.Control.BinRpc;
using Moh.Control.Handlers;
using Moh.Control.Operations;
using Moh.Core;
using Moh.Media;
using Moh.Provisioning.Archive;
using Moh.Provisioning.Queues;
using Moh.Provisioning.Trunks;
using Moh.Provisioning.Zrtp;
using Moh.Queues.Settings;
using Moh.Storage.Audit;
using Moh.Web.Access;
using Moh.Web.Http;
using Moh.Web.LiveAudio;
using Moh.Web.Monitoring;
using Moh.Web.Rest;
using Moh.Web.SignIn;

namespace Moh.Server.Hosting;

/// <summary>The table of operations, and the fronts on it: HTTP and binrpc.</summary>
internal sealed class Controls : IAsyncDisposable
{
    private static readonly TimeSpan RequestGrace = TimeSpan.FromSeconds(1);

    private readonly TaskCompletionSource _drained = new(TaskCreationOptions.RunContinuationsAsynchronously);
    private readonly EventStreams _streams = new(TimeProvider.System);
    private readonly Edits _edits;
    private readonly OperationTable _operations;
    private readonly CtlFront _ctl;
    private readonly WebApplication? _web;

    public Controls(
        ServerResources resources, SignallingLoop loop, CallControl callControl, MediaEngine media, QueueLoader loader, ZrtpCache zrtp,
        EnrolledPhones enrolled, RecordingArchive archive, Node? node)
    {
        var database = resources.Database;
        var logs = resources.Logs;
        var time = TimeProvider.System;
        var control = resources.Settings.Control;
        Audit = new(database.Audit, resources.Settings.Audit, resources.Settings.Cluster.Node, time, logs.CreateLogger(AuditWriter.LogCategory));
        _ctl = resources.Ctl;
        SealedForm.Box = new KeyFile(resources.Settings.KeyFile);
        _edits = new(database.Queues, loader, node is null ? null : node.EditAsync);
        var calls = node?.Control ?? new LocalControl(loop, callControl);
        var talks = new TalkCommandSender(calls);
        var recordings = new ArchiveOperations(
            archive, () => loop.InvokeAsync(() => callControl.Queues().Select(queue => queue.Definition.Name)), time);
        _operations = new(
        [
            .. new CallOperations(loop, callControl, calls).All,
            .. new RecordingControlOperations(talks).All,
            .. new MonitorOperations(talks, time).All,
            .. new TalkControlOperations(talks).All,
            .. new QueueOperations(database.Queues, loader, _edits, loop, callControl).All,
            .. new DefinitionOperations(database.Queues, _edits, loader.Definitions!, () => loop.InvokeAsync(callControl.Trunks)).All,
            .. new OperatorOperations(database.Queues, _edits, loop, callControl, logs.CreateLogger(OperatorOperations.LogCategory)).All,
            .. new HistoryOperations(
                database.History, () => loop.InvokeAsync(() => callControl.Queues().Select(queue => queue.Definition.Name)), time).All,
            .. new ReportOperations(
                database.History, () => loop.InvokeAsync(() => callControl.Queues().Select(queue => queue.Definition.Name)), time).All,
            .. new RecordOperations(database.Records, database.History, time, new(loop, callControl, database.Journal))
            {
                RecordingOf = archive.FindForRecordAsync,
            }.All,
            .. recordings.All,
            .. new EraseOperations(database, loop, callControl, zrtp, archive, node, logs.CreateLogger(EraseOperations.LogCategory)).All,
            .. new PlanOperations(
                database.History,
                () => loop.InvokeAsync(
                    () => callControl.Queues().Select(queue => new PlannedQueue(queue.Definition.Name, queue.Definition.Settings))),
                time).All,
            .. new VoicemailOperations(database.Voicemails, name => loop.InvokeAsync(() => callControl.HasMailbox(name)), time).All,
            .. new ConfigurationOperations(() => new RunningServer(
                database.Queues, _edits, PartOptions.ForApply(resources.Settings, loader.MusicProblemAsync), loop, callControl)
            {
                AccountsAreOnlyWayIn = control.NeedsAccounts,
            }).All,
            .. new AccountOperations(new LiveAccounts(resources.Accounts, database.Queues, _edits, control.NeedsAccounts), time).All,
            .. new AuditOperations(database.Audit, Audit, time) { Operations = () => _operations!.All }.All,
            .. new PhoneOperations(loop, callControl).All,
            .. new ZrtpOperations(zrtp).All,
            .. new EnrolmentOperations(enrolled).All,
            .. new Drain(loop, callControl, _drained.SetResult, logs.CreateLogger(Drain.LogCategory)).All,
            .. new NodeOperations(node).All,
            .. new ServerOperations(() => resources.Describe(media)).All,
        ],
        Audit);

        callControl.Events.Happened += _streams.Publish;
        callControl.Events.RecordingCompleted += _streams.Publish;
        callControl.Events.CodeDialled += dialled => Audit.Record(CodeAudit.EntryOf(dialled));
        callControl.Events.PhoneEnrolled += phone => Audit.Record(EnrolmentOperations.EntryOf(phone));
        UploadDrafts.Sweep(resources.Settings.MohDir);
        if (resources.Ports.Http is not { } port)
            return;

        var settings = resources.Settings;
        var audio = new AudioFolder(
            settings.MohDir, Sounds.Bundled, () => loop.InvokeAsync(() => callControl.Queues().Select(queue => queue.Definition)));
        var tokens = new Tokens(control.Token, control.ReadToken, resources.Accounts, control.ServesAnonymous);
        var signIn = new SignInRoutes(
            new(control.SessionLifetime, control.PublicUrl, resources.Ports.Oidc), resources.Accounts, database.Sessions, time);
        var http = new HttpOptions
        {
            Certificate = resources.Ports.HttpCertificate,
            Sessions = signIn.Cookies,
            TrustedProxies = control.TrustedProxies,
        };
        _web = HttpFront.Create(port, tokens, _operations, logs, http);
        signIn.Map(_web, _operations, logs);
        new Routes(_operations, audio, _streams, new(recordings, Audit, time), time).Map(_web);
        new LiveAudioRoute(loop, new(callControl), Audit, time).Map(_web, _web.Lifetime.ApplicationStopping);
    }

    public AuditWriter Audit { get; }

    /// <summary>Ends when a drain has emptied the server.</summary>
    public Task Drained => _drained.Task;

    public async Task StartAsync(MonitoringRoutes monitoring, CancellationToken stop)
    {
        if (_web is not null)
        {
            monitoring.Map(_web);
            await _web.StartAsync(CancellationToken.None);
        }

        _ctl.Start(_operations, stop);
    }

    public async Task StopAsync()
    {
        _streams.Close();
        using var timeout = new CancellationTokenSource(RequestGrace);
        await (_web?.StopAsync(timeout.Token) ?? Task.CompletedTask);
    }

    public async ValueTask DisposeAsync()
    {
        await (_web?.DisposeAsync() ?? ValueTask.CompletedTask);
        await Audit.DisposeAsync();
        _edits.Dispose();
    }
}
