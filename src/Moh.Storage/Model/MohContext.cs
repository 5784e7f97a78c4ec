using System.Data.Common;
using System.Reflection;
using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Infrastructure;
using Microsoft.EntityFrameworkCore.Migrations;
using Moh.Storage.Sqlite;

namespace Moh.Storage.Model;

/// <summary>The EF Core model. Kamailio's two tables are in it but outside the migrations, so no release can alter them.</summary>
public sealed class MohContext(DbContextOptions<MohContext> options, TableNames tables, Action<ModelBuilder>? shapeForEngine = null)
    : DbContext(options)
{
    public const string MigrationTable = "moh_migrations";
    public const string WholeCallTable = "moh_calls";
    public const string SettingTable = "moh_queue_settings";
    public const string OperatorTable = "moh_operators";

    private readonly string _migrations = RelationalOptionsExtension.Extract(options).MigrationsAssembly!;

    public static IReadOnlyList<string> OwnTables { get; } =
    [
        MigrationTable, WholeCallTable, SettingTable, OperatorTable, HistoryRow.Table, ZrtpIdentityRow.Table, ZrtpPeerRow.Table, SavedCallRow.Table,
        NoteRow.Table, NodeRow.Table, ClaimRow.Table, RequestRow.Table, CallRecordRow.Table, SegmentRow.Table, OperatorEventRow.Table,
        RenameRow.Table, ProgressRow.Table, LegCallIdRow.Table, DefinitionRow.Table, DefinitionSettingRow.Table,
        VoicemailRow.Table, VoicemailAudioRow.Table, OperatorSettingRow.Table,
        SessionRow.Table,
        ZrtpEnrolmentRow.Table,
        AuditRow.Table,
        RecordingRow.Table, RecordingTalkRow.Table, RecordingFileRow.Table,
    ];

    public TableNames Tables { get; } = tables;

    /// <summary>Plain SQL on this leaves EF asleep. Waking it takes about a second, which callers who wait for a restart would hear.</summary>
    public DbConnection Connection { get; } = RelationalOptionsExtension.Extract(options).Connection!;

    /// <summary>The ids of this release's migrations, in order. This too leaves EF asleep.</summary>
    public List<string> KnownMigrations() =>
    [
        .. Assembly.Load(_migrations).GetTypes()
            .Select(type => type.GetCustomAttribute<MigrationAttribute>()?.Id).OfType<string>().Order(StringComparer.Ordinal),
    ];

    protected override void OnConfiguring(DbContextOptionsBuilder optionsBuilder) =>
        optionsBuilder
            .UseQueryTrackingBehavior(QueryTrackingBehavior.NoTracking)
            .ReplaceService<IModelCacheKeyFactory, ModelPerTableNames>();

    protected override void OnModelCreating(ModelBuilder modelBuilder)
    {
        var queue = modelBuilder.Entity<QueueRow>().ToTable(Tables.Queues, table => table.ExcludeFromMigrations());
        queue.Property(row => row.Id).HasColumnName("id");
        queue.Property(row => row.Name).HasColumnName("name");
        queue.Property(row => row.Uri).HasColumnName("uri");
        queue.Property(row => row.MohDir).HasColumnName("mohdir");
        queue.Property(row => row.MohFile).HasColumnName("mohfile");
        queue.Property(row => row.Debug).HasColumnName("debug");

        var call = modelBuilder.Entity<CallRow>().ToTable(Tables.Calls, table => table.ExcludeFromMigrations());
        call.Property(row => row.Id).HasColumnName("id");
        call.Property(row => row.QueueId).HasColumnName("mohq_id");
        call.Property(row => row.CallId).HasColumnName("call_id");
        call.Property(row => row.Status).HasColumnName("call_status");
        call.Property(row => row.From).HasColumnName("call_from");
        call.Property(row => row.Contact).HasColumnName("call_contact");
        call.Property(row => row.ArrivedAt).HasColumnName("call_time")
            .HasConversion(time => JulianDay.From(time), day => JulianDay.ToTime(day));

        var whole = modelBuilder.Entity<WholeCall>().ToTable(WholeCallTable);
        whole.Property(row => row.Id).HasColumnName("id").ValueGeneratedNever();
        whole.Property(row => row.ShortCallId).HasColumnName("short_call_id").HasMaxLength(CallRow.TextLength);
        whole.Property(row => row.QueueId).HasColumnName("mohq_id");
        whole.Property(row => row.CallId).HasColumnName("call_id");
        whole.Property(row => row.Status).HasColumnName("call_status");
        whole.Property(row => row.From).HasColumnName("call_from");
        whole.Property(row => row.Contact).HasColumnName("call_contact");
        whole.Property(row => row.ArrivedAt).HasColumnName("arrived_at");
        whole.Property(row => row.Node).HasColumnName("node").HasMaxLength(SavedCallRow.NodeLength).HasDefaultValue("");

        var setting = modelBuilder.Entity<SettingRow>().ToTable(SettingTable);
        setting.HasKey(row => new { row.Queue, row.Name });
        setting.Property(row => row.Queue).HasColumnName("queue").HasMaxLength(QueueRow.TextLength);
        setting.Property(row => row.Name).HasColumnName("name").HasMaxLength(QueueRow.TextLength);
        setting.Property(row => row.Value).HasColumnName("value");

        var person = modelBuilder.Entity<OperatorRow>().ToTable(OperatorTable);
        person.HasIndex(row => row.Name).IsUnique();
        person.Property(row => row.Id).HasColumnName("id");
        person.Property(row => row.Name).HasColumnName("name").HasMaxLength(OperatorRow.NameLength);
        person.Property(row => row.Uri).HasColumnName("uri");
        person.Property(row => row.Queues).HasColumnName("queues");
        person.Property(row => row.Tier).HasColumnName("tier").HasDefaultValue(1);
        person.Property(row => row.Presence).HasColumnName("presence").HasDefaultValue("logged_out");

        DefinitionRow.Map(modelBuilder.Entity<DefinitionRow>());
        DefinitionSettingRow.Map(modelBuilder.Entity<DefinitionSettingRow>());
        NoteRow.Map(modelBuilder.Entity<NoteRow>());
        OperatorSettingRow.Map(modelBuilder.Entity<OperatorSettingRow>());
        SavedCallRow.Map(modelBuilder.Entity<SavedCallRow>());
        AuditRow.Map(modelBuilder.Entity<AuditRow>());
        SessionRow.Map(modelBuilder.Entity<SessionRow>());
        HistoryRow.Map(modelBuilder.Entity<HistoryRow>());
        CallRecordRow.Map(modelBuilder.Entity<CallRecordRow>());
        LegCallIdRow.Map(modelBuilder.Entity<LegCallIdRow>());
        SegmentRow.Map(modelBuilder.Entity<SegmentRow>());
        OperatorEventRow.Map(modelBuilder.Entity<OperatorEventRow>());
        RenameRow.Map(modelBuilder.Entity<RenameRow>());
        ProgressRow.Map(modelBuilder.Entity<ProgressRow>());
        VoicemailRow.Map(modelBuilder.Entity<VoicemailRow>());
        VoicemailAudioRow.Map(modelBuilder.Entity<VoicemailAudioRow>());
        RecordingRow.Map(modelBuilder.Entity<RecordingRow>());
        RecordingTalkRow.Map(modelBuilder.Entity<RecordingTalkRow>());
        RecordingFileRow.Map(modelBuilder.Entity<RecordingFileRow>());
        ZrtpIdentityRow.Map(modelBuilder);
        ZrtpPeerRow.Map(modelBuilder);
        ZrtpEnrolmentRow.Map(modelBuilder.Entity<ZrtpEnrolmentRow>());
        shapeForEngine?.Invoke(modelBuilder);
    }

    /// <summary>EF keeps one model for each context type unless it is told that the table names are part of it.</summary>
    private sealed class ModelPerTableNames : IModelCacheKeyFactory
    {
        public object Create(DbContext context, bool designTime) => (((MohContext)context).Tables, designTime);
    }
}
