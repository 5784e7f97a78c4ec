using Microsoft.EntityFrameworkCore;
using Microsoft.EntityFrameworkCore.Metadata.Builders;

namespace Moh.Storage.Model;

/// <summary>A row of <c>moh_recordings</c>: the recording of one call, without its audio. Values go by plain statements.</summary>
internal sealed class RecordingRow
{
    public const string Table = "moh_recordings";

    public long Id { get; set; }

    /// <summary>The call's.</summary>
    public Guid Uuid { get; set; }
    public required string CallId { get; set; }

    /// <summary>Shortened as in Kamailio's call table, so that every engine can index it.</summary>
    public required string ShortCallId { get; set; }
    public required string From { get; set; }
    public string? Caller { get; set; }

    /// <inheritdoc cref="VoicemailRow.CallerKey"/>
    public required string CallerKey { get; set; }
    public string? CallerName { get; set; }

    /// <summary>When the call arrived. The history's retention counts from this.</summary>
    public DateTime ArrivedAt { get; set; }
    public DateTime StartedAt { get; set; }

    /// <summary>The node that recorded last, whose <see cref="RecordingFileRow"/> is the one to serve. Empty outside a cluster.</summary>
    public required string Node { get; set; }

    /// <summary>When a server last opened a file for writing. The report of an earlier opening changes the row no more.</summary>
    public DateTime OpenedAt { get; set; }

    /// <summary>Null while the call is being recorded.</summary>
    public DateTime? EndedAt { get; set; }
    public string? EndedBy { get; set; }
    public long DurationMs { get; set; }
    public long Bytes { get; set; }

    /// <summary>Whether it has files of several nodes, which are still to be joined.</summary>
    public bool HasParts { get; set; }

    public static void Map(EntityTypeBuilder<RecordingRow> recording)
    {
        recording.ToTable(Table);
        recording.Property(row => row.Id).HasColumnName("id");
        recording.Property(row => row.Uuid).HasColumnName("uuid");
        recording.Property(row => row.CallId).HasColumnName("call_id");
        recording.Property(row => row.ShortCallId).HasColumnName("short_call_id").HasMaxLength(CallRow.TextLength);
        recording.Property(row => row.From).HasColumnName("call_from");
        recording.Property(row => row.Caller).HasColumnName("caller").HasMaxLength(SegmentRow.TextLength);
        recording.Property(row => row.CallerKey).HasColumnName("caller_key").HasMaxLength(SegmentRow.TextLength);
        recording.Property(row => row.CallerName).HasColumnName("caller_name");
        recording.Property(row => row.ArrivedAt).HasColumnName("arrived_at");
        recording.Property(row => row.StartedAt).HasColumnName("started_at");
        recording.Property(row => row.Node).HasColumnName("node").HasMaxLength(SavedCallRow.NodeLength);
        recording.Property(row => row.OpenedAt).HasColumnName("opened_at");
        recording.Property(row => row.EndedAt).HasColumnName("ended_at");
        recording.Property(row => row.EndedBy).HasColumnName("ended_by").HasMaxLength(SegmentRow.WordLength);
        recording.Property(row => row.DurationMs).HasColumnName("duration_ms");
        recording.Property(row => row.Bytes).HasColumnName("bytes");
        recording.Property(row => row.HasParts).HasColumnName("has_parts");
        recording.HasIndex(row => row.Uuid).IsUnique();
        recording.HasIndex(row => row.ShortCallId);
        recording.HasIndex(row => row.CallerKey);
        recording.HasIndex(row => row.ArrivedAt);
        recording.HasIndex(row => row.StartedAt);
        recording.HasIndex(row => row.EndedAt);
        recording.HasIndex(row => row.HasParts);
    }
}

/// <summary>A row of <c>moh_recording_talks</c>: a queue and an operator that a recording holds a talk of. These decide who may hear it.</summary>
internal sealed class RecordingTalkRow
{
    public const string Table = "moh_recording_talks";

    public Guid Uuid { get; set; }
    public DateTime BeganAt { get; set; }

    /// <summary>The name that the queue had then. <c>moh_renames</c> leads to today's. Empty for a talk in no queue.</summary>
    public required string Queue { get; set; }

    /// <summary>The name that the operator had then, or a URI. Empty if it is not known.</summary>
    public required string Operator { get; set; }

    public static void Map(EntityTypeBuilder<RecordingTalkRow> talk)
    {
        talk.ToTable(Table).HasKey(row => new { row.Uuid, row.BeganAt });
        talk.Property(row => row.Uuid).HasColumnName("uuid");
        talk.Property(row => row.BeganAt).HasColumnName("began_at");
        talk.Property(row => row.Queue).HasColumnName("queue").HasMaxLength(SegmentRow.TextLength);
        talk.Property(row => row.Operator).HasColumnName("operator").HasMaxLength(SegmentRow.TextLength);
    }
}

/// <summary>
/// A row of <c>moh_recording_files</c>: one node's file of a recording. A talk that moved between nodes has several until they are joined.
/// The row outlives its recording until a server with that folder has deleted the file.
/// </summary>
internal sealed class RecordingFileRow
{
    public const string Table = "moh_recording_files";

    public Guid Uuid { get; set; }

    /// <summary>The id that the folder holds in a file. Nodes that share a folder read the same id.</summary>
    public Guid Folder { get; set; }

    /// <summary>The node that wrote the file. Empty outside a cluster.</summary>
    public required string Node { get; set; }

    /// <summary>The file's name in the folder.</summary>
    public required string Name { get; set; }

    /// <summary>Whether the file is to be deleted.</summary>
    public bool IsDeleted { get; set; }

    public static void Map(EntityTypeBuilder<RecordingFileRow> file)
    {
        file.ToTable(Table).HasKey(row => new { row.Uuid, row.Node });
        file.Property(row => row.Uuid).HasColumnName("uuid");
        file.Property(row => row.Folder).HasColumnName("folder");
        file.Property(row => row.Node).HasColumnName("node").HasMaxLength(SavedCallRow.NodeLength);
        file.Property(row => row.Name).HasColumnName("name");
        file.Property(row => row.IsDeleted).HasColumnName("is_deleted");
        file.HasIndex(row => row.IsDeleted);
    }
}
