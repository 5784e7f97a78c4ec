using Moh.Audio.Library;
using Moh.CallCentre.Options;
using Moh.Control.ScheduledReports;
using Moh.Core;
using Moh.Integrations.Hooks;
using Moh.Integrations.Lookups;
using Moh.Integrations.Mail;
using Moh.Media.Recording;
using Moh.Provisioning.Speech;
using Moh.Queues.Numbers;
using Moh.Queues.Operators;
using Moh.Storage;
using Moh.Storage.Audit;

namespace Moh.Server.Settings;

/// <summary>
/// Every setting, with its default and its parser. To add one, add a property here or in a section, and a row to docs/settings.md.
/// </summary>
internal sealed class MohSettings(SettingsReader read, string folder)
{
    private readonly string? _keyFile = read.Optional("Secrets:KeyFile", Scalars.Text);
    private readonly RecordingSettings _recording = new(read, folder);

    /// <summary>Where relative paths start.</summary>
    public string Folder { get; } = folder;

    public DatabaseOptions Database { get; } = new(
        read.One("Database:Url", "sqlite://moh.db", Scalars.Text),
        read.One("Database:QueueTable", "mohqueues", Scalars.Text),
        read.One("Database:CallTable", "mohqcalls", Scalars.Text),
        folder);

    /// <summary>The file with the key for trunk passwords. By default it lies beside an SQLite database, or else in <see cref="Folder"/>.</summary>
    public string KeyFile => _keyFile is null ? Path.Combine(DataFolder, "moh.key") : Path.GetFullPath(_keyFile, Folder);

    /// <summary>By default the recordings lie where <see cref="KeyFile"/> does.</summary>
    public RecordingOptions Recording => _recording.For(DataFolder, MohDir, Cluster.Node);

    public ClusterSettings Cluster { get; } = new(read);

    public string MohDir { get; } = Path.GetFullPath(read.One("MohDir", "media", Scalars.Text), folder);

    /// <summary>The only folder from which a queue or a menu may read holidays.</summary>
    public string CalendarFolder { get; } = Path.GetFullPath(read.One("CalendarFolder", "calendars", Scalars.Text), folder);

    public LibraryOptions Audio { get; } = AudioSettings.Read(read, folder);

    /// <summary>Where prompts are sought after MohDir. By default, where Debian and Asterisk's own installer put them.</summary>
    public IReadOnlyList<string> SoundFolders { get; } =
    [
        .. read.List(
            "Audio:SoundFolders", ["/var/lib/asterisk/sounds", "/usr/local/share/asterisk/sounds", "/usr/share/asterisk/sounds"], Scalars.Text)
            .Select(path => Path.GetFullPath(path, folder)),
    ];

    public SpeechOptions Speech { get; } = SpeechSettings.Read(read, folder);

    public AnnouncementSettings Announcements { get; } = new(read);

    public int MaxCalls { get; } = read.One("MaxCalls", 5000, Scalars.Integer(1, 1_000_000));

    public bool RefuseWhenOverloaded { get; } = read.One("RefuseWhenOverloaded", true, Scalars.Switch);

    /// <summary>0 resumes no call.</summary>
    public TimeSpan ResumeWithin { get; } = read.One("ResumeWithinSeconds", TimeSpan.FromSeconds(300), Scalars.Seconds(0, 3600));

    public SipSettings Sip { get; } = new(read);

    public TlsSettings Tls { get; } = new(read, folder);

    public RtpSettings Rtp { get; } = new(read);

    public ZrtpSettings Zrtp { get; } = new(read);

    public TimeSpan TransferTimeout { get; } = read.One("Transfer:TimeoutSeconds", TimeSpan.FromSeconds(120), Scalars.Seconds(1, 3600));

    /// <summary>Null if no country is set.</summary>
    public DialPlan? DialPlan { get; } = read.Optional("Country", Countries.Parse);

    public DialSettings Dial { get; } = new(read);

    public OutgoingOptions Outgoing { get; } = OutgoingSettings.Read(read);

    /// <summary>0 keeps every call.</summary>
    public int RetentionDays { get; } = read.One("History:RetentionDays", 90, Scalars.Integer(0, 36_500));

    public int RecordRetentionDays { get; } = read.One("History:RecordRetentionDays", 30, Scalars.Integer(0, 36_500));

    /// <summary>0 keeps every message.</summary>
    public int VoicemailRetentionDays { get; } = read.One("Voicemail:RetentionDays", 90, Scalars.Integer(0, 36_500));

    public int RecordingRetentionDays { get; } = read.One("Recording:RetentionDays", 90, Scalars.Integer(0, 36_500));

    public AuditLimits Audit { get; } = new(
        read.One("Audit:RetentionDays", 365, Scalars.Integer(0, 36_500)),
        read.One("Audit:MaxEntries", 1_000_000, Scalars.Integer(1000, 100_000_000)));

    public IReadOnlyList<LookupDefinition> Lookups { get; } = LookupSettings.ReadAll(read, folder);

    public UserSettings Pickup { get; } = new(read, "Pickup");

    public IReadOnlyDictionary<string, CodeAction> Codes { get; } = CodeSettings.Read(read);

    public ControlSettings Control { get; } = new(read, folder);

    public IReadOnlyList<HookOptions> Hooks { get; } = HookSettings.ReadAll(read, folder);

    /// <summary>Null if no mail server is set.</summary>
    public MailOptions? Mail { get; } = MailSettings.Read(read, folder);

    public IReadOnlyList<ScheduledReport> Reports { get; } = ReportSettings.ReadAll(read, folder);

    public LogSettings Log { get; } = new(read);

    private string DataFolder => Database.Problems().Any() ? Folder : Path.GetDirectoryName(Database.FilePath) ?? Folder;
}
