using Moh.Accounts;
using Moh.CallCentre;
using Moh.CallCentre.Events;
using Moh.Control.BinRpc;
using Moh.Control.Handlers;
using Moh.Control.ScheduledReports;
using Moh.Core;
using Moh.Media;
using Moh.Media.Recording;
using Moh.Provisioning.Archive;
using Moh.Provisioning.Credentials;
using Moh.Provisioning.Operators;
using Moh.Provisioning.Queues;
using Moh.Provisioning.Scheduling;
using Moh.Provisioning.Trunks;
using Moh.Provisioning.Voicemail;
using Moh.Queues.Voicemail;
using Moh.Server.Settings;
using Moh.Storage;

namespace Moh.Server.Hosting;

/// <summary>The sockets, files and database that are opened before the server starts.</summary>
internal sealed record ServerResources(LoadedSettings Loaded, Capacity Capacity, Ports Ports, CtlFront Ctl, Database Database, ILoggerFactory Logs)
{
    public MohSettings Settings => Loaded.Settings;

    public AccountDirectory Accounts { get; } = new();

    /// <summary>Null until the signalling loop exists.</summary>
    public TalkRecorder? Recorder { get; init; }

    public ServerReply Describe(MediaEngine media) => new(
        Release.Version,
        Environment.ProcessId,
        Loaded.File,
        Database.Location,
        Database.Journal.Failure,
        [.. Ports.Sip.Listeners.Select(listener => listener.ToString())],
        FileLimit.Read(),
        Capacity.Calls,
        media.SendPath == SendPath.IoUring,
        media.Description,
        Recorder?.Status.Error);

    public ReportScheduler NewReportScheduler(Calendar calendar, SignallingLoop loop, CallControl callControl) => new(
        Database.History,
        () => loop.InvokeAsync(() => callControl.Queues().Select(queue => queue.Definition.Name)),
        Settings.Mail,
        calendar,
        TimeProvider.System,
        Logs.CreateLogger(ReportScheduler.LogCategory));

    public VoicemailUpkeep NewVoicemailUpkeep(VoicemailRecorder recorder, SignallingLoop loop, CallEvents events)
    {
        var time = TimeProvider.System;
        var log = Logs.CreateLogger(VoicemailUpkeep.LogCategory);
        var mailer = Settings.Mail is { } mail ? new VoicemailMailer(Database.Voicemails, mail, time, log) : null;
        return new(Database.Voicemails, recorder, mailer, Settings.VoicemailRetentionDays, Announce, time, log);

        void Announce(VoicemailMessage message) =>
            loop.Post(() => events.Raise(new VoicemailEvent(VoicemailEventKind.Voicemail, time.GetUtcNow(), message)));
    }

    public RecordingArchive NewArchive(IArchiveHost host) => new(
        Database.Recordings,
        new(Settings.Recording.Folder, Settings.Cluster.Node ?? "", Settings.RecordingRetentionDays, Settings.RetentionDays),
        host,
        TimeProvider.System,
        Logs.CreateLogger(RecordingArchive.LogCategory));

    public QueueLoader NewLoader(Sounds sounds, Calendar calendar, SignallingLoop loop, CallControl callControl) => new(
        Database.Queues.ReadAsync,
        sounds.Music,
        sounds.Prompts,
        new QueueHours(TimeProvider.System, calendar, new(Settings.CalendarFolder, TimeProvider.System)),
        PartOptions.ForQueues(Settings),
        new OperatorLoader(Database.Journal.Presences, callControl.SetOperators, Logs.CreateLogger(OperatorLoader.LogCategory)),
        callControl.SetQueues,
        work => loop.InvokeAsync(work),
        Logs.CreateLogger(QueueLoader.LogCategory))
    {
        Credentials = new(Accounts, Logs.CreateLogger(CredentialLoader.LogCategory)),
        Definitions = new(callControl.SetMenus, callControl.SetMailboxes, Logs.CreateLogger(QueueLoader.LogCategory))
        {
            Trunks = new(new KeyFile(Settings.KeyFile), callControl.SetTrunks),
        },
    };
}
